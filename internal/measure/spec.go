// Package measure turns a phase's activity into numbers: one for each trial, and one for the phase.
package measure

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/patterns"
	"github.com/vermis/vermis/internal/schema"
)

// Spec describes a measure. Each kind takes only some of the keys.
type Spec struct {
	Kind       string   `need:"yes" doc:"what is measured"`
	Cells      string   `doc:"the population"`
	Projection string   `doc:"the projection"`
	Plant      string   `doc:"the plant"`
	Range      *[2]int  `min:"0" doc:"only the cells from the first number up to, not including, the second"`
	Variable   string   `default:"output" doc:"which variable"`
	To         *Target  `doc:"what to compare with: the name of patterns, or a table"`
	With       string   `doc:"a second population or projection"`
	Of         []string `doc:"two other measures of this phase"`

	Level     *units.Value `unit:"any" default:"midway; 0 Hz" doc:"a cell is on above this output, or for spiking cells this rate"`
	Invert    bool         `doc:"a cell is on at or below level, as a pausing Purkinje cell is"`
	Radius    int          `min:"0" doc:"of the memory"`
	Overlap   float64      `min:"-1" max:"1" default:"1" doc:"the overlap at which a pattern counts as reached"`
	Statistic string       `oneof:"mean sd variance min max positive zero" default:"mean" doc:"over synapses; positive and zero are shares"`
	Bin       units.Time   `min:"0" doc:"width of a time bin"`
	Smooth    int          `min:"0" max:"1000" doc:"average each bin with this many on either side"`
	Lag       units.Time   `min:"0" doc:"the longest lag, in whole bins"`

	Window     *[2]units.Time `default:"the whole trial" doc:"the time in each trial, after the first and up to the second"`
	OverTime   string         `oneof:"last mean min max rises falls" default:"last" doc:"how the window's steps become one number"`
	Curve      bool           `doc:"also record the course in time, averaged over trials"`
	Above      *float64       `doc:"makes each trial 1 if its number is above this, else 0"`
	Below      *float64       `doc:"the same for below; both may be given"`
	Trials     *[2]int64      `min:"0" doc:"only the trials from the first number up to, not including, the second"`
	Probes     string         `oneof:"only skip" doc:"only the probe trials, or only the others"`
	OverTrials string         `oneof:"mean sd min max sum" default:"mean" doc:"how the trials become one number"`
}

// Target is what activity is compared with.
type Target struct {
	Patterns string     `doc:"a set of patterns; the trial's own is taken"`
	Offset   int        `doc:"takes the pattern this far after the trial's own"`
	Advance  units.Time `min:"0" doc:"moves on by one pattern after each such time"`
	Cells    string     `doc:"instead of patterns: the output of a binary or rate population"`
}

// ShortKey implements schema.Shorthand.
func (Target) ShortKey() string { return "patterns" }

// Setting is what a measure must know of its scenario and phase.
type Setting struct {
	circuit.Spec
	Variables     map[string][]string
	Patterns      *patterns.Library
	Problems      *schema.Problems
	Steps, Trials int64
	// Shown returns the highest number that a trial's own pattern has, as seen from a set.
	Shown   func(set string) int
	Earlier map[string]*Measure
}

// needs says which cells a kind works on.
type needs int

const (
	anyCells needs = iota
	levelCells
	spikingCells
)

// Kind is a kind of measure.
type Kind struct {
	Doc, Unit string
	// Keys are its own; those marked ! must be given.
	Keys  string
	needs needs
	check func(m *Measure, s *Setting, path schema.Path)
	start func(m *Measure) gauge
}

// AllKeys lists the keys that the kind takes; those that end in ! must be given.
func (k Kind) AllKeys() []string { return strings.Fields(k.Keys + anyKind) }

// Kinds holds the kinds by name.
var Kinds = schema.Registry[Kind]{Kind: "measure"}

// Groups of keys.
const (
	anyKind  = " kind trials probes"
	perTrial = " above below over_trials"
	stepwise = " window over_time curve" + perTrial
	readout  = "cells! range level invert" + stepwise
)

