package build

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// A key that has no effect where it stands is most often a mistake, so each gets a warning. This file knows
// those of populations and projections.

type idler = func(key, reason string)

// IdleKeys implements schema.Conditional.
func (s CellsSpec) IdleKeys(idle idler) {
	if s.Model != nil || s.Equations != nil {
		return
	}
	inLoop := s.Regulates != "" && s.Feedback == "loop"
	if s.TwoState() {
		idle("slope", "with a sign or step activation")
	} else {
		idle("tie", "unless the activation is sign or step")
	}
	if s.Tau == 0 && !inLoop {
		idle("start", "with a tau of 0, where v is the field at once")
	}
	if s.Noise == 0 {
		idle("noise_time", "without noise")
	}
	if s.Regulates == "" {
		idle("feedback", "without regulates")
	}
	if inLoop {
		idle("tau", "in a loop, whose pace is set by speed")
	} else {
		idle("speed", `without regulates and feedback = "loop"`)
	}
	if s.SpikeTimes == nil && s.SpikesFile == nil {
		idle("each_trial", "without spike_times or spikes")
	}
	if s.NoReset {
		idle("v_reset", "with no_reset")
	}
	if s.GLeak == 0 && s.VStart != nil {
		idle("e_leak", "without a leak, unless it gives v_start")
	}
}

// IdleKeys implements schema.Conditional.
func (s ProjectionSpec) IdleKeys(idle idler) {
	_, listed := s.Wiring.(*circuit.Edges)
	_, paired := s.Wiring.(*circuit.OneToOne)
	switch {
	case s.From != s.To && !s.withinPopulation:
		idle("self", "between two populations")
	case listed || paired:
		idle("self", "with a wiring that names its pairs")
	case s.Receptor == dynamics.Gap:
		idle("self", "on gap junctions, as none flows from a cell to itself")
	}
	if s.Receptor != dynamics.Gap {
		idle("both_ways", "except on gap junctions")
	}
	// Bounds on weights from a file at least check them.
	if s.PlasticityTable == nil && s.Synapse == nil && s.Weight.Distribution == units.Constant && s.Matrix == nil && !listed &&
		s.WeightFormula == "" {
		idle("w_min", "on a weight that is neither drawn nor learned")
		idle("w_max", "on a weight that is neither drawn nor learned")
	}
}

// IdleKeys implements schema.Conditional.
func (w WeightTable) IdleKeys(idle idler) {
	if w.Grid != nil {
		idle("by", "with grid")
	}
}

// IdleKeys implements schema.Conditional.
func (f factor) IdleKeys(idle idler) {
	if f.Kind != "distance" {
		idle("patterns", "unless the kind is distance")
	}
}

// noteIdle finds the keys that only the whole circuit shows to have no effect.
func (b *Blueprint) noteIdle(tables Tables) {
	used, types := b.usedReceptors(), map[string]bool{}
	for _, name := range slices.AppendSeq(tables.Parents["models"], maps.Values(b.Types)) {
		types[name] = true
	}
	for _, name := range schema.Names(tables.Cells) {
		given, _ := tables.Cells[name].(document.Table)
		receptors, _ := given["receptors"].(document.Table)
		for _, receptor := range schema.Names(receptors) {
			if !slices.Contains(used[name], receptor) {
				b.Decoder.NoEffect(schema.Path{"cells", name, "receptors", receptor},
					"while no projection or Poisson input acts on it")
			}
		}
	}
	for _, name := range schema.Names(tables.Models) {
		if !types[name] {
			b.Decoder.NoEffect(schema.Path{"models", name}, "while no population has this type")
		}
	}
	for _, name := range schema.Names(b.Spec.Projections) {
		i := b.Spec.Projections[name].Interaction
		if i == nil {
			continue
		}
		for _, key := range []struct {
			name, kinds string
			given       bool
		}{{"order", "polynomial or rectified", i.Order != 0}, {"beta", "exponential or softmax", i.Beta != 0},
			{"radius", "sphere", i.Radius != 0}} {
			if key.given && !strings.Contains(key.kinds, i.Kind) {
				b.Decoder.NoEffect(schema.Path{"projections", name, "interaction", key.name}, "unless the kind is "+key.kinds)
			}
		}
	}
}

// usedReceptors lists, for each population, those on which a projection or a Poisson input acts.
func (b *Blueprint) usedReceptors() map[string][]string {
	used := map[string][]string{}
	for name, c := range b.Spec.Cells {
		for _, input := range c.Poisson {
			like := circuit.Projection{Receptor: input.Receptor, Weight: input.Weight}
			if input.Receptors != nil {
				like.Receptors = *input.Receptors
			}
			used[name] = append(used[name], b.receptorsOf(like)...)
		}
	}
	for _, p := range b.Spec.Projections {
		to := b.PopulationOf(p.To)
		if p.Synapse == nil {
			used[to] = append(used[to], b.receptorsOf(p)...)
			continue
		}
		for _, name := range namesInSynapse(p.Synapse) {
			used[to] = append(used[to], strings.TrimSuffix(name, "_post"))
		}
	}
	return used
}

// receptorsOf names the receptors on which a projection acts.
func (b *Blueprint) receptorsOf(p circuit.Projection) []string {
	switch {
	case len(p.Receptors) > 0:
		return schema.Names(p.Receptors)
	case p.Weight.Unit == units.Millivolt:
		return []string{""}
	}
	return []string{cmp.Or(p.Receptor, b.Cells[p.From].Transmitter, "ampa")}
}
