package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

const (
	mostSpreads = 2
	// longestBrief is the most of a stimulus, in ms, that the maps follow.
	longestBrief = 50
	// fewestMapped is the number of cells from which a population's map says anything.
	fewestMapped = 30
)

// spreads gathers where cells fire around the onset of the first stimuli that have one.
type spreads struct {
	*tissue
	phase recordings.Phase
	all   []*spread
}

type spread struct {
	phase    recordings.Phase
	stimulus recordings.Stimulus
	edges    []int64 // of the windows, in steps from the onset
	rows     map[string]*spreadRow
}

type spreadRow struct {
	layout
	tileOf []int32
	counts [][]float64 // by window and tile
}

func (s *spreads) take(record recordings.Record) {
	switch r := record.(type) {
	case *recordings.Phase:
		s.phase = *r
	case *recordings.Stimulus:
		known := slices.ContainsFunc(s.all, func(other *spread) bool { return other.stimulus.Name == r.Name })
		hasOnset := r.Start >= 0 && r.Steps < s.phase.Steps
		placed := r.Point == s.point.Point && len(s.positions[r.Cells]) >= fewestMapped
		if placed && hasOnset && !known && len(s.all) < mostSpreads {
			s.all = append(s.all, &spread{s.phase, *r, s.windows(*r), map[string]*spreadRow{}})
		}
	case *recordings.Spikes:
		for _, each := range s.all {
			if r.Point == s.point.Point && each.phase == s.phase && r.Watched == len(s.positions[r.Cells]) &&
				r.Watched >= fewestMapped {
				each.takeSpikes(r, s.tissue)
			}
		}
	}
}

// windows are short at first, while activity still moves from layer to layer.
func (s *spreads) windows(stimulus recordings.Stimulus) (edges []int64) {
	length := min(float64(stimulus.Steps), longestBrief/s.point.DT)
	for _, share := range []float64{-1, 0, 0.1, 0.2, 0.4, 1, 2} {
		edges = append(edges, min(max(int64(math.Round(share*length)), -stimulus.Start), s.phase.Steps-stimulus.Start))
	}
	return slices.Compact(edges)
}

func (s *spread) takeSpikes(r *recordings.Spikes, t *tissue) {
	row := s.rows[r.Cells]
	if row == nil {
		row = &spreadRow{}
		row.layout, row.tileOf = t.fromAbove(r.Cells)
		for range len(s.edges) - 1 {
			row.counts = append(row.counts, make([]float64, row.tiles()))
		}
		s.rows[r.Cells] = row
	}
	for k, cell := range r.Cell {
		since := (r.Start+int64(r.Step[k])-s.phase.Start-1)%s.phase.Steps + 1 - s.stimulus.Start
		after, _ := slices.BinarySearch(s.edges, since)
		if 0 < after && after < len(s.edges) && int(cell) < len(row.tileOf) {
			row.counts[after-1][row.tileOf[cell]]++
		}
	}
}

// rates gives the mean of a cell in each window and tile, in Hz.
func (s *spread) rates(row *spreadRow, dt float64) (rates [][]float64) {
	cells := make([]float64, row.tiles())
	for _, tile := range row.tileOf {
		cells[tile]++
	}
	for window, counts := range row.counts {
		seconds := float64(s.edges[window+1]-s.edges[window]) * float64(s.phase.Trials) * dt / 1000
		rates = append(rates, make([]float64, len(cells)))
		for tile, count := range counts {
			rates[window][tile] = count / cells[tile] / seconds
		}
	}
	return rates
}

func (s *spreads) figures() (figures []*Figure) {
	for _, each := range s.all {
		var names []string
		for _, p := range s.placed() {
			if each.rows[p.Name] != nil && len(names) < mostPanels {
				names = append(names, p.Name)
			}
		}
		if len(names) > 0 && len(each.edges) > 2 {
			figures = append(figures, s.spreadFigure(each, names))
		}
	}
	return figures
}

// spreadFigure has a row of maps for each population, and a column for each window.
func (s *spreads) spreadFigure(each *spread, names []string) *Figure {
	const left, right, heading, gap = 78, 62, 22, 7
	axes, aspect := s.axes(), vg.Length(each.rows[names[0]].aspect)
	width := min((fullWidth-left-right)/vg.Length(len(each.edges)-1)-gap, 130/aspect)
	size := vg.Point{X: width, Y: width * aspect}
	caption := fmt.Sprintf("Mean rates by time from the onset of a stimulus of %s on %s, over %s. Each map has "+
		"%.3g µm of %s across and %.3g µm of %s upward; white has no cell.",
		wording.Time(float64(each.stimulus.Steps)*s.point.DT), each.stimulus.Cells, trialCount(each.phase.Trials),
		s.extent(axes[0]), axisName(axes[0]), s.extent(axes[1]), axisName(axes[1]))
	return &Figure{"spread-" + each.stimulus.Name, "Where activity spreads after " + each.stimulus.Name, caption,
		fullWidth, heading + vg.Length(len(names))*(size.Y+gap) + 8, func(c draw.Canvas) {
			for i, name := range names {
				row := each.rows[name]
				rates := each.rates(row, s.point.DT)
				shown, bottom := shadingOf(rates...), c.Max.Y-heading-vg.Length(i)*(size.Y+gap)-size.Y
				var frame vg.Rectangle
				for window, values := range rates {
					frame.Min = vg.Point{X: c.Min.X + left + vg.Length(window)*(size.X+gap), Y: bottom}
					frame.Max = frame.Min.Add(size)
					drawMap(c, frame, row.layout, values, shown)
					if i == 0 {
						c.FillText(lettering(11.5), vg.Point{X: frame.Min.X + size.X/2, Y: frame.Max.Y + 11},
							fmt.Sprintf("%.4g to %.4g ms", float64(each.edges[window])*s.point.DT,
								float64(each.edges[window+1])*s.point.DT))
					}
				}
				drawScale(c, frame, shown, "Hz")
				label := lettering(11.5)
				label.XAlign = text.XRight
				c.FillText(label, vg.Point{X: c.Min.X + left - 8, Y: bottom + size.Y/2}, wording.Shorten(plain(name), 11))
			}
		}}
}

func trialCount(trials int64) string {
	if trials == 1 {
		return "one trial"
	}
	return wording.Count(trials) + " trials"
}
