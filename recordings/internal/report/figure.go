package report

import (
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/vermis/vermis/internal/wording"
)

// Figure is a picture that can be written in several formats.
type Figure struct {
	Name, Title, Caption string
	width, height        vg.Length
	draw                 func(draw.Canvas)
}

const (
	halfWidth, fullWidth = 420, 860
	plainHeight          = 280
)

// Formats lists what a figure can be written as.
var Formats = []string{"svg", "pdf", "png"}

// Write draws the figure in one of the Formats.
func (f *Figure) Write(out io.Writer, format string) error {
	var canvas vg.CanvasWriterTo
	switch format {
	case "pdf":
		canvas = vgpdf.New(f.width, f.height)
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, f.height), vgimg.UseDPI(200))}
	default:
		canvas = vgsvg.New(f.width, f.height)
	}
	whole := draw.New(canvas)
	whole.SetColor(color.White) // since the lettering would be lost on a dark page
	whole.Fill(whole.Path())
	f.draw(draw.Crop(whole, 2, -10, 2, -6))
	var picture strings.Builder
	if _, err := canvas.WriteTo(&picture); err != nil {
		return err
	}
	contents := picture.String()
	if format == "svg" { // Arial has the same widths, and is on the machines that lack Liberation
		contents = strings.ReplaceAll(contents, "font-family:Liberation Sans",
			"font-family:Liberation Sans,Arial,sans-serif")
	}
	_, err := io.WriteString(out, contents)
	return err
}

// The palette is Okabe and Ito's, which colour-blind readers can tell apart.
var (
	palette = []color.NRGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {86, 180, 233, 255}, {60, 60, 60, 255}, {120, 80, 160, 255}}
	ink = color.NRGBA{28, 36, 48, 255}
)

func colour(i int) color.NRGBA { return palette[i%len(palette)] }

func faded(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func lettering(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: sans(size), XAlign: text.XCenter, YAlign: text.YCenter,
		Handler: plot.DefaultTextHandler}
}

// plain makes a user's text fit a figure, and keeps out what XML cannot hold.
func plain(label string) string {
	return wording.Shorten(strings.Map(func(r rune) rune {
		if r == '\n' || unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, label), 60)
}

// panel is a plot with its legend, which goes above it so as to hide no data.
type panel struct {
	*plot.Plot
	keys, notes []key // notes follow the keys
}

type key struct {
	label string
	mark  []plot.Thumbnailer
}

func newPanel(x, y string) *panel {
	p := plot.New()
	p.BackgroundColor = nil
	for axis, label := range map[*plot.Axis]string{&p.X: x, &p.Y: y} {
		axis.Label.Text, axis.Label.TextStyle.Font, axis.Label.Padding = plain(label), sans(12), 4
		axis.Tick.Label.Font, axis.Tick.Length, axis.Tick.Marker = sans(10.5), 4, plot.TickerFunc(roundTicks)
	}
	return &panel{Plot: p}
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) { return ticksOf(low, high, 7) }

func ticksOf(low, high, most float64) (ticks []plot.Tick) {
	stride := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/stride > most {
			stride *= factor
		}
	}
	for i := 0.0; i <= most; i++ {
		if value := (math.Ceil(low/stride-1e-9)+i)*stride + 0; value <= high+stride*1e-9 {
			ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 7, 64)})
		}
	}
	return ticks
}

func finite(x float64) bool { return math.Abs(x) < 1e100 }

func finitePoints(points plotter.XYs) plotter.XYs {
	return slices.DeleteFunc(slices.Clone(points), func(p plotter.XY) bool { return !finite(p.X) || !finite(p.Y) })
}

func (p *panel) name(label string, mark ...plot.Thumbnailer) {
	if label != "" && !slices.ContainsFunc(p.keys, func(k key) bool { return k.label == plain(label) }) {
		p.keys = append(p.keys, key{plain(label), mark})
	}
}

