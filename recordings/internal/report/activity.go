package report

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/summary"
)

const (
	rasterTime   = 2000 // ms
	rasterCells  = 80
	rasterSpikes = 2500
	rateBins     = 200
	mostPanels   = 9
	mostPhases   = 3
)

// activity gathers the spikes and weights of one point.
type activity struct {
	*summary.Summary
	phase   *recordings.Phase
	rasters groups[*raster] // by phase
	first   map[string]*firstWeights
}

// raster holds some cells' spikes in part of a phase, and all cells' rate by time in the trial.
type raster struct {
	cells    string
	phase    *recordings.Phase
	watched  int
	stride   uint32
	from, to int64
	spikes   plotter.XYs
	bin      int64
	counts   []float64
	colour   color.NRGBA
}

type firstWeights struct {
	step int64
	stats.Moments
}

func newActivity(s *summary.Summary) *activity {
	return &activity{Summary: s, first: map[string]*firstWeights{}}
}

func (a *activity) take(record recordings.Record) {
	switch r := record.(type) {
	case *recordings.Phase:
		a.phase = r
		if r.Point != a.Point.Point {
			a.phase = nil
		}
	case *recordings.Spikes:
		if a.phase != nil && a.phase.Point == r.Point && r.Watched > 0 {
			a.takeSpikes(r)
		}
	case *recordings.States:
		if a.phase != nil && a.phase.Point == r.Point {
			on := &recordings.Spikes{Cells: r.Cells, Start: r.Start, Watched: len(r.Cell)}
			for i := range len(r.Step) * len(r.Cell) {
				if row, column := i/len(r.Cell), i%len(r.Cell); r.On(row, column) {
					on.Step = append(on.Step, r.Step[row])
					on.Cell = append(on.Cell, r.Cell[column])
				}
			}
			a.takeSpikes(on)
		}
	case *recordings.Weights:
		if r.Point != a.Point.Point {
			return
		}
		first := cmp.Or(a.first[r.Projection], &firstWeights{step: r.Step})
		for i := 0; r.Step == first.step && i < len(r.Weight); i++ {
			first.Add(float64(r.Weight[i]))
		}
		a.first[r.Projection] = first
	}
}

func (a *activity) takeSpikes(r *recordings.Spikes) {
	phase, own := a.phase, a.rasters.items[a.phase.Name]
	i := slices.IndexFunc(own, func(p *raster) bool { return p.cells == r.Cells })
	if i < 0 {
		if len(own) >= mostPanels || len(a.rasters.keys) > 50 {
			return
		}
		p := &raster{cells: r.Cells, phase: phase, watched: r.Watched,
			stride: uint32((r.Watched + rasterCells - 1) / rasterCells),
			from:   phase.Start + (phase.Trials-1)*phase.Steps, bin: (phase.Steps + rateBins - 1) / rateBins,
			colour: colour(len(own))}
		if phase.Steps < 20 || a.End == nil || a.End.Failure != "" { // short trials go side by side, and the last may be missing
			p.from = phase.Start
		}
		p.to = min(p.from+int64(rasterTime/a.Point.DT), phase.Start+phase.Trials*phase.Steps)
		p.counts = make([]float64, phase.Steps/p.bin)
		a.rasters.add(phase.Name, p)
		i = len(own)
	}
	p := a.rasters.items[phase.Name][i]
	for k, cell := range r.Cell {
		step := r.Start + int64(r.Step[k])
		if bin := max(step-phase.Start-1, 0) % phase.Steps / p.bin; bin < int64(len(p.counts)) {
			p.counts[bin]++
		}
		if step <= p.from || step > p.to || cell%p.stride != 0 {
			continue
		}
		p.spikes = append(p.spikes, plotter.XY{X: float64(step-p.from) * a.Point.DT, Y: float64(cell)})
		if len(p.spikes) > rasterSpikes && p.watched/int(p.stride) > 8 {
			p.stride *= 2
			p.spikes = slices.DeleteFunc(p.spikes, func(s plotter.XY) bool { return uint32(s.Y)%p.stride != 0 })
		} else if len(p.spikes) > 2*rasterSpikes {
			p.to = step
		}
	}
}

