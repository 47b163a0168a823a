package report

import (
	"fmt"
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

// link is an arrow of a diagram.
type link struct{ from, to, does string }

var linkStyles = map[string]draw.LineStyle{
	"drives":              {Color: colour(0), Width: 1.2},
	"inhibits":            {Color: colour(1), Width: 1.2},
	"learns":              {Color: colour(2), Width: 2.4},
	"learns and inhibits": {Color: colour(2), Width: 2.4},
	"teaches":             {Color: colour(2), Width: 1.2, Dashes: []vg.Length{4, 3}},
	"regulates":           {Color: colour(1), Width: 1.2, Dashes: []vg.Length{4, 3}},
	"to or from a plant":  {Color: ink, Width: 1.2, Dashes: []vg.Length{1.5, 2.5}},
}

// linksOf lists all ways in which one part of a circuit acts on another.
func linksOf(point recordings.Point) (links []link) {
	taught := map[link]bool{}
	for _, p := range point.Projections {
		does := "drives"
		switch {
		case p.Rule != "" && p.Inhibits:
			does = "learns and inhibits"
		case p.Rule != "":
			does = "learns"
		case p.Inhibits:
			does = "inhibits"
		}
		links = append(links, link{p.From, p.To, does})
		if teaching := (link{p.Teacher, p.To, "teaches"}); p.Teacher != "" && p.Teacher != p.To && !taught[teaching] {
			taught[teaching] = true
			links = append(links, teaching)
		}
	}
	for _, p := range point.Populations {
		// Golgi cells that regulate through synapses have their arrow already.
		if p.Regulates != "" && !slices.Contains(links, link{p.Name, p.Regulates, "inhibits"}) {
			links = append(links, link{p.Name, p.Regulates, "regulates"})
		}
		for _, plant := range strings.Fields(p.DrivenBy) {
			links = append(links, link{plant, p.Name, "to or from a plant"})
		}
		for _, plant := range strings.Fields(p.ReadBy) {
			links = append(links, link{p.Name, plant, "to or from a plant"})
		}
	}
	return links
}

// box is a population or a plant in a diagram.
type box struct{ name, note string }

const mostBoxes = 24

// boxesOf sets apart the names of populations that have no links, unless there are none at all.
func boxesOf(point recordings.Point, links []link) (boxes []box, others []string) {
	linked := map[string]bool{}
	for _, l := range links {
		linked[l.from], linked[l.to] = true, true
	}
	var plants []box
	for _, p := range inOrderOfFlow(point.Populations) {
		if len(links) > 0 && !linked[p.Name] {
			others = append(others, p.Name)
			continue
		}
		boxes = append(boxes, box{p.Name, wording.Count(p.Count)})
		for _, name := range strings.Fields(p.DrivenBy + " " + p.ReadBy) {
			if plant := (box{name, "plant"}); !slices.Contains(plants, plant) {
				plants = append(plants, plant)
			}
		}
	}
	return append(boxes, plants...), others
}

const boxWidth, boxHeight = 68, 30

// Diagram draws the populations and plants around an ellipse, which keeps arrows from passing behind boxes.
func Diagram(point recordings.Point) *Figure {
	links := linksOf(point)
	boxes, others := boxesOf(point, links)
	if len(boxes) == 0 {
		return nil
	}
	f := &Figure{Name: "circuit", Title: "Circuit",
		Caption: "Populations with their sizes, and the projections between them.", width: halfWidth, height: plainHeight}
	if slices.ContainsFunc(links, func(l link) bool { return l.does == "regulates" }) {
		f.Caption += " Golgi cells regulate a population by setting its threshold, so that a steady share is active."
	}
	if boxes[len(boxes)-1].note == "plant" {
		f.Caption += " A plant is a part of the body or the world that the circuit controls."
	}
	if len(boxes) > mostBoxes {
		f.Caption += fmt.Sprintf(" The first %d of %d are shown.", mostBoxes, len(boxes))
		boxes = boxes[:mostBoxes]
	}
	if others != nil {
		f.Caption += " Without synapses: " + wording.Shorten(strings.Join(others, ", "), 200) + "."
	}
	if len(boxes) > 9 || len(point.Projections) > 18 {
		f.width, f.height = fullWidth, 460
	} else if len(boxes) > 6 {
		f.height = 370
	}
	f.draw = func(c draw.Canvas) { drawDiagram(c, boxes, links) }
	return f
}

func drawDiagram(c draw.Canvas, boxes []box, links []link) {
	var legend panel
	for _, l := range links {
		legend.name(strings.TrimSuffix(l.does, " and inhibits"), &plotter.Line{LineStyle: linkStyles[l.does]})
	}
	c = drawKeys(c, legend.keys)
	places := map[string]vg.Point{}
	for i, b := range boxes {
		angle := math.Pi - 2*math.Pi*float64(i)/float64(len(boxes))
		places[b.name] = c.Center().Add(vg.Point{X: (c.Size().X/2 - boxWidth/2 - 8) * vg.Length(math.Cos(angle)),
			Y: (c.Size().Y/2 - boxHeight/2 - 20) * vg.Length(math.Sin(angle))})
	}
	drawn := map[[2]string]int{}
	for _, l := range links {
		from, hasFrom := places[l.from]
		if to, hasTo := places[l.to]; hasFrom && hasTo {
			inhibits := strings.HasSuffix(l.does, "inhibits") || l.does == "regulates"
			drawLink(c, from, to, drawn[[2]string{l.from, l.to}], linkStyles[l.does], inhibits)
			drawn[[2]string{l.from, l.to}]++
		}
	}
	for _, b := range boxes {
		drawBox(c, places[b.name], b)
	}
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

func drawBox(c draw.Canvas, centre vg.Point, b box) {
	var corners []vg.Point
	for _, corner := range [][2]vg.Length{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {-1, -1}} {
		corners = append(corners, centre.Add(vg.Point{X: corner[0] * boxWidth / 2, Y: corner[1] * boxHeight / 2}))
	}
	c.FillPolygon(color.NRGBA{240, 243, 247, 255}, corners)
	c.StrokeLines(draw.LineStyle{Color: colour(6), Width: 0.7}, corners)
	c.FillText(lettering(11.5), centre.Add(vg.Point{Y: 6}), wording.Shorten(plain(b.name), 12))
	c.FillText(lettering(9.5), centre.Add(vg.Point{Y: -7}), b.note)
}