func (p *panel) note(label string, mark ...plot.Thumbnailer) {
	p.notes = append(p.notes, key{label, mark})
}

func (p *panel) line(points plotter.XYs, c color.Color, dashes ...vg.Length) *plotter.Line {
	l := &plotter.Line{XYs: finitePoints(points), LineStyle: draw.LineStyle{Color: c, Width: 1.4, Dashes: dashes}}
	if len(l.XYs) > 0 {
		p.Add(l)
	}
	return l
}

// steps draws a histogram with the given bin centres.
func (p *panel) steps(centres, heights []float64, width float64, c color.NRGBA) *plotter.Polygon {
	outline := plotter.XYs{{X: centres[0] - width/2}}
	for i, x := range centres {
		outline = append(outline, plotter.XY{X: x - width/2, Y: heights[i]}, plotter.XY{X: x + width/2, Y: heights[i]})
	}
	outline = finitePoints(append(outline, plotter.XY{X: centres[len(centres)-1] + width/2}))
	shape := &plotter.Polygon{XYs: []plotter.XYs{outline}, Color: faded(c, 110),
		LineStyle: draw.LineStyle{Color: c, Width: 0.8}}
	if len(outline) > 2 {
		p.Add(shape)
	}
	return shape
}

// drawKeys lays the legend out in rows, and returns the canvas that is left.
func drawKeys(c draw.Canvas, keys []key) draw.Canvas {
	if len(keys) == 0 {
		return c
	}
	const indent, markWidth, rowHeight = 40, 20, 14
	style := lettering(10.5)
	at := vg.Point{X: c.Min.X + indent, Y: c.Max.Y - rowHeight/2}
	style.XAlign = text.XLeft
	for _, k := range keys {
		width := markWidth + 4 + style.Width(k.label)
		if at.X+width > c.Max.X && at.X > c.Min.X+indent {
			at = vg.Point{X: c.Min.X + indent, Y: at.Y - rowHeight}
		}
		for _, mark := range k.mark {
			mark.Thumbnail(&draw.Canvas{Canvas: c.Canvas,
				Rectangle: vg.Rectangle{Min: vg.Point{X: at.X, Y: at.Y - 4}, Max: vg.Point{X: at.X + markWidth, Y: at.Y + 4}}})
		}
		c.FillText(style, vg.Point{X: at.X + markWidth + 4, Y: at.Y}, k.label)
		at.X += width + 14
	}
	c.Max.Y = at.Y - rowHeight
	return c
}

// stack makes a figure of panels above one another, with one x axis.
func stack(name, title, caption string, width, each vg.Length, panels ...*panel) *Figure {
	if len(panels) == 0 {
		return nil
	}
	var keys panel
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range panels {
		low = min(low, p.X.Min)
		high = max(high, p.X.Max)
		for _, k := range slices.Concat(p.keys, p.notes) {
			keys.name(k.label, k.mark...)
		}
	}
	grid := make([][]*plot.Plot, len(panels))
	for i, p := range panels {
		grid[i] = []*plot.Plot{p.Plot}
		p.X.Min, p.X.Max = low, high
		if i < len(panels)-1 {
			p.X.Label.Text = ""
			p.X.Tick.Label.Color = color.Transparent
			p.X.Tick.Label.Font.Size = 1
		}
		if each < 130 {
			p.Y.Label.TextStyle.Font, p.Y.Tick.Marker = sans(10.5), plot.TickerFunc(func(low, high float64) []plot.Tick {
				return ticksOf(low, high, 4)
			})
		}
	}
	return &Figure{name, title, caption, width, each*vg.Length(len(panels)) + 40, func(c draw.Canvas) {
		for i, row := range plot.Align(grid, draw.Tiles{Rows: len(grid), Cols: 1, PadY: 6}, drawKeys(c, keys.keys)) {
			grid[i][0].Draw(row[0])
		}
	}}
}

func single(name, title, caption string, p *panel) *Figure {
	return stack(name, title, caption, halfWidth, plainHeight-40, p)
}
