// Package theory has the closed-form predictions for associative memories, and finds where they apply.
//
// Equation numbers are those of Keeler (1986), RIACS TR 86.31.
package theory

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/sphere"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/measure"
	"github.com/vermis/vermis/scenarios/internal/protocol"
)

// Theory is found from the circuit's shape, not from a scenario's name, so it follows an edited
// copy, and falls silent where its assumptions no longer hold.

// Predictor knows a simulation's circuit and phases.
type Predictor struct {
	*build.Blueprint
	Phases []*protocol.Phase
	// StartsLearned is set if weights come from an earlier run.
	StartsLearned bool
}

// written is how a Hebbian projection got its weights: in one phase, from unbiased random patterns.
type written struct {
	circuit.Projection
	count   float64
	address *protocol.Presentation
	data    *protocol.Presentation
	order   int
}

// onlyInput names the projection that is all the input of a population in a phase, if there is one.
func (predictor *Predictor) onlyInput(population string, p *protocol.Phase) (name string, ok bool) {
	for _, other := range schema.Names(predictor.Checked.Projections) {
		if predictor.Checked.Projections[other].To == population && !slices.Contains(p.Silence, other) {
			if given := predictor.Spec.Projections[other]; name != "" || predictor.JoinsGroups(given) {
				return "", false
			}
			name = other
		}
	}
	return name, name != "" && !p.Stimulates(population)
}

// plainUnit reports whether cells follow their field at once, with nothing added.
func plainUnit(c circuit.Cells, activation string) bool {
	return c.Dynamics != cells.Spiking && c.Activation == activation && c.Tau == 0 && c.Noise == 0 &&
		c.Bias == units.Value{} && c.Update == "synchronous"
}

// sphere recognises Kanerva's locations, and names the population that addresses them.
func (predictor *Predictor) sphere(granule string, p *protocol.Phase) (*sphere.Sphere, string) {
	c := predictor.Spec.Cells[granule]
	name, ok := predictor.onlyInput(granule, p)
	link := predictor.Checked.Projections[name]
	if !ok || !plainUnit(c, "step") || c.Radius == nil {
		return nil, ""
	}
	for _, other := range predictor.Spec.Cells {
		if other.Regulates == granule {
			return nil, ""
		}
	}
	const mostBits = 20_000 // the sums would take too long beyond that
	fibers := predictor.Spec.Cells[link.From]
	randomAddresses := link.Weight.Distribution == units.RandomSign && link.Wiring == nil && link.Plasticity == nil
	unaltered := link.Gain == nil && link.Delay == nil
	shownBits := fibers.Activation == "sign" && p.BitsShownTo(link.From) != nil
	if !randomAddresses || !unaltered || !shownBits || fibers.Count > mostBits {
		return nil, ""
	}
	return sphere.New(predictor.Spec.Cells[link.From].Count, *c.Radius), link.From
}

// writing finds how a projection was written before a phase, or nil if theory does not cover that.
func (predictor *Predictor) writing(projection, addressed string, before int) *written {
	w := &written{Projection: predictor.Checked.Projections[projection], order: 1}
	if predictor.Rules[projection] != "hebb" || w.Weight != (units.Value{}) || w.WMin != nil || w.WMax != nil ||
		predictor.StartsLearned || *cmp.Or(w.Gain, new(1.0)) <= 0 {
		return nil
	}
	if w.Interaction != nil {
		w.order = w.Interaction.Order
		if w.Interaction.Kind != "polynomial" {
			return nil
		}
	}
	for i, p := range predictor.Phases[:before+1] {
		if !p.Learns(projection) {
			continue
		}
		if w.count > 0 || i == before || p.AllTrials != p.Items || p.ProbeEvery > 0 || !*p.Reset {
			return nil
		}
		w.count, w.address, w.data = float64(p.AllTrials), p.BitsShownTo(addressed), p.BitsShownTo(cmp.Or(w.Teacher, w.To))
	}
	for _, s := range []*protocol.Presentation{w.address, w.data} {
		if s == nil || !s.Set.Unbiased || s.Flip > 0 || s.Skip > 0 || s.Stride > 1 {
			return nil
		}
	}
	return w
}

