package measure

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
)

// Plan checks a spec against its setting. It returns nil after noting what is wrong.
func Plan(name string, spec Spec, given []string, s *Setting, path schema.Path) *Measure {
	s.Problems.Validate(path, spec)
	kind, err := Kinds.Find(spec.Kind)
	s.Problems.Merge(path.To("kind"), err)
	if err != nil {
		return nil
	}
	keys := kind.AllKeys()
	for _, key := range keys {
		if key, needed := strings.CutSuffix(key, "!"); needed && !slices.Contains(given, key) {
			s.Problems.Add(path.To(key), "is missing")
		}
	}
	for _, key := range given {
		if !slices.Contains(keys, key) && !slices.Contains(keys, key+"!") {
			s.Problems.Add(path.To(key), "does not apply to %s, which takes %s", spec.Kind,
				strings.ReplaceAll(strings.Join(keys, ", "), "!", ""))
		}
	}
	m := &Measure{Spec: spec, Name: name, Unit: kind.Unit, kind: kind, dt: s.DT, to: s.Steps, trialSteps: s.Steps}
	for _, stage := range []func(*Setting, schema.Path){m.checkTimes, m.checkTrials, m.checkSubject, m.checkTarget} {
		if !s.Problems.Under(path) {
			stage(s, path)
		}
	}
	if kind.check != nil && !s.Problems.Under(path) && !m.orphan {
		kind.check(m, s, path)
	}
	if s.Problems.Under(path) || m.orphan {
		return nil
	}
	if m.Above != nil || m.Below != nil {
		m.Unit = ""
	}
	return m
}

func (s *Setting) steps(path schema.Path, t units.Time) int64 {
	steps, err := schema.Steps(t, s.DT)
	s.Problems.Merge(path, err)
	return steps
}

// span converts a stretch of the trial.
func (s *Setting) span(path schema.Path, times [2]units.Time) (from, to int64) {
	from, to = s.steps(path, times[0]), s.steps(path, times[1])
	if from >= to || to > s.Steps {
		s.Problems.Add(path, "must go from an earlier to a later time within the trial of %.10g ms",
			float64(s.Steps)*float64(s.DT))
	}
	return from, to
}

func (s *Setting) population(path schema.Path, name string, need needs) (circuit.Cells, bool) {
	c, ok := s.Cells[name]
	switch spiking := c.Dynamics == cells.Spiking; {
	case !ok:
		s.Problems.Add(path, "%s", schema.Unknown("population", name, schema.Names(s.Cells)))
	case need == gradedCells && spiking:
		s.Problems.Add(path, "this needs binary or rate cells")
	case need == spikingCells && !spiking:
		s.Problems.Add(path, "this needs spiking cells; for others try share or mean")
	default:
		return c, true
	}
	return c, false
}

// mostBins bounds the length of a curve.
const mostBins = 200_000

func (m *Measure) checkTimes(s *Setting, path schema.Path) {
	if m.Align != "" {
		m.from, m.to = s.alignedSpan(path.To("window"), m.Window)
	} else if m.Window != nil {
		m.from, m.to = s.span(path.To("window"), *m.Window)
	}
	if s.Problems.Under(path.To("window")) {
		return
	}
	span := m.to - m.from
	m.bin = s.steps(path.To("bin"), m.Bin)
	if slides := m.Baseline != nil; m.bin > 0 && span%m.bin != 0 && !slides {
		s.Problems.Add(path.To("bin"), "does not divide the window of %.10g ms", float64(span)*float64(s.DT))
	}
	if (m.Curve || m.bin > 0) && span/max(m.bin, 1) > mostBins {
		s.Problems.Add(path.To("bin"), "gives more than %d points; widen it, or shorten the window", mostBins)
	}
	if m.Trials != nil && (m.Trials[0] >= m.Trials[1] || m.Trials[0] >= s.Trials) {
		s.Problems.Add(path.To("trials"), "selects none of the %d trials, which count from 0", s.Trials)
	}
}

