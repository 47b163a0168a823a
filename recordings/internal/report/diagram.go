package report

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

// anatomy orders cell types as signals flow through them, so that most arrows join neighbours.
var anatomy = []string{"mossy", "golgi", "granule", "stellate", "basket", "purkinje", "nucleus", "olive", "climbing"}

// anatomicalRank goes by a population's type, or else by its name. Other cells come last.
func anatomicalRank(p recordings.Population) int {
	for _, word := range []string{p.Type, p.Name} {
		if i := slices.IndexFunc(anatomy, func(part string) bool { return strings.Contains(word, part) }); i >= 0 {
			return i
		}
	}
	return len(anatomy)
}

func flowRank(point recordings.Point, name string) int {
	if i := slices.IndexFunc(point.Populations, func(p recordings.Population) bool { return p.Name == name }); i >= 0 {
		return anatomicalRank(point.Populations[i])
	}
	return len(anatomy)
}

func inOrderOfFlow(populations []recordings.Population) []recordings.Population {
	return slices.SortedStableFunc(slices.Values(populations), func(a, b recordings.Population) int {
		return anatomicalRank(a) - anatomicalRank(b)
	})
}

// wired sets apart the names of populations that have no synapses, unless there are none at all.
func wired(point recordings.Point) (populations []recordings.Population, others []string) {
	for _, p := range inOrderOfFlow(point.Populations) {
		if len(point.Projections) == 0 || slices.ContainsFunc(point.Projections, func(link recordings.Projection) bool {
			return link.From == p.Name || link.To == p.Name || link.Teacher == p.Name
		}) {
			populations = append(populations, p)
		} else {
			others = append(others, p.Name)
		}
	}
	return populations, others
}

const boxWidth, boxHeight = 68, 30

// Diagram draws the populations around an ellipse, which keeps arrows from passing behind boxes.
func Diagram(point recordings.Point) *Figure {
	populations, others := wired(point)
	populations = populations[:min(len(populations), 24)]
	if len(populations) == 0 {
		return nil
	}
	f := &Figure{Name: "circuit", Title: "Circuit",
		Caption: "Populations with their sizes, and the projections between them.", width: halfWidth, height: plainHeight}
	if others != nil {
		f.Caption += " Without synapses: " + wording.Shorten(strings.Join(others, ", "), 200) + "."
	}
	if len(populations) > 9 || len(point.Projections) > 18 {
		f.width, f.height = fullWidth, 460
	} else if len(populations) > 6 {
		f.height = 370
	}
	f.draw = func(c draw.Canvas) {
		c = drawKeys(c, linkKeys(point.Projections))
		places := map[string]vg.Point{}
		for i, p := range populations {
			angle := math.Pi - 2*math.Pi*float64(i)/float64(len(populations))
			places[p.Name] = c.Center().Add(vg.Point{X: (c.Size().X/2 - boxWidth/2 - 8) * vg.Length(math.Cos(angle)),
				Y: (c.Size().Y/2 - boxHeight/2 - 20) * vg.Length(math.Sin(angle))})
		}
		drawn, taught := map[[2]string]int{}, map[[2]string]bool{}
		link := func(from, to string, style draw.LineStyle, inhibits bool) {
			if _, ok := places[from]; ok && places[to] != (vg.Point{}) {
				drawLink(c, places[from], places[to], drawn[[2]string{from, to}], style, inhibits)
				drawn[[2]string{from, to}]++
			}
		}
		for _, p := range point.Projections {
			link(p.From, p.To, linkStyle(p), p.Inhibits)
			if pair := [2]string{p.Teacher, p.To}; !taught[pair] && p.Teacher != p.To {
				taught[pair] = true
				link(p.Teacher, p.To, teachingStyle, false)
			}
		}
		for _, p := range populations {
			drawBox(c, places[p.Name], p)
		}
	}
	return f
}