// Plan checks a spec against its setting. It returns nil after noting what is wrong.
func Plan(name string, spec Spec, given []string, s *Setting, path schema.Path) *Measure {
	s.Problems.Validate(path, spec)
	kind, err := Kinds.Find(spec.Kind)
	if s.Problems.Merge(path.To("kind"), err); err != nil {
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
			s.Problems.Add(path.To(key), "does not apply to %s, which takes %s", spec.Kind, strings.ReplaceAll(strings.Join(keys, ", "), "!", ""))
		}
	}
	m := &Measure{Spec: spec, Name: name, Unit: kind.Unit, kind: kind, dt: s.DT, to: s.Steps}
	for _, stage := range []func(*Setting, schema.Path){m.checkTimes, m.checkSubject, m.checkTarget} {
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

func (s *Setting) population(path schema.Path, name string, need needs) (circuit.Cells, bool) {
	c, ok := s.Cells[name]
	switch spiking := c.Dynamics == cells.Spiking; {
	case !ok:
		s.Problems.Add(path, "%s", schema.Unknown("population", name, schema.Names(s.Cells)))
	case need == levelCells && spiking:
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
	if m.Window != nil {
		m.from, m.to = s.steps(path.To("window"), m.Window[0]), s.steps(path.To("window"), m.Window[1])
		if m.from >= m.to || m.to > s.Steps {
			s.Problems.Add(path.To("window"), "must go from an earlier to a later time within the trial of %.10g ms", float64(s.Steps)*float64(s.DT))
			return
		}
	}
	span := m.to - m.from
	if m.bin = s.steps(path.To("bin"), m.Bin); m.bin > 0 && span%m.bin != 0 {
		s.Problems.Add(path.To("bin"), "does not divide the window of %.10g ms", float64(span)*float64(s.DT))
	}
	if (m.Curve || m.bin > 0) && span/max(m.bin, 1) > mostBins {
		s.Problems.Add(path.To("bin"), "gives more than %d points; widen it, or shorten the window", mostBins)
	}
	if m.Trials != nil && (m.Trials[0] >= m.Trials[1] || m.Trials[0] >= s.Trials) {
		s.Problems.Add(path.To("trials"), "selects none of the %d trials, which count from 0", s.Trials)
	}
}

func (m *Measure) checkSubject(s *Setting, path schema.Path) {
	if m.Projection != "" {
		p, ok := s.Projections[m.Projection]
		if m.link = p; !ok {
			s.Problems.Add(path.To("projection"), "%s", schema.Unknown("projection", m.Projection, schema.Names(s.Projections)))
		}
		m.sources, m.targets = s.Cells[p.From].Count, s.Cells[p.To].Count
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
	m.spiking, m.end, m.orphan = c.Dynamics == cells.Spiking, c.Count, m.orphan || c.Count < 1
	if m.Range != nil {
		if m.first, m.end = m.Range[0], m.Range[1]; ok && (m.first >= m.end || m.end > c.Count) {
			s.Problems.Add(path.To("range"), "must go from a lower to a higher number, at most %d", c.Count)
		}
	}
	want := units.Plain
	if m.spiking {
		want = units.Hertz
	} else if c.Activation == "logistic" || c.Activation == "step" {
		m.level = 0.5
	}
	if m.Level != nil {
		if m.level = float32(m.Level.A); m.Level.Unit != want || m.Level.Distribution != units.Constant {
			s.Problems.Add(path.To("level"), "must be %s for these cells", schema.Kind(want))
		}
	}
	if m.spiking && strings.HasPrefix(m.kind.Keys, readout) && (m.OverTime != "" || m.Curve) {
		s.Problems.Add(path.To("over_time"), "spiking cells are read once, from their rates in the window, so neither over_time nor curve applies")
	}
}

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
		c, _ := s.population(path.To("cells"), m.To.Cells, levelCells)
		length = c.Count
	default:
		if m.set = s.Patterns.Get(path, m.To.Patterns); m.set == nil {
			m.orphan = true
			return
		}
		if length = m.set.Length; m.Kind == "tour" {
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
