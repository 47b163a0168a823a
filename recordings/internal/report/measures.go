package report

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

const (
	trialBlocks = 25   // points of a learning curve, for each phase
	mostValues  = 4000 // of trials, for a histogram
	mostPoints  = 600  // of a curve
)

// measures gathers what was measured trial by trial and in time, over the first points of the grid.
type measures struct {
	results []recordings.Result
	points  int
	label   string
	skipped bool
	phase   recordings.Phase
	before  int64 // trials of this point's earlier phases that learn
	series  []*trialSeries
	curves  groups[labelledCurve]
	images  groups[*recordings.Image]
}

type trialSeries struct {
	point          int
	label          string
	phase          recordings.Phase
	before         int64
	name, unit     string
	values         []float64
	trials, blocks [trialBlocks]stats.Moments
}

type labelledCurve struct {
	*recordings.Curve
	label string
}

func newMeasures(results []recordings.Result) *measures { return &measures{results: results} }

// base splits a phase's name from its settings.
func base(phase string) (name, settings string) {
	name, settings, _ = strings.Cut(strings.TrimSuffix(phase, "]"), "[")
	return name, settings
}

func joinLabels(labels ...string) string {
	return strings.NewReplacer("=", " = ", ",",
		", ").Replace(strings.Join(slices.DeleteFunc(labels, func(l string) bool { return l == "" }), ","))
}

// shortLabel leaves out the settings that are the same at every point.
func (m *measures) shortLabel(label string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(label, ","), func(setting string) bool {
		return !slices.ContainsFunc(m.results, func(r recordings.Result) bool {
			return !strings.Contains(r.Name, setting+",") && !strings.Contains(r.Name, setting+"]")
		})
	}), ",")
}

func (m *measures) take(record recordings.Record) {
	if point, ok := record.(*recordings.Point); ok {
		m.label = m.shortLabel(point.Label)
		m.skipped = point.Repeat > 0 || m.points >= mostSeries
		m.phase = recordings.Phase{}
		m.before = 0
		if !m.skipped {
			m.points++
		}
	}
	if m.skipped {
		return
	}
	switch r := record.(type) {
	case *recordings.Phase:
		if m.phase.Learn {
			m.before += m.phase.Trials
		}
		m.phase = *r
	case *recordings.Measure:
		m.takeTrials(r)
	case *recordings.Curve:
		name, settings := base(r.Phase)
		if key := name + " " + r.XLabel; len(m.curves.items[key]) < 8*mostSeries {
			r.X, r.Y = thin(r.X), thin(r.Y)
			m.curves.add(key, labelledCurve{r, joinLabels(m.label, settings)})
		}
	case *recordings.Image:
		if m.points == 1 && len(m.images.keys) < 100 {
			m.images.add(r.Phase, r)
		}
	}
}

// thin averages runs of values until few enough are left.
func thin(values []float64) (fewer []float64) {
	for run := range slices.Chunk(values, 1+len(values)/mostPoints) {
		fewer = append(fewer, stat.Mean(run, nil))
	}
	return fewer
}

func (m *measures) takeTrials(r *recordings.Measure) {
	i := slices.IndexFunc(m.series, func(s *trialSeries) bool {
		return s.point == r.Point && s.phase.Name == r.Phase && s.name == r.Name
	})
	if m.phase.Name != r.Phase || m.phase.Trials < 10 || i < 0 && len(m.series) >= 500 {
		return
	}
	if i < 0 {
		i = len(m.series)
		m.series = append(m.series,
			&trialSeries{point: r.Point, label: m.label, phase: m.phase, before: m.before, name: r.Name, unit: r.Unit})
	}
	s, width := m.series[i], max(5, (m.phase.Trials+trialBlocks-1)/trialBlocks)
	for k, x := range r.Value {
		block := min(int64(r.Trial[k])/width, trialBlocks-1)
		s.trials[block].Add(float64(r.Trial[k] + 1))
		s.blocks[block].Add(x)
		if len(s.values) < mostValues && finite(x) {
			s.values = append(s.values, x)
		}
	}
}

// drifts reports whether the trials change slowly, so that their order is worth showing.
func (s *trialSeries) drifts() bool {
	return s.phase.Learn || stats.Correlation(s.values, s.values, 1) > 5/math.Sqrt(float64(len(s.values)))
}

// isOfLearning reports whether a result is a mean over trials that learn, which a learning curve shows better.
func (m *measures) isOfLearning(r recordings.Result) bool {
	return slices.ContainsFunc(m.series, func(s *trialSeries) bool {
		phase, _ := base(s.phase.Name)
		return s.phase.Learn && r.Measure == phase+"."+s.name
	})
}

// timeCourses draws the learning curves, and the curves that measures recorded.
func (m *measures) timeCourses() (figures []*Figure) {
	var timeCourses groups[*trialSeries]
	for _, s := range m.series {
		switch {
		case int64(len(s.values)) < min(mostValues, s.phase.Trials/4+1): // a measure of a few trials only
		case s.phase.Learn:
			timeCourses.add(s.name, s)
		case s.drifts():
			timeCourses.add(s.phase.Name+"."+s.name, s)
		}
	}
	for _, key := range timeCourses.first(mostFigures) {
		figures = append(figures, m.timeCourseFigure(key, timeCourses.items[key]))
	}
	for _, key := range m.curves.first(mostFigures) {
		figures = append(figures, curveFigure(m.curves.items[key]))
	}
	return figures
}

