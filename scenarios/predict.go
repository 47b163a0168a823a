package scenarios

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/theory"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

// Theory is found from the circuit's shape, not from a scenario's name, so it follows an edited
// copy, and falls silent where its assumptions no longer hold.

// written is how a Hebbian projection got its weights: in one phase, from unbiased random patterns.
type written struct {
	circuit.Projection
	count   float64
	address *presentation
	data    *presentation
	order   int
}

func (m *model) onlyInput(population string, p *phase) (name string, ok bool) {
	for _, other := range schema.Names(m.checked.Projections) {
		if m.checked.Projections[other].To == population && !slices.Contains(p.Silence, other) {
			if name != "" {
				return "", false
			}
			name = other
		}
	}
	return name, name != "" && !slices.ContainsFunc(p.stimuli, func(s *stimulus) bool { return s.Cells == population })
}

func plainUnit(c circuit.Cells, activation string) bool {
	return c.Dynamics != cells.Spiking && c.Activation == activation && c.Tau == 0 && c.Noise == 0 && c.Bias == units.Value{} && c.Update == "synchronous"
}

func (p *phase) shownTo(population string) *presentation {
	if i := slices.IndexFunc(p.shown, func(s *presentation) bool { return s.cells == population }); i >= 0 {
		if s := p.shown[i]; s.Frames == 1 && s.Mask == 0 && s.Hide == nil && s.set.Binary() {
			return s
		}
	}
	return nil
}

// sphere recognises Kanerva's locations, and names the population that addresses them.
func (m *model) sphere(granule string, p *phase) (*theory.Sphere, string) {
	c := m.spec.Cells[granule]
	name, ok := m.onlyInput(granule, p)
	link := m.checked.Projections[name]
	regulated := slices.ContainsFunc(slices.Collect(maps.Values(m.spec.Cells)),
		func(other circuit.Cells) bool { return other.Regulates == granule })
	if !ok || regulated || !plainUnit(c, "step") || c.Radius == nil || link.Weight.Distribution != units.RandomSign || link.Wiring != nil ||
		link.Plasticity != nil || link.Gain != nil || link.Delay != nil || m.spec.Cells[link.From].Activation != "sign" ||
		p.shownTo(link.From) == nil || m.spec.Cells[link.From].Count > 20_000 {
		return nil, ""
	}
	return theory.NewSphere(m.spec.Cells[link.From].Count, *c.Radius), link.From
}

func (m *model) writing(projection, addressed string, before int) *written {
	w := &written{Projection: m.checked.Projections[projection], order: 1}
	if m.rules[projection] != "hebb" || w.Weight != (units.Value{}) || w.WMin != nil || w.WMax != nil || m.StartFrom != "" || *cmp.Or(w.Gain, new(1.0)) <= 0 {
		return nil
	}
	if w.Interaction != nil {
		if w.order = w.Interaction.Order; w.Interaction.Kind != "polynomial" {
			return nil
		}
	}
	for i, p := range m.phases[:before+1] {
		if !p.learns(projection) {
			continue
		}
		if w.count > 0 || i == before || p.trials != p.items || p.ProbeEvery > 0 || !*p.Reset {
			return nil
		}
		w.count, w.address, w.data = float64(p.trials), p.shownTo(addressed), p.shownTo(cmp.Or(w.Teacher, w.To))
	}
	for _, s := range []*presentation{w.address, w.data} {
		if s == nil || !s.set.Unbiased || s.Flip > 0 || s.Skip > 0 || s.Stride > 1 {
			return nil
		}
	}
	return w
}

