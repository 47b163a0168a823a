package report

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

const mostSeries, mostFigures = 8, 8

// groups collects items under keys, in the order in which the keys first come.
type groups[T any] struct {
	keys  []string
	items map[string][]T
}

func (g *groups[T]) add(key string, item T) {
	if g.items == nil {
		g.items = map[string][]T{}
	}
	if g.items[key] == nil {
		g.keys = append(g.keys, key)
	}
	g.items[key] = append(g.items[key], item)
}

func (g *groups[T]) first(n int) []string { return g.keys[:min(len(g.keys), n)] }

// Results draws results against the setting that varies most. Spread says what their errors are.
func Results(results []recordings.Result, spread string) (figures []*Figure) {
	var byMeasure, together groups[recordings.Result]
	for _, r := range results {
		byMeasure.add(r.Measure, r)
	}
	axes := map[string]string{}
	for _, name := range byMeasure.keys {
		own := byMeasure.items[name]
		axis := mainAxis(own)
		if axis == "" || !slices.ContainsFunc(own, func(r recordings.Result) bool {
			return finite(r.Value) && r.Value != own[0].Value
		}) {
			continue
		}
		// Measures of one kind share a figure.
		key := fmt.Sprint(own[0].Kind, " ", own[0].Unit, " ", axis)
		if !slices.Contains([]string{"hamming", "bit_error", "overlap", "information", "reached", "accuracy", "share"},
			own[0].Kind) {
			key = name
		}
		for _, r := range own {
			together.add(key, r)
		}
		axes[key] = axis
	}
	for _, key := range together.first(mostFigures) {
		figures = append(figures, resultsFigure(together.items[key], axes[key], spread))
	}
	return figures
}

var leadingNumber = regexp.MustCompile(`^([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(\pL*)$`)

// scale places the values of a setting: by number if all are numbers of one unit, else in order.
type scale struct {
	values []string
	at     map[string]float64
	unit   string
	metric bool
}

func scaleOf(results []recordings.Result, axis string) scale {
	s := scale{at: map[string]float64{}, metric: true}
	for _, r := range results {
		value, _ := split(r, axis)
		if slices.Contains(s.values, value) {
			continue
		}
		parts := append(leadingNumber.FindStringSubmatch(value), "", "", "")
		number, err := strconv.ParseFloat(parts[1], 64)
		s.metric = s.metric && err == nil && finite(number) && (s.values == nil || s.unit == parts[2])
		s.values = append(s.values, value)
		s.at[value] = number
		s.unit = parts[2]
	}
	for i := 0; !s.metric && i < len(s.values); i++ {
		s.at[s.values[i]], s.unit = float64(i), ""
	}
	return s
}

// split gives a result's value on one axis, and its other settings.
func split(r recordings.Result, axis string) (value string, others []string) {
	for _, s := range r.Settings {
		if s.Name == axis {
			value = s.Value
		} else {
			others = append(others, s.Name+" = "+s.Value)
		}
	}
	return value, others
}

func mainAxis(results []recordings.Result) (axis string) {
	most := 1
	for _, s := range results[0].Settings {
		if n := len(scaleOf(results, s.Name).values); n > most {
			axis, most = s.Name, n
		}
	}
	return axis
}

type errorBars struct {
	plotter.XYs
	plotter.YErrors
}

func resultsFigure(results []recordings.Result, axis, spread string) *Figure {
	first, s := results[0], scaleOf(results, axis)
	quantity, several := first.Measure, slices.ContainsFunc(results, func(r recordings.Result) bool {
		return r.Measure != first.Measure
	})
	if several {
		quantity = strings.ReplaceAll(first.Kind, "_", " ")
	}
	label := quantity
	if !several {
		label = measureLabel(quantity, first.Kind)
	}
	p := newPanel(wording.Label(axis, s.unit), wording.Label(label, first.Unit))
	all := seriesOf(results, axis, several)
	caption := "Each point is a mean ± " + spread + "." + explained(first)
	if !slices.ContainsFunc(results, func(r recordings.Result) bool { return finite(r.Error) }) {
		caption = "Each point is one value." + explained(first)
	}
	if len(all.keys) > mostSeries {
		caption += fmt.Sprintf(" The first %d of %d series are shown.", mostSeries, len(all.keys))
	}
	for i, label := range all.first(mostSeries) {
		series := all.items[label]
		x := func(r recordings.Result) float64 { value, _ := split(r, axis); return s.at[value] }
		slices.SortStableFunc(series, func(a, b recordings.Result) int { return cmp.Compare(x(a), x(b)) })
		p.series(label, series, x, i, s.metric)
	}
	s.mark(p)
	if p.Y.Min > 0 && p.Y.Min < p.Y.Max/2 {
		p.Y.Min = 0
	}
	return single("results-"+first.Measure, quantity+" against "+axis, caption, p)
}