// trialsAlone draws the spread of independent trials, and the first few as images.
func (m *measures) trialsAlone() (figures []*Figure) {
	var spreads groups[*trialSeries]
	for _, s := range m.series {
		if _, settings := base(s.phase.Name); !s.drifts() && m.points == 1 && settings == "" && len(s.values) >= 30 &&
			slices.Max(s.values) > slices.Min(s.values) {
			spreads.add(wording.Label(s.name, s.unit), s)
		}
	}
	for _, key := range spreads.first(mostFigures) {
		figures = append(figures, m.spreadFigure(spreads.items[key]))
	}
	return append(figures, imageFigures(m.images)...)
}

// resultOf finds the result that sums a series up. A run that was killed has none.
func (m *measures) resultOf(s *trialSeries) recordings.Result {
	phase, _ := base(s.phase.Name)
	for _, r := range m.results {
		if r.Measure == phase+"."+s.name {
			return r
		}
	}
	return recordings.Result{}
}

func (m *measures) axisLabel(s *trialSeries) string {
	return wording.Label(measureLabel(s.name, m.resultOf(s).Kind), s.unit)
}

func (m *measures) timeCourseFigure(name string, all []*trialSeries) *Figure {
	p := newPanel("trial", m.axisLabel(all[0]))
	var lines groups[plotter.XY]
	var phases []string
	var starts []float64
	for _, s := range all {
		for block := range s.blocks {
			if x := s.trials[block].Mean; s.blocks[block].N > 0 && s.phase.Learn {
				lines.add(joinLabels(s.label), plotter.XY{X: float64(s.before) + x, Y: s.blocks[block].Mean})
			} else if s.blocks[block].N > 0 {
				lines.add(joinLabels(s.label), plotter.XY{X: x, Y: s.blocks[block].Mean})
			}
		}
		if s.point == all[0].point {
			phases = append(phases, s.phase.Name)
			starts = append(starts, float64(s.before))
		}
	}
	for i, label := range lines.keys {
		p.name(label, p.line(lines.items[label], colour(i)))
	}
	for _, start := range starts[1:] {
		p.line(plotter.XYs{{X: start, Y: p.Y.Min}, {X: start, Y: p.Y.Max}}, faded(ink, 110), 3, 3)
	}
	p.X.Min = min(p.X.Min, starts[0])
	return single("trials-"+name, name+" by trial",
		"Means over blocks of trials, in "+strings.Join(phases, ", then ")+"."+explained(m.resultOf(all[0])), p)
}

func curveFigure(curves []labelledCurve) *Figure {
	var byName groups[labelledCurve]
	var labels []string
	var panels []*panel
	for _, c := range curves {
		byName.add(c.Name, c)
	}
	for _, name := range byName.first(4) {
		own := byName.items[name]
		p := newPanel(own[0].XLabel, own[0].YLabel)
		for _, c := range own[:min(len(own), mostSeries)] {
			if !slices.Contains(labels, c.label) {
				labels = append(labels, c.label)
			}
			points := make(plotter.XYs, len(c.X))
			for i := range points {
				points[i] = plotter.XY{X: c.X[i], Y: c.Y[i]}
			}
			p.name(c.label, p.line(points, colour(slices.Index(labels, c.label))))
		}
		panels = append(panels, p)
	}
	phase, _ := base(curves[0].Phase)
	caption := "Means over the phase's trials."
	if curves[0].YLabel == "synapses" {
		caption = "The weights at the end of the phase."
	}
	return stack("curves-"+phase, phase+": "+strings.Join(byName.first(4), ", "), caption, halfWidth,
		max(130, (plainHeight-40)/vg.Length(len(panels))), panels...)
}

func (m *measures) spreadFigure(all []*trialSeries) *Figure {
	p := newPanel(m.axisLabel(all[0]), "trials")
	var span stats.Moments
	whole := true
	for _, s := range all {
		for _, x := range s.values {
			span.Add(x)
			whole = whole && x == math.Trunc(x)
		}
	}
	bins := 30 * min(len(all), 2)
	if width := math.Ceil((span.Max - span.Min + 1) / float64(bins)); whole { // so that each bin covers as many values
		bins = int(math.Ceil((span.Max - span.Min + 1) / width))
		span.Min, span.Max = span.Min-0.5, span.Min-0.5+width*float64(bins)
	}
	for i, s := range all {
		h := stats.NewHistogram(span, bins)
		for _, x := range s.values {
			h.Add(x)
		}
		p.name(s.phase.Name, p.steps(h.Centres(), h.Counts, (h.High-h.Low)/float64(bins), colour(i)))
	}
	top := p.Y.Max * 1.05
	for _, r := range m.results {
		if len(r.Theory) > 0 && slices.ContainsFunc(all, func(s *trialSeries) bool {
			return r.Name == s.phase.Name+"."+s.name
		}) {
			p.line(plotter.XYs{{X: r.Theory[0].Value}, {X: r.Theory[0].Value, Y: top}}, ink, 4, 3)
			p.note("predicted mean",
				&plotter.Line{LineStyle: draw.LineStyle{Color: ink, Width: 1.4, Dashes: []vg.Length{4, 3}}})
		}
	}
	return single("spread-"+all[0].name, "Histogram of "+all[0].name,
		"How many trials gave each value."+explained(m.resultOf(all[0])), p)
}