// checkSubject finds the projection, plant or cells that are measured.
func (m *Measure) checkSubject(s *Setting, path schema.Path) {
	if m.Projection != "" {
		p, ok := s.Projections[m.Projection]
		m.link = p
		if !ok {
			s.Problems.Add(path.To("projection"), "%s",
				schema.Unknown("projection", m.Projection, schema.Names(s.Projections)))
		}
		m.sources = s.Cells[p.From].Count
		m.targets = s.Cells[p.To].Count
		m.orphan = m.sources < 1 || m.targets < 1
	}
	if _, ok := s.Plants[m.Plant]; m.Plant != "" && !ok {
		s.Problems.Add(path.To("plant"), "%s", schema.Unknown("plant", m.Plant, schema.Names(s.Plants)))
	}
	if m.Cells == "" {
		if m.Range != nil {
			s.Problems.Add(path.To("range"), "goes with cells")
		}
		return
	}
	c, ok := s.population(path.To("cells"), m.Cells, m.kind.needs)
	m.spiking = c.Dynamics == cells.Spiking
	m.orphan = m.orphan || c.Count < 1
	criteria := selection.Criteria{Range: m.Range}
	if m.chosen = criteria.Of(c.Count, nil); ok {
		criteria.Check(s.Problems, path, c.Count)
	}
	m.signed = !m.spiking && c.Low() < 0
	want := units.Plain
	if m.spiking {
		want = units.Hertz
	} else if c.Activation == "logistic" || c.Activation == "step" {
		m.level = 0.5
	}
	if m.Level != nil {
		m.level = float32(m.Level.A)
		if m.Level.Unit != want || m.Level.Distribution != units.Constant {
			s.Problems.Add(path.To("level"), "must be %s for these cells", schema.Kind(want))
		}
	}
	if m.spiking && m.kind.readsOutput() && (m.OverTime != "" || m.Curve) {
		s.Problems.Add(path.To("over_time"), "spiking cells are read once, from their rates in the window, "+
			"so neither over_time nor curve applies")
	}
}

// checkTarget finds what the cells are compared with.
func (m *Measure) checkTarget(s *Setting, path schema.Path) {
	if m.To == nil {
		return
	}
	path, length := path.To("to"), 0
	m.advance = s.steps(path.To("advance"), m.To.Advance)
	switch {
	case (m.To.Cells == "") == (m.To.Patterns == ""):
		s.Problems.Add(path, "needs patterns or cells, and not both")
		return
	case m.To.Cells != "":
		c, _ := s.population(path.To("cells"), m.To.Cells, gradedCells)
		length = c.Count
	default:
		m.set = s.Patterns.Get(path, m.To.Patterns)
		if m.set == nil {
			m.orphan = true
			return
		}
		length = m.set.Length
		if m.Kind == "tour" {
			return
		}
		if last := s.Shown(m.set.Name); last >= m.set.Count && m.Kind != "lyapunov" {
			s.Problems.Add(path, "the trials need %d patterns, but %q has %d", last+1, m.set.Name, m.set.Count)
		}
	}
	if m.Cells != "" && length != m.count() && !m.orphan {
		s.Problems.Add(path, "has length %d, but %d cells are measured", length, m.count())
	}
}

// Bytes is about the most memory that a measure gathers over so many trials.
func (m *Measure) Bytes(trials int64) float64 {
	const whileGrowing = 2.25
	if m.Kind == "similarity" {
		return float64(4 * m.bins() * int64(m.count()/m.Cluster))
	}
	if m.Kind != "dimension" { // which keeps a bit for each cell of each trial
		return 0
	}
	return float64(whileGrowing * float64(trials) * float64(m.count()) / 8)
}

// ReadsOutput reports whether the measure goes by what its cells give out, and not by a variable such as their field.
func (m *Measure) ReadsOutput() bool {
	return m.Cells != "" && (m.Variable == "" || m.Variable == "output")
}

// NeedsState reports whether the measure reads more of its cells than their output, or changes them.
func (m *Measure) NeedsState() bool {
	return m.Cells != "" && !m.ReadsOutput() || m.Kind == Calibration
}

// LastStep is the last of a trial that the measure looks at.
func (m *Measure) LastStep() int64 {
	if m.Align != "" {
		return m.trialSteps
	}
	return m.to
}