// predict gives the closed forms for a measure of the i-th phase.
func (m *model) predict(i int, what *measure.Measure) []recordings.Prediction {
	p := m.phases[i]
	var found []recordings.Prediction
	switch {
	case what.Above != nil || what.Below != nil || what.OverTime != "" || what.OverTrials != "" || what.Range != nil ||
		what.Level != nil || what.Invert || what.Window != nil || slices.Contains(p.Silence, what.Cells):
	case what.Kind == "active" || what.Kind == "share":
		if sphere, _ := m.sphere(what.Cells, p); sphere != nil {
			found = scaled(map[bool]float64{true: float64(m.spec.Cells[what.Cells].Count), false: 1}[what.Kind == "active"], exact(sphere.Share()))
		}
	case what.Kind == "bit_match":
		if sphere, _ := m.sphere(m.checked.Projections[what.Projection].To, p); sphere != nil {
			found = exact(sphere.BitMatch())
		}
	case what.To != nil && what.To.Offset == 0 && plainUnit(m.spec.Cells[what.Cells], "sign") && m.spec.Cells[what.Cells].Threshold == 0:
		if name, ok := m.onlyInput(what.Cells, p); ok && m.checked.Projections[name].From == what.Cells {
			found = m.predictHopfield(i, name, what)
		} else if ok {
			found = m.predictKanerva(i, name, what)
		}
	}
	return append([]recordings.Prediction{}, found...)
}

func exact(value float64) []recordings.Prediction {
	return []recordings.Prediction{{Label: "theory", Value: value}}
}

func printed(equation int, value float64) recordings.Prediction {
	return recordings.Prediction{Label: fmt.Sprintf("eq. %d as printed", equation), Value: value}
}

func scaled(factor float64, predictions []recordings.Prediction) []recordings.Prediction {
	for i := range predictions {
		predictions[i].Value *= factor
	}
	return predictions
}

// asKind turns chances of a wrong bit into what the measure shows.
func (m *model) asKind(what *measure.Measure, chances []recordings.Prediction) []recordings.Prediction {
	switch what.Kind {
	case "bit_error":
		return chances
	case "hamming":
		return scaled(float64(m.spec.Cells[what.Cells].Count), chances)
	}
	return nil
}

func (w *written) recalls(p *phase, cue *presentation) bool {
	return cue.set == w.address.set && p.pattern(cue.set.Name, min(p.Trials, p.items)-1) < int(w.count)
}

func (m *model) predictHopfield(i int, name string, what *measure.Measure) []recordings.Prediction {
	p, w, n := m.phases[i], m.writing(name, what.Cells, i), float64(m.spec.Cells[what.Cells].Count)
	cue := p.shownTo(what.Cells)
	if w == nil || cue == nil || w.Self || w.Wiring != nil || w.data.set != w.address.set || !w.recalls(p, cue) || cue.Flip > 0 ||
		what.To.Patterns != cue.Patterns || p.steps != cue.hold+1 || w.Delay == nil || w.Delay.A != float64(m.spec.DT) {
		return nil
	}
	return m.asKind(what, append(exact(theory.HopfieldError(n-1, w.count, w.order)),
		printed(map[bool]int{true: 27, false: 44}[w.order == 1], theory.PrintedHopfieldError(n, w.count, w.order))))
}

func (m *model) predictKanerva(i int, name string, what *measure.Measure) []recordings.Prediction {
	p, link := m.phases[i], m.checked.Projections[name]
	sphere, addressed := m.sphere(link.From, p)
	if sphere == nil || link.Wiring != nil || link.Delay != nil || p.steps != 1 {
		return nil
	}
	w, cue := m.writing(name, addressed, i), p.shownTo(addressed)
	if w == nil || !cue.set.Unbiased {
		return nil
	}
	read := theory.Read{Sphere: sphere, Locations: float64(m.spec.Cells[link.From].Count), Stored: w.count, Auto: w.data.set == w.address.set,
		Written: w.recalls(p, cue), Distance: cue.Flip}
	stranger := cue.set != w.address.set && cue.Flip == 0 && (what.To.Patterns == cue.Patterns || what.To.Cells == addressed)
	switch {
	case !stranger && (!read.Written || what.To.Patterns != w.data.Patterns):
		return nil
	case w.order > 1 && read.Written && cue.Flip == 0:
		return m.asKind(what, []recordings.Prediction{printed(48, read.PrintedHigherOrderError(w.order))})
	case w.order > 1:
		return nil
	case what.Kind == "mean" && what.Variable == "field" && link.Gain == nil:
		return exact(read.Mean())
	case what.Kind == "variance" && what.Variable == "field" && link.Gain == nil:
		return append(exact(read.Variance()), printed(25, read.PrintedVariance()))
	case read.Written && cue.Flip == 0:
		return m.asKind(what, append(exact(read.Error()), printed(26, read.PrintedError())))
	}
	return m.asKind(what, exact(read.Error()))
}
