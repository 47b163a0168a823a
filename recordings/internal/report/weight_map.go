package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

// weightMaps gathers the first and the last recorded weights of each projection that learns.
type weightMaps struct {
	*tissue
	all []*weightMap
}

type weightMap struct {
	layout
	projection, unit string
	across, upward   string
	tileOf           func(source, target int) int // which is negative for a cell that there is not
	snapshots        []*weightSnapshot
}

type weightSnapshot struct {
	step         int64
	sums, counts []float64
}

func (w *weightMaps) take(record recordings.Record) {
	r, ok := record.(*recordings.Weights)
	if !ok || r.Point != w.point.Point {
		return
	}
	m := w.mapOf(r)
	if m == nil {
		return
	}
	if n := len(m.snapshots); n == 0 || m.snapshots[n-1].step != r.Step {
		m.snapshots = append(m.snapshots[:min(n, 1)],
			&weightSnapshot{r.Step, make([]float64, m.tiles()), make([]float64, m.tiles())})
	}
	last := m.snapshots[len(m.snapshots)-1]
	for i, weight := range r.Weight {
		if tile := m.tileOf(int(r.Source[i]), int(r.Target[i])); tile >= 0 {
			last.sums[tile] += float64(weight)
			last.counts[tile]++
		}
	}
}

// mapOf returns nil for a projection that gets none.
func (w *weightMaps) mapOf(r *recordings.Weights) *weightMap {
	if i := slices.IndexFunc(w.all, func(m *weightMap) bool { return m.projection == r.Projection }); i >= 0 {
		return w.all[i]
	}
	i := slices.IndexFunc(w.point.Projections, func(p recordings.Projection) bool { return p.Name == r.Projection })
	if i < 0 || w.point.Projections[i].Rule == "" || len(w.all) >= mostFigures {
		return nil
	}
	p, m := w.point.Projections[i], &weightMap{projection: r.Projection, unit: r.Unit}
	sources, targets := w.count(p.From), w.count(p.To)
	switch axes := w.axes(); {
	case sources < 1 || targets < 1:
		return nil
	case len(w.positions[p.From]) == sources && sources >= fewestMapped && w.extent(axes[1]) > 0:
		m.layOutBySource(w.tissue, p.From)
	default:
		m.layOutAsMatrix(p, sources, targets)
	}
	w.all = append(w.all, m)
	return m
}

func (t *tissue) count(population string) int {
	for _, p := range t.point.Populations {
		if p.Name == population {
			return p.Count
		}
	}
	return 0
}

func (m *weightMap) layOutBySource(t *tissue, from string) {
	var tiles []int32
	m.layout, tiles = t.fromAbove(from)
	label := func(axis int) string {
		return fmt.Sprintf("%s of %s, %.0f to %.0f µm", axisName(axis), from, t.low[axis], t.high[axis])
	}
	m.across, m.upward = label(t.axes()[0]), label(t.axes()[1])
	m.tileOf = func(source, _ int) int {
		if source >= len(tiles) {
			return -1
		}
		return int(tiles[source])
	}
}

func (m *weightMap) layOutAsMatrix(p recordings.Projection, sources, targets int) {
	m.layout = layout{columns: min(sources, 80), rows: min(targets, 40), aspect: 0.66}
	m.across = fmt.Sprintf("%s, cells 0 to %s", p.From, wording.Count(sources-1))
	m.upward = fmt.Sprintf("%s, cells 0 to %s", p.To, wording.Count(targets-1))
	m.tileOf = func(source, target int) int {
		if source >= sources || target >= targets {
			return -1
		}
		return source*m.columns/sources + target*m.rows/targets*m.columns
	}
}

func (w *weightMaps) figures() (figures []*Figure) {
	for _, m := range w.all {
		figures = append(figures, m.figure(w.point.DT))
	}
	return figures
}

func (m *weightMap) figure(dt float64) *Figure {
	const left, heading, below, gap = 26, 22, 26, 40
	var means [][]float64
	for _, s := range m.snapshots {
		mean := make([]float64, len(s.sums))
		for tile := range mean {
			mean[tile] = s.sums[tile] / s.counts[tile]
		}
		means = append(means, mean)
	}
	width, shown := min(340, 300/vg.Length(m.aspect)), shadingOf(means...)
	size := vg.Point{X: width, Y: width * vg.Length(m.aspect)}
	return &Figure{"weight-map-" + m.projection, "Map of the weights of " + m.projection,
		"The mean of the recorded synapses in each tile; white has none.",
		[]vg.Length{halfWidth + 20, fullWidth}[len(means)-1], heading + size.Y + below + 8, func(c draw.Canvas) {
			var frame vg.Rectangle
			for i, mean := range means {
				frame.Min = vg.Point{X: c.Min.X + left + vg.Length(i)*(size.X+gap), Y: c.Min.Y + below}
				frame.Max = frame.Min.Add(size)
				drawMap(c, frame, m.layout, mean, shown)
				middle, style := frame.Min.Add(size.Scale(0.5)), lettering(12)
				c.FillText(style, vg.Point{X: middle.X, Y: frame.Max.Y + 11},
					"at "+wording.Time(float64(m.snapshots[i].step)*dt))
				c.FillText(style, vg.Point{X: middle.X, Y: frame.Min.Y - 12}, plain(m.across))
				style.Rotation = math.Pi / 2
				c.FillText(style, vg.Point{X: frame.Min.X - 12, Y: middle.Y}, plain(m.upward))
			}
			drawScale(c, frame, shown, m.unit)
		}}
}