// seriesOf merges the series of a measure on which the other settings have no effect.
func seriesOf(results []recordings.Result, axis string, several bool) (all groups[recordings.Result]) {
	values, affected := map[[2]string]float64{}, map[string]bool{}
	results = withoutFixedSettings(results, axis)
	for _, r := range results {
		value, _ := split(r, axis)
		earlier, seen := values[[2]string{r.Measure, value}]
		values[[2]string{r.Measure, value}] = r.Value
		affected[r.Measure] = affected[r.Measure] || seen && earlier != r.Value
	}
	for _, r := range results {
		value, others := split(r, axis)
		if !affected[r.Measure] {
			others = nil
		}
		if several {
			others = append([]string{r.Measure}, others...)
		}
		label := strings.Join(others, ", ")
		if !slices.ContainsFunc(all.items[label], func(other recordings.Result) bool {
			v, _ := split(other, axis)
			return v == value
		}) {
			all.add(label, r)
		}
	}
	return all
}

func withoutFixedSettings(results []recordings.Result, axis string) []recordings.Result {
	first, varies := map[string]string{}, map[string]bool{axis: true}
	for _, r := range results {
		for _, s := range r.Settings {
			first[s.Name] = cmp.Or(first[s.Name], s.Value)
			varies[s.Name] = varies[s.Name] || first[s.Name] != s.Value
		}
	}
	results = slices.Clone(results)
	for i := range results {
		results[i].Settings = slices.DeleteFunc(slices.Clone(results[i].Settings), func(s recordings.Setting) bool {
			return !varies[s.Name]
		})
	}
	return results
}

func (p *panel) series(label string, results []recordings.Result, x func(recordings.Result) float64,
	index int, joined bool) {
	var bars errorBars
	var theories groups[plotter.XY]
	for _, r := range results {
		if finite(r.Value) {
			bars.XYs = append(bars.XYs, plotter.XY{X: x(r), Y: r.Value})
			bars.YErrors = append(bars.YErrors, struct{ Low, High float64 }{})
			if r.Error > 0 && finite(r.Error) {
				bars.YErrors[len(bars.XYs)-1].Low = r.Error
				bars.YErrors[len(bars.XYs)-1].High = r.Error
			}
		}
		for _, t := range r.Theory {
			theories.add(t.Label, plotter.XY{X: x(r), Y: t.Value})
		}
	}
	dots := &plotter.Scatter{XYs: bars.XYs,
		GlyphStyle: draw.GlyphStyle{Color: colour(index), Radius: 3, Shape: draw.CircleGlyph{}}}
	p.Add(dots, &plotter.YErrorBars{XYs: bars.XYs, YErrors: bars.YErrors,
		LineStyle: draw.LineStyle{Color: colour(index), Width: 1}, CapWidth: 4})
	if joined && theories.items["theory"] == nil {
		p.line(bars.XYs, faded(colour(index), 130))
	}
	p.name(label, dots)
	if label == "" && theories.keys != nil {
		p.name("measured", dots)
	}
	for _, name := range theories.keys {
		var dashes []vg.Length
		if name != "theory" {
			dashes = []vg.Length{2, 3}
		}
		if points := theories.items[name]; len(points) > 1 && joined {
			p.line(points, colour(index), dashes...)
			p.note(theoryLabel(name),
				&plotter.Line{LineStyle: draw.LineStyle{Color: ink, Width: 1.4, Dashes: dashes}})
		} else if dashes == nil {
			crosses := &plotter.Scatter{XYs: finitePoints(points),
				GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 4, Shape: draw.CrossGlyph{}}}
			p.Add(crosses)
			p.note(name, crosses)
		}
	}
}

// mark labels the x axis with the setting's own values where they are names, or far apart.
func (s scale) mark(p *panel) {
	logarithmic := s.metric && p.X.Min > 0 && p.X.Max > 30*p.X.Min
	if s.metric && !logarithmic {
		return
	}
	var ticks plot.ConstantTicks
	for i, value := range s.values {
		if i%((len(s.values)+9)/10) == 0 {
			ticks = append(ticks, plot.Tick{Value: s.at[value], Label: plain(value)})
		}
	}
	p.X.Tick.Marker = ticks
	if logarithmic {
		p.X.Scale = plot.LogScale{}
		return
	}
	p.X.Min = -0.5
	p.X.Max = float64(len(s.values)) - 0.5
	if len(strings.Join(s.values, "  ")) > 55 {
		p.X.Tick.Label.Rotation = math.Pi / 6
		p.X.Tick.Label.XAlign = draw.XRight
		p.X.Tick.Label.YAlign = draw.YCenter
	}
}
