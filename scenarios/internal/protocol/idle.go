package protocol

import (
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/schema"
)

// IdleKeys implements schema.Conditional.
func (s Spec) IdleKeys(idle func(key, reason string)) {
	if len(s.Present) == 0 {
		idle("shuffle", "without patterns to present")
	}
	if !s.Learn && len(s.Types) == 0 {
		idle("freeze", "in a phase that does not learn")
	}
}

// noteIdle warns of the keys of a phase that the rest of it, or the circuit, leaves without effect.
func (r *Reader) noteIdle(path schema.Path, p *Phase) {
	idle := r.Decoder.NoEffect
	plastic := r.plasticProjections()
	if p.Learn && len(plastic) == 0 {
		idle(path.To("learn"), "while no projection has a plasticity rule")
	}
	for _, name := range p.Freeze {
		if !slices.Contains(plastic, name) {
			idle(path.To("freeze"), fmt.Sprintf("on %q, which has no plasticity rule", name))
		}
	}
	if p.ProbeEvery > p.AllTrials {
		idle(path.To("probe_every"), fmt.Sprintf("in %d trials", p.AllTrials))
	}
	for _, s := range p.shown {
		if slices.Contains(p.Silence, s.cells) {
			idle(path.To("present", s.cells), "on cells that are silenced")
		}
		if s.Stride != s.Frames && p.Items == 1 {
			idle(path.To("present", s.cells, "stride"), "in one trial")
		}
	}
	for i, name := range schema.Names(p.Stimuli) {
		r.noteIdleStimulus(path.To("stimuli", name), p.stimuli[i], p)
	}
	for _, m := range p.Measures {
		r.doubtImposedOutput(path.To("measure", m.Name), m, p)
		if m.Probes != "" && !p.hasProbes() {
			r.Decoder.Warnings.Add(path.To("measure", m.Name, "probes"),
				"is set, but without probe_every no trial is a probe")
		}
	}
}

func (r *Reader) noteIdleStimulus(path schema.Path, s *stimulus, p *Phase) {
	idle := r.Decoder.NoEffect
	clamped := slices.ContainsFunc(p.shown, func(shown *Presentation) bool {
		return shown.cells == s.Cells && !shown.spiking && shown.HoldSteps*int64(shown.Frames) >= p.Steps
	})
	switch {
	case clamped:
		idle(path, "on cells that are clamped to patterns for the whole trial")
	case slices.Contains(p.Silence, s.Cells) && r.Cells[s.Cells].Input:
		idle(path, "on fibers that are silenced")
	case len(s.times) > 0 && s.times[0] >= p.Steps:
		idle(path, "with a course that begins after the trial's end; is its unit right?")
	}
	if !s.OnProbes && !p.hasProbes() {
		idle(path.To("on_probes"), "without probe_every")
	}
	if s.period >= p.Steps {
		idle(path.To("period"), "in a trial that is no longer than it")
	}
}

func (r *Reader) plasticProjections() (names []string) {
	for _, name := range schema.Names(r.Spec.Projections) {
		if r.Spec.Projections[name].Plasticity != nil || r.Checked.SynapsesLearn[name] {
			names = append(names, name)
		}
	}
	return names
}

func (p *Phase) hasProbes() bool {
	return slices.ContainsFunc(p.types, func(t *trialType) bool { return t.Probe })
}