var teachingStyle = draw.LineStyle{Color: colour(2), Width: 1.2, Dashes: []vg.Length{4, 3}}

func linkStyle(p recordings.Projection) draw.LineStyle {
	switch {
	case p.Rule != "":
		return draw.LineStyle{Color: colour(2), Width: 2.4}
	case p.Inhibits:
		return draw.LineStyle{Color: colour(1), Width: 1.2}
	}
	return draw.LineStyle{Color: colour(0), Width: 1.2}
}

func linkKeys(projections []recordings.Projection) []key {
	var legend panel
	for _, p := range projections {
		label := map[bool]string{true: "inhibits", false: "drives"}[p.Inhibits]
		if p.Rule != "" {
			label = "learns"
		}
		legend.name(label, &plotter.Line{LineStyle: linkStyle(p)})
		if p.Teacher != "" {
			legend.name("teaches", &plotter.Line{LineStyle: teachingStyle})
		}
	}
	return legend.keys
}

func length(p vg.Point) vg.Length { return vg.Length(math.Hypot(float64(p.X), float64(p.Y))) }

// drawLink bends each further link between two boxes a little more.
func drawLink(c draw.Canvas, from, to vg.Point, earlier int, style draw.LineStyle, inhibits bool) {
	along, bend := to.Sub(from), vg.Length(7+11*earlier)
	var controls [2]vg.Point
	if from == to {
		outward := vg.Length(math.Copysign(1, float64(from.Y-c.Center().Y+1)))
		controls = [2]vg.Point{from.Add(vg.Point{X: -30 - bend, Y: (34 + bend) * outward}),
			from.Add(vg.Point{X: 30 + bend, Y: (34 + bend) * outward})}
	} else {
		aside := vg.Point{X: -along.Y, Y: along.X}.Scale(bend / length(along))
		controls = [2]vg.Point{from.Add(along.Scale(0.3)).Add(aside), from.Add(along.Scale(0.7)).Add(aside)}
	}
	var curve []vg.Point
	for i := range 121 {
		t := vg.Length(i) / 120
		u := 1 - t
		p := from.Scale(u * u * u).Add(controls[0].Scale(3 * u * u * t)).Add(controls[1].Scale(3 * u * t * t)).Add(to.Scale(t * t * t))
		if d := p.Sub(to); max(d.X, -d.X) > boxWidth/2+3 || max(d.Y, -d.Y) > boxHeight/2+3 {
			curve = append(curve, p)
		}
	}
	if len(curve) < 6 {
		return
	}
	tip := curve[len(curve)-1]
	way := curve[len(curve)-1].Sub(curve[len(curve)-5])
	way = way.Scale(1 / length(way))
	c.StrokeLines(style, curve[:len(curve)-2])
	if back, side := tip.Sub(way.Scale(8)), (vg.Point{X: -way.Y, Y: way.X}).Scale(3.6); inhibits {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: style.Color, Radius: 3.2, Shape: draw.CircleGlyph{}},
			tip.Sub(way.Scale(2)))
	} else {
		c.FillPolygon(style.Color, []vg.Point{tip.Add(way), back.Add(side), back.Sub(side)})
	}
}

func drawBox(c draw.Canvas, centre vg.Point, p recordings.Population) {
	var corners []vg.Point
	for _, corner := range [][2]vg.Length{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {-1, -1}} {
		corners = append(corners, centre.Add(vg.Point{X: corner[0] * boxWidth / 2, Y: corner[1] * boxHeight / 2}))
	}
	c.FillPolygon(color.NRGBA{240, 243, 247, 255}, corners)
	c.StrokeLines(draw.LineStyle{Color: colour(6), Width: 0.7}, corners)
	c.FillText(lettering(11.5), centre.Add(vg.Point{Y: 6}), wording.Shorten(plain(p.Name), 12))
	c.FillText(lettering(9.5), centre.Add(vg.Point{Y: -7}), wording.Count(p.Count))
}
