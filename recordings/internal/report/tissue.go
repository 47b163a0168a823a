package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/recordings"
)

// mostDots bounds the cells of one population that are drawn in space.
const mostDots = 1200

// tissue gathers the positions of one point's cells, in µm.
type tissue struct {
	point     recordings.Point
	positions map[string][][3]float64
	low, high [3]float64
}

func newTissue(point recordings.Point) *tissue {
	far := math.Inf(1)
	return &tissue{point, map[string][][3]float64{}, [3]float64{far, far, far}, [3]float64{-far, -far, -far}}
}

func (t *tissue) take(record recordings.Record) {
	r, ok := record.(*recordings.Positions)
	if !ok || r.Point != t.point.Point || r.First != len(t.positions[r.Cells]) { // which means that a chunk is lost
		return
	}
	for xyz := range slices.Chunk(r.XYZ, 3) {
		var place [3]float64
		for axis, x := range xyz {
			if finite(float64(x)) {
				place[axis] = float64(x)
			}
			t.low[axis], t.high[axis] = min(t.low[axis], place[axis]), max(t.high[axis], place[axis])
		}
		t.positions[r.Cells] = append(t.positions[r.Cells], place)
	}
}

// placed lists the populations whose positions are all known.
func (t *tissue) placed() []recordings.Population {
	return slices.DeleteFunc(inOrderOfFlow(t.point.Populations), func(p recordings.Population) bool {
		return p.Count == 0 || len(t.positions[p.Name]) != p.Count
	})
}

// axes gives the two of the view from above, and then the height: that along which the populations lie in layers.
func (t *tissue) axes() [3]int {
	var layering [3]float64
	for axis := range layering {
		var middles []float64
		for _, p := range t.placed() {
			sum := 0.0
			for _, place := range t.positions[p.Name] {
				sum += place[axis]
			}
			middles = append(middles, sum/float64(p.Count))
		}
		layering[axis] = math.Inf(1)
		if t.extent(axis) > 0 && len(middles) > 0 {
			layering[axis] = (slices.Max(middles) - slices.Min(middles)) / t.extent(axis)
		}
	}
	const clearly = 0.2 // less is no layering, but chance
	layering[2] = max(layering[2], clearly)
	height := 2 - slices.Index([]float64{layering[2], layering[1], layering[0]}, slices.Max(layering[:]))
	return [][3]int{{1, 2, 0}, {0, 2, 1}, {0, 1, 2}}[height]
}

func (t *tissue) extent(axis int) float64 { return max(t.high[axis]-t.low[axis], 0) }

func axisName(axis int) string { return string(rune('x' + axis)) }

// figure shows the cells from above and, unless they lie in a plane, from the side.
func (t *tissue) figure() *Figure {
	placed := t.placed()
	if len(placed) == 0 {
		return nil
	}
	placed = placed[:min(len(placed), 2*len(palette))]
	axes := t.axes()
	views := [][2]int{{axes[0], axes[1]}}
	f := &Figure{Name: "space", Title: "Cells in space", width: halfWidth, height: 400,
		Caption: fmt.Sprintf("To scale, with up to %d cells of each population.", mostDots)}
	if t.extent(axes[2]) > 0 {
		views, f.width, f.height = append(views, [2]int{axes[0], axes[2]}), fullWidth, 440
	}
	var legend panel
	var panels []*panel
	for _, view := range views {
		var all []*dots
		for i, population := range placed {
			d := t.dotsOf(population, view, i)
			legend.name(population.Name, d)
			all = append(all, d)
		}
		slices.SortStableFunc(all, func(a, b *dots) int { return cmp.Compare(a.radius, b.radius) }) // the few on top
		p := newPanel(axisName(view[0])+" (µm)", axisName(view[1])+" (µm)")
		for _, d := range all {
			p.Add(d)
		}
		p.X.Min, p.X.Max = t.withMargin(view[0])
		p.Y.Min, p.Y.Max = t.withMargin(view[1])
		panels = append(panels, p)
	}
	f.draw = func(c draw.Canvas) {
		drawToScale(drawKeys(c, legend.keys), panels)
	}
	return f
}

func (t *tissue) withMargin(axis int) (low, high float64) {
	margin := 0.03 * cmp.Or(max(t.extent(0), t.extent(1), t.extent(2)), 1)
	return t.low[axis] - margin, t.high[axis] + margin
}

// drawToScale sets panels side by side, each as large as it can be with a µm as long on both its axes.
func drawToScale(c draw.Canvas, panels []*panel) {
	for i, p := range panels {
		room := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 20}.At(c, i, 0)
		inner := p.DataCanvas(room).Size()
		across, up := vg.Length(p.X.Max-p.X.Min), vg.Length(p.Y.Max-p.Y.Min)
		scale := min(inner.X/across, inner.Y/up)
		spareX, spareY := (inner.X-scale*across)/2, (inner.Y-scale*up)/2
		p.Draw(draw.Crop(room, spareX, -spareX, spareY, -spareY))
	}
}

// dots are some cells of a population. They are hollow once the colours are used up.
type dots struct {
	places [][2]float64
	radius vg.Length
	number int
}

func (t *tissue) dotsOf(p recordings.Population, view [2]int, number int) *dots {
	shown := min(p.Count, mostDots)
	d := &dots{radius: vg.Length(min(3.4, 1+14/math.Sqrt(float64(p.Count)))), number: number}
	for i := range shown {
		place := t.positions[p.Name][i*p.Count/shown]
		d.places = append(d.places, [2]float64{place[view[0]], place[view[1]]})
	}
	return d
}

// Plot implements plot.Plotter.
func (d *dots) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var path vg.Path
	for _, place := range d.places {
		addDot(&path, vg.Point{X: x(place[0]), Y: y(place[1])}, d.radius)
	}
	d.paint(&c, path)
}

// Thumbnail implements plot.Thumbnailer.
func (d *dots) Thumbnail(c *draw.Canvas) {
	var path vg.Path
	addDot(&path, c.Center().Add(vg.Point{X: 5}), 3.4)
	d.paint(c, path)
}

func (d *dots) paint(c *draw.Canvas, path vg.Path) {
	if d.number < len(palette) {
		c.SetColor(faded(colour(d.number), 210))
		c.Fill(path)
	} else {
		c.SetLineStyle(draw.LineStyle{Color: colour(d.number), Width: 1.2})
		c.Stroke(path)
	}
}
