package report

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A map shows a value in each tile of a rectangle, by its shade.

// layout puts cells, or synapses, into the tiles of a map.
type layout struct {
	columns, rows int
	aspect        float64 // height over width
}

func (l layout) tiles() int { return l.columns * l.rows }

// fromAbove lays a population out by its positions, with several cells in most tiles. It gives each cell's tile.
func (t *tissue) fromAbove(population string) (l layout, tileOf []int32) {
	const cellsInTile, mostAcross = 3, 32
	axes, places := t.axes(), t.positions[population]
	l.aspect = min(2, max(0.25, t.extent(axes[1])/max(t.extent(axes[0]), 1e-30)))
	across := math.Sqrt(float64(len(places)) / cellsInTile / l.aspect)
	tileOf = make([]int32, len(places))
	// Counts along both axes, of which the second is that of whole rows.
	counts, stride := [2]int{int(min(across, mostAcross)), int(min(across, mostAcross) * l.aspect)}, 1
	for i, axis := range axes[:2] {
		lines := gridLines(places, axis, 2*mostAcross)
		counts[i] = max(counts[i], 1)
		if lines != nil && len(lines) < len(places) {
			counts[i] = len(lines)
		} else {
			lines = nil
		}
		for cell, place := range places {
			at, _ := slices.BinarySearch(lines, place[axis])
			if lines == nil {
				at = min(counts[i]-1, int(float64(counts[i])*(place[axis]-t.low[axis])/max(t.extent(axis), 1e-30)))
			}
			tileOf[cell] += int32(at * stride)
		}
		stride = counts[i]
	}
	l.columns, l.rows = counts[0], counts[1]
	return l, tileOf
}

// gridLines lists the coordinates that cells have along an axis, or nil if there are more than so many.
func gridLines(places [][3]float64, axis, most int) (lines []float64) {
	for _, place := range places {
		if at, known := slices.BinarySearch(lines, place[axis]); !known {
			lines = slices.Insert(lines, at, place[axis])
		}
		if len(lines) > most {
			return nil
		}
	}
	return lines
}

// shading turns values into shades.
type shading struct{ low, high float64 }

const shades = 24

// shadingOf covers all values of some maps, in which NaN stands for an empty tile.
func shadingOf(maps ...[]float64) shading {
	values := slices.DeleteFunc(slices.Concat(maps...), func(x float64) bool { return !finite(x) })
	if len(values) == 0 {
		return shading{}
	}
	return shading{min(0, slices.Min(values)), slices.Max(values)}
}

// shade goes from pale yellow over green to dark blue, ever darker, so that it also reads in grey.
func shade(level int) color.NRGBA {
	stops := [][3]float64{{255, 250, 205}, {150, 212, 170}, {40, 160, 190}, {35, 80, 160}, {12, 24, 72}}
	along := float64(level) / (shades - 1) * float64(len(stops)-1)
	i := min(int(along), len(stops)-2)
	mix := func(k int) uint8 { return uint8(stops[i][k] + (along-float64(i))*(stops[i+1][k]-stops[i][k])) }
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

// drawMap makes one path of all tiles that have one shade, which keeps the file small.
func drawMap(c draw.Canvas, frame vg.Rectangle, l layout, values []float64, s shading) {
	var paths [shades]vg.Path
	tile := vg.Point{X: frame.Size().X / vg.Length(l.columns), Y: frame.Size().Y / vg.Length(l.rows)}
	for i, x := range values {
		if !finite(x) {
			continue
		}
		const overlap = 0.4 // which hides the seams
		corner := frame.Min.Add(vg.Point{X: tile.X * vg.Length(i%l.columns), Y: tile.Y * vg.Length(i/l.columns)})
		level := min(shades-1, int(shades*(x-s.low)/max(s.high-s.low, 1e-300)))
		paths[level] = append(paths[level],
			vg.Rectangle{Min: corner, Max: corner.Add(tile).Add(vg.Point{X: overlap, Y: overlap})}.Path()...)
	}
	for level, path := range paths {
		c.SetColor(shade(level))
		c.Fill(path)
	}
	c.SetLineStyle(draw.LineStyle{Color: colour(6), Width: 0.6})
	c.Stroke(frame.Path())
}

// drawScale stands to the right of a map.
func drawScale(c draw.Canvas, beside vg.Rectangle, s shading, unit string) {
	bar := vg.Rectangle{Min: vg.Point{X: beside.Max.X + 10, Y: beside.Min.Y}, Max: beside.Max.Add(vg.Point{X: 19})}
	var levels []float64
	for level := range shades {
		levels = append(levels, float64(level)+0.5)
	}
	drawMap(c, bar, layout{columns: 1, rows: shades}, levels, shading{0, shades})
	style := lettering(10.5)
	style.XAlign = text.XLeft
	number := func(x float64) string { return strings.Replace(strconv.FormatFloat(x, 'g', 3, 64), "e+0", "e", 1) }
	c.FillText(style, vg.Point{X: bar.Max.X + 4, Y: bar.Min.Y + 5}, number(s.low))
	c.FillText(style, vg.Point{X: bar.Max.X + 4, Y: bar.Max.Y - 5}, number(s.high))
	c.FillText(style, vg.Point{X: bar.Max.X + 4, Y: (bar.Min.Y + bar.Max.Y) / 2}, plain(unit))
}

// addDot adds an octagon, which at this size is a circle.
func addDot(path *vg.Path, centre vg.Point, radius vg.Length) {
	corners := 8
	if radius < 1.6 {
		corners = 4
	}
	path.Move(centre.Add(vg.Point{X: radius}))
	for i := 1; i < corners; i++ {
		sine, cosine := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
		path.Line(centre.Add(vg.Point{X: vg.Length(cosine), Y: vg.Length(sine)}.Scale(radius)))
	}
	path.Close()
}