// Predict gives the closed forms for a measure of the i-th phase.
func (predictor *Predictor) Predict(i int, what *measure.Measure) []recordings.Prediction {
	p := predictor.Phases[i]
	var found []recordings.Prediction
	switch {
	case narrowed(what) || slices.Contains(p.Silence, what.Cells):
	case what.Kind == "share":
		if sphere, _ := predictor.sphere(what.Cells, p); sphere != nil {
			found = exact(sphere.Share())
		}
	case what.Kind == "active":
		if sphere, _ := predictor.sphere(what.Cells, p); sphere != nil {
			found = exact(sphere.Share() * float64(predictor.Spec.Cells[what.Cells].Count))
		}
	case what.Kind == "bit_match":
		if sphere, _ := predictor.sphere(predictor.Checked.Projections[what.Projection].To, p); sphere != nil {
			found = exact(BitMatch(sphere))
		}
	case what.To != nil && what.To.Offset == 0 && plainUnit(predictor.Spec.Cells[what.Cells], "sign") &&
		predictor.Spec.Cells[what.Cells].Threshold == 0:
		if name, ok := predictor.onlyInput(what.Cells, p); ok && predictor.Checked.Projections[name].From == what.Cells {
			found = predictor.predictHopfield(i, name, what)
		} else if ok {
			found = predictor.predictKanerva(i, name, what)
		}
	}
	return append([]recordings.Prediction{}, found...)
}

// narrowed reports whether a measure is anything but the plain mean over all cells and trials.
func narrowed(what *measure.Measure) bool {
	return what.Above != nil || what.Below != nil || what.OverTime != "" || what.OverTrials != "" ||
		what.Range != nil || what.Level != nil || what.Invert || what.Window != nil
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

// asKind turns probabilities of a wrong bit into what the measure shows.
func (predictor *Predictor) asKind(what *measure.Measure, probabilities []recordings.Prediction) []recordings.Prediction {
	switch what.Kind {
	case "bit_error":
		return probabilities
	case "hamming":
		return scaled(float64(predictor.Spec.Cells[what.Cells].Count), probabilities)
	}
	return nil
}

// recalls reports whether all the cues of a phase come from written addresses.
func (w *written) recalls(p *protocol.Phase, cue *protocol.Presentation) bool {
	return cue.Set == w.address.Set && p.Pattern(cue.Set.Name, min(p.Trials, p.Items)-1) < int(w.count)
}

func (predictor *Predictor) predictHopfield(i int, name string, what *measure.Measure) []recordings.Prediction {
	p := predictor.Phases[i]
	w := predictor.writing(name, what.Cells, i)
	n := float64(predictor.Spec.Cells[what.Cells].Count)
	cue := p.BitsShownTo(what.Cells)
	if w == nil || cue == nil {
		return nil
	}
	wholeNetwork := !w.Self && w.Wiring == nil && w.data.Set == w.address.Set
	fromStored := w.recalls(p, cue) && cue.Flip == 0 && what.To.Patterns == cue.Patterns
	oneUpdate := p.Steps == cue.HoldSteps+1 && w.Delay != nil && w.Delay.A == float64(predictor.Spec.DT)
	if !wholeNetwork || !fromStored || !oneUpdate {
		return nil
	}
	equation := 44
	if w.order == 1 {
		equation = 27
	}
	return predictor.asKind(what, append(exact(HopfieldError(n-1, w.count, w.order)),
		printed(equation, PrintedHopfieldError(n, w.count, w.order))))
}

func (predictor *Predictor) predictKanerva(i int, name string, what *measure.Measure) []recordings.Prediction {
	p, link := predictor.Phases[i], predictor.Checked.Projections[name]
	sphere, addressed := predictor.sphere(link.From, p)
	if sphere == nil || link.Wiring != nil || link.Delay != nil || p.Steps != 1 {
		return nil
	}
	w, cue := predictor.writing(name, addressed, i), p.BitsShownTo(addressed)
	if w == nil || !cue.Set.Unbiased {
		return nil
	}
	read := Read{Sphere: sphere, Locations: float64(predictor.Spec.Cells[link.From].Count), Stored: w.count,
		Auto:    w.data.Set == w.address.Set,
		Written: w.recalls(p, cue), Distance: cue.Flip}
	stranger := cue.Set != w.address.Set && cue.Flip == 0 && (what.To.Patterns == cue.Patterns ||
		what.To.Cells == addressed)
	switch {
	case !stranger && (!read.Written || what.To.Patterns != w.data.Patterns):
		return nil
	case w.order > 1 && read.Written && cue.Flip == 0:
		return predictor.asKind(what, []recordings.Prediction{printed(48, read.PrintedHigherOrderError(w.order))})
	case w.order > 1:
		return nil
	case what.Kind == "mean" && what.Variable == "field" && link.Gain == nil:
		return exact(read.Mean())
	case what.Kind == "variance" && what.Variable == "field" && link.Gain == nil:
		return append(exact(read.Variance()), printed(25, read.PrintedVariance()))
	case read.Written && cue.Flip == 0:
		return predictor.asKind(what, append(exact(read.Error()), printed(26, read.PrintedError())))
	}
	return predictor.asKind(what, exact(read.Error()))
}
