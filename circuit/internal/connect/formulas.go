package connect

import (
	"iter"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/pairs"
	"github.com/vermis/vermis/internal/schema"
)

// This file gives pairs their probability, weight and delay by formulas.

// compileFormula returns nil for an empty text, or after noting its faults.
func (e Ends) compileFormula(problems *schema.Problems, path schema.Path, source string,
	want units.Unit) *pairs.Formula {
	if source == "" {
		return nil
	}
	switch f := pairs.Compile(equation.Text{Key: path, Source: source}, e.setting.DT, problems); {
	case f == nil:
	case f.Unit != want:
		problems.Add(path, "is %s, but %s belongs here", schema.Kind(f.Unit), schema.Kind(want))
	case f.NeedsPositions && (e.SourcePositions == nil || e.TargetPositions == nil):
		problems.Merge(path, ErrUnplaced)
	default:
		return f
	}
	return nil
}

// compute gives a formula's value for each of a target's inputs. They are only lent.
func (e Ends) compute(f *pairs.Formula, purpose string, target int, in *Inputs) []float32 {
	in.computed = f.Append(in.computed[:0], len(in.Sources), e.setting.Key.Named(purpose), func(i int, p *pairs.Pair) {
		p.Source, p.Target, p.Draw = int(in.Sources[i]), target, in.drawOf(i, target)
		if f.NeedsPositions && p.Source < e.Sources { // a plug-in's wrong source is reported elsewhere
			p.From, p.To = e.SourcePositions[p.Source], e.TargetPositions[target]
			p.Offset = e.setting.Tissue.Offset(p.From, p.To)
		}
	})
	return in.computed
}

// byProbability thins out the inputs that a wiring gives, unless the formula is empty.
func (e Ends) byProbability(probability string, connect func(int, *Inputs)) func(int, *Inputs) {
	f := e.compileFormula(&schema.Problems{}, nil, probability, units.Plain) // whose faults Expect has reported
	if f == nil {
		return connect
	}
	return func(target int, in *Inputs) {
		connect(target, in)
		stream, kept := e.setting.Key.Named("kept").At(int64(target)).Stream(), in.Sources[:0]
		for i, p := range e.compute(f, "chance", target, in) {
			if stream.Float() < float64(p) {
				kept = append(kept, in.Sources[i])
			}
		}
		in.Sources = kept
	}
}

func (e Ends) samples() int { return min(e.Targets, 200) }

// sample yields the inputs of some targets, spread evenly.
func (e Ends) sample(w Wiring) iter.Seq[*Inputs] {
	return func(yield func(*Inputs) bool) {
		connect := w.Connect(e)
		for i := range e.samples() {
			var in Inputs
			connect(i*e.Targets/e.samples(), &in)
			if !yield(&in) {
				return
			}
		}
	}
}

// expectFromSample counts the synapses onto some of the targets. It also tests the probability formula, if there is one.
func (e Ends) expectFromSample(w Wiring, probability string) (float64, error) {
	var problems schema.Problems
	e.compileFormula(&problems, schema.Path{"p"}, probability, units.Plain)
	if problems != nil {
		return 0, problems
	}
	total := 0
	for in := range e.sample(w) {
		total += len(in.Sources)
		if k := slices.IndexFunc(in.computed, func(p float32) bool { return !(0 <= p && p <= 1) }); k >= 0 {
			return 0, schema.Fault("p", "is %v for a pair, but a probability lies from 0 to 1", in.computed[k])
		}
	}
	return float64(total) * float64(e.Targets) / float64(e.samples()), nil
}

// withFormulas is a wiring that also gives weights and delays. Either formula may be nil.
type withFormulas struct {
	Wiring
	weight, delay *pairs.Formula
}

// WithFormulas lets a wiring also give weights of a unit, and delays. Either formula may be empty. Their faults are
// noted under a projection's path.
func WithFormulas(w Wiring, e Ends, weight, delay string, unit units.Unit, problems *schema.Problems,
	path schema.Path) Wiring {
	wrapped := &withFormulas{w, e.compileFormula(problems, path.To("weight"), weight, unit),
		e.compileFormula(problems, path.To("delay"), delay, units.Millisecond)}
	if wrapped.weight == nil && wrapped.delay == nil {
		return w
	}
	return wrapped
}

func (w *withFormulas) Connect(e Ends) func(int, *Inputs) {
	connect := w.Wiring.Connect(e)
	return func(target int, in *Inputs) {
		connect(target, in)
		if w.weight != nil {
			in.Weights = combine(in.Weights, e.compute(w.weight, "weight", target, in),
				func(given, x float32) float32 { return given * x })
		}
		if w.delay != nil {
			in.Delays = combine(in.Delays, e.compute(w.delay, "delay", target, in),
				func(given, x units.Time) units.Time { return given + x })
		}
	}
}

// combine joins computed values to those that the wiring has given, if it has.
func combine[T float32 | units.Time](given []T, computed []float32, join func(given, x T) T) []T {
	for i, x := range computed {
		if i < len(given) {
			given[i] = join(given[i], T(x))
		} else {
			given = append(given, T(x))
		}
	}
	return given
}
