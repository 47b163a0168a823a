package measure

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
)

// This file chooses a measure's trials, and aligns its window to a stimulus.

// Trial describes the trial that begins.
type Trial struct {
	Number int64
	Probe  bool
	Type   string
	// Onset gives the steps before a stimulus begins, or would have. It is false if the trial's type does not know it.
	Onset func(stimulus string) (int64, bool)
	// Pattern gives the number of the trial's own pattern, as seen from a set.
	Pattern func(set string) int
}

func (m *Measure) chooses(t Trial) bool {
	return (m.Trials == nil || m.Trials[0] <= t.Number && t.Number < m.Trials[1]) && t.Number >= m.firstTrial &&
		(m.Probes == "" || t.Probe == (m.Probes == "only")) && (m.Type == "" || t.Type == m.Type)
}

// Join tells the measure which trial it is in. After a restore, that is all it needs.
func (m *Measure) Join(t Trial) {
	m.current, m.included = t, m.chooses(t)
	if m.included && m.Align != "" {
		m.shift, m.included = t.Onset(m.Align)
		m.included = m.included && m.fits(m.shift)
	}
}

func (m *Measure) fits(shift int64) bool { return shift+m.from >= 0 && shift+m.to <= m.trialSteps }

// checkTrials comes after the window has been read.
func (m *Measure) checkTrials(s *Setting, path schema.Path) {
	const mostLooks = 1 << 20 // later trials in which the window does not fit are only left out
	switch {
	case m.Type != "" && !slices.Contains(s.Types, m.Type):
		s.Problems.Add(path.To("type"), "%s", schema.Unknown("type of trial", m.Type, s.Types))
		return
	case m.Align != "" && !slices.Contains(s.Stimuli, m.Align):
		s.Problems.Add(path.To("align"), "%s", schema.Unknown("stimulus", m.Align, s.Stimuli))
		return
	}
	for trial, left := s.Trials-1, m.Last; left > 0 && trial >= 0 && trial > s.Trials-mostLooks-m.Last; trial-- {
		if m.chooses(s.Trial(trial)) {
			if left--; left == 0 {
				m.firstTrial = trial
			}
		}
	}
	for trial := m.firstTrial; m.Align != "" && trial < min(s.Trials, m.firstTrial+mostLooks); trial++ {
		t := s.Trial(trial)
		if shift, known := t.Onset(m.Align); known && m.chooses(t) && !m.fits(shift) {
			s.Problems.Add(path.To("window"), "reaches outside trial %d, which lasts %.10g ms and has %q at %.10g ms",
				trial, float64(s.Steps)*float64(s.DT), m.Align, float64(shift)*float64(s.DT))
			return
		}
	}
}

// alignedSpan converts a window that counts from a stimulus, and so may begin before it.
func (s *Setting) alignedSpan(path schema.Path, times *[2]units.Time) (from, to int64) {
	if times == nil {
		s.Problems.Add(path, `is missing: with align, say which times around the stimulus count, as in ["-50 ms", "200 ms"]`)
		return 0, 1
	}
	signed := func(t units.Time) int64 { return int64(cmp.Compare(t, 0)) * s.steps(path, max(t, -t)) }
	if from, to = signed(times[0]), signed(times[1]); from >= to {
		s.Problems.Add(path, "must go from an earlier to a later time")
	}
	return from, to
}