// Plot draws all ticks as one path, which keeps the file small.
func (r *raster) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	half := min(5, max(0.9, 0.45*c.Size().Y*vg.Length(r.stride)/vg.Length(p.Y.Max-p.Y.Min)))
	var path vg.Path
	for _, spike := range r.spikes {
		path.Move(vg.Point{X: x(spike.X), Y: y(spike.Y) - half})
		path.Line(vg.Point{X: x(spike.X), Y: y(spike.Y) + half})
	}
	c.SetLineStyle(draw.LineStyle{Color: r.colour, Width: 0.9})
	c.Stroke(path)
}

func firstMiddleLast(phases []string) []string {
	if len(phases) > mostPhases {
		return []string{phases[0], phases[len(phases)/2], phases[len(phases)-1]}
	}
	return phases
}

func (a *activity) figures() (figures []*Figure) {
	for _, phase := range firstMiddleLast(a.rasters.keys) {
		figures = append(figures, a.spikeFigures(phase, a.rasters.items[phase])...)
	}
	for _, w := range a.Weights[:min(len(a.Weights), mostFigures)] {
		figures = append(figures, a.weightFigure(w))
	}
	return figures
}

func (a *activity) spikeFigures(phase string, all []*raster) []*Figure {
	var rasters, rates []*panel
	slices.SortStableFunc(all, func(x, y *raster) int { return flowRank(a.Point, x.cells) - flowRank(a.Point, y.cells) })
	for i, r := range all {
		p := newPanel("time (ms)", r.cells+"\n(cell)")
		r.colour, p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = colour(i), 0, float64(r.to-r.from)*a.Point.DT, -0.5,
			float64(r.watched)-0.5
		for _, spike := range r.spikes {
			p.Y.Max = max(p.Y.Max, spike.Y+0.5)
		}
		p.Add(r)
		rasters = append(rasters, p)
		if !slices.ContainsFunc(a.Spikes, func(s *summary.Spikes) bool { return s.Cells == r.cells }) ||
			len(r.counts) == 0 {
			continue
		}
		p = newPanel("time in the trial (ms)", r.cells+"\n(Hz)")
		width := float64(r.bin) * a.Point.DT
		centres := make([]float64, len(r.counts))
		for bin := range r.counts {
			centres[bin] = (float64(bin) + 0.5) * width
			r.counts[bin] *= 1000 / (width * float64(r.watched) * float64(r.phase.Trials))
		}
		p.steps(centres, r.counts, width, r.colour)
		p.Y.Max = cmp.Or(p.Y.Max, 1) // for silent cells
		rates = append(rates, p)
	}
	each := max(72, (plainHeight-40)/vg.Length(len(all)))
	which := "its last trial"
	if all[0].from == all[0].phase.Start {
		which = "its start"
	}
	return []*Figure{
		stack("raster-"+phase, phase+": spikes", "An even sample of each population's cells, from "+which+".",
			halfWidth, each, rasters...),
		stack("rates-"+phase, phase+": rates",
			fmt.Sprintf("Mean rate of all recorded cells over %s, in bins of %s.", trialCount(all[0].phase.Trials),
				wording.Time(float64(all[0].bin)*a.Point.DT)),
			halfWidth, each, rates...)}
}

func (a *activity) weightFigure(w *summary.Weights) *Figure {
	h := w.Histogram
	if w.N == 0 || !finite(h.Low) || !finite(h.High) {
		return nil
	}
	p := newPanel(wording.Label("weight", w.Unit), "synapses")
	p.name("at "+wording.Time(float64(w.Step)*a.Point.DT),
		p.steps(h.Centres(), h.Counts, (h.High-h.Low)/float64(len(h.Counts)), colour(0)))
	if first := a.first[w.Projection]; first != nil && first.step != w.Step {
		p.name("mean at "+wording.Time(float64(first.step)*a.Point.DT),
			p.line(plotter.XYs{{X: first.Mean}, {X: first.Mean, Y: p.Y.Max}}, ink, 4, 3))
	}
	return single("weights-"+w.Projection, "Weights of "+w.Projection, "The last recorded weights.", p)
}
