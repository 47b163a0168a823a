package equation

import (
	"slices"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
)

// step is the differential equations at the start of a step.
type step struct {
	*Scope
	variables  []*Variable
	unknowns   []node // their values
	rates      []node // their derivatives
	refractory node
	span       node // the time that the method exact goes on by
}

// Advance returns the variables after a step. The scope's time stays, as in Brian. Where
// refractory is not 0, the variables that are marked so stand still.
//
// Without a method it takes the first that applies of exact, exponential_euler and euler. The first two are stable at any step.
func (s *Scope) Advance(method string, refractory *formula.Node) *Scope {
	return s.advance(method, s.Graph.DT(), refractory, node.Add, func(*Variable) bool { return true })
}

// AdvanceRule is Advance for a rule. Its event-driven variables are solved exactly, whatever the method. The
// others often change so slowly that float32 would lose their steps, and so they are dithered.
func (s *Scope) AdvanceRule(method string) *Scope {
	never := s.Graph.Number(0)
	isExact := func(v *Variable) bool { return v.Has(EventDriven) }
	exactly := s.advance("exact", s.Graph.DT(), never, node.Add, isExact)
	after := s.advance(method, s.Graph.DT(), never, node.AddDithered, func(v *Variable) bool { return !isExact(v) })
	for _, v := range s.Variables {
		if isExact(v) {
			after.Set(v, exactly.Stored(v))
		}
	}
	return after
}

// AdvanceClockDriven takes the variables of synapses through a step, but for those that are event-driven.
func (s *Scope) AdvanceClockDriven(method string) *Scope {
	add := node.AddDithered
	if s.Graph.Wide() {
		add = node.Add
	}
	return s.advance(method, s.Graph.DT(), s.Graph.Number(0), add, func(v *Variable) bool { return !v.Has(EventDriven) })
}

// CatchUp solves some event-driven variables exactly over a time that may differ from one synapse to another.
func (s *Scope) CatchUp(variables []*Variable, elapsed *formula.Node) *Scope {
	return s.advance("exact", elapsed, s.Graph.Number(0), node.Add, func(v *Variable) bool { return slices.Contains(variables, v) })
}

// Decay reports whether a variable only fades toward a value, with a time constant that never differs.
func (s *Scope) Decay(v *Variable) (tau, rest float64, fades bool) {
	at := s.Copy()
	unknown := s.Stored(v).Held()
	at.Set(v, unknown)
	slope := at.evaluate(s.text, v.formula).Slope(unknown)
	if slope == nil {
		return 0, 0, false
	}
	at.Set(v, s.Graph.Number(0))
	drift, steady := at.evaluate(s.text, v.formula).Constant()
	rate, constant := slope.Constant()
	return -1 / rate, -drift / rate, steady && constant && rate < 0
}

func (s *Scope) advance(method string, span, refractory node, add func(x, change node) node,
	chosen func(*Variable) bool) *Scope {
	st := &step{Scope: s.Copy(), refractory: refractory, span: span}
	for _, v := range s.Variables {
		if v.Kind == Differential && chosen(v) {
			unknown := s.Stored(v).Held()
			st.Set(v, unknown)
			st.variables, st.unknowns = append(st.variables, v), append(st.unknowns, unknown)
		} else if method == "exact" && v.Kind == Declared && s.Stored(v).Timed() {
			st.Set(v, s.Stored(v).Held()) // a statement has set it from t, but it stays as it is during the step
		}
	}
	st.rates = st.ratesIn(st.Scope)
	if method == "" {
		method = st.choose()
	}
	st.checkNoise(method)
	if s.Problems.Under(s.text.Key) {
		return st.Scope
	}
	changes := map[string]func() []node{
		"euler": st.euler, "exponential_euler": st.exponentialEuler, "rk2": st.rk2, "rk4": st.rk4, "exact": st.exact,
		"heun": st.heun, "milstein": st.milstein,
	}[method]()
	st.noteStep(changes)
	after := st.Copy()
	for i, change := range changes {
		after.Set(st.variables[i], st.unlessRefractory(i, add(st.unknowns[i], change), st.unknowns[i]))
	}
	return after
}

func (st *step) unlessRefractory(i int, value, otherwise node) node {
	if st.variables[i] == st.Fixed {
		value = value.Unless(st.FixedWhere, otherwise)
	}
	if !st.variables[i].Has(UnlessRefractory) {
		return value
	}
	return value.Unless(st.refractory, otherwise)
}

func (st *step) ratesIn(s *Scope) (rates []node) {
	for _, v := range st.variables {
		rate, want := s.about(v).evaluate(s.text, v.formula), v.Dimension.Over(dimension.Time)
		if !rate.Fits(want) {
			s.fail(s.text, v.formula.start(), "d%s/dt is %v, but the right side is %v", v.Name, want, rate.Dimension)
		}
		rates = append(rates, rate.Node)
	}
	return rates
}

func (st *step) choose() string {
	if st.isMultiplied() {
		return "heun"
	} else if len(st.noise) > 0 {
		return "euler"
	}
	if slopes, fault := st.linear(); fault == nil && lasts(slopes) {
		return "exact"
	}
	for i, rate := range st.rates {
		if rate.Slope(st.unknowns[i]) == nil {
			return "euler"
		}
	}
	return "exponential_euler"
}

func (st *step) euler() []node { return st.scaled(st.rates, 1) }

// scaled multiplies rates by a number of steps.
func (st *step) scaled(rates []node, steps float64) (changes []node) {
	for _, rate := range rates {
		changes = append(changes, rate.Mul(st.Graph.DT().Times(steps)))
	}
	return changes
}

// exponentialEuler solves each equation exactly, with the other variables held as they are.
func (st *step) exponentialEuler() (changes []node) {
	dt := st.Graph.DT()
	for i, rate := range st.rates {
		slope := rate.Slope(st.unknowns[i])
		if v := st.variables[i]; slope == nil {
			st.fail(st.text, v.at, "exponential_euler needs d%s/dt to be linear in %[1]s; choose euler, rk2 or rk4", v.Name)
			return nil
		}
		changes = append(changes, rate.Mul(slope.Mul(dt).Exprel().Mul(dt)))
	}
	return changes
}

// ratesAfter gives the rates at the point to which earlier ones lead in a part of the step.
func (st *step) ratesAfter(earlier []node, part float64) []node {
	return st.moved(st.scaled(earlier, part), part)
}

// rk2 is the midpoint rule.
func (st *step) rk2() []node { return st.scaled(st.ratesAfter(st.rates, 0.5), 1) }

func (st *step) rk4() []node {
	second := st.ratesAfter(st.rates, 0.5)
	third := st.ratesAfter(second, 0.5)
	sums := st.ratesAfter(third, 1)
	for i, fourth := range sums {
		sums[i] = second[i].Add(third[i]).Times(2).Add(st.rates[i]).Add(fourth)
	}
	return st.scaled(sums, 1./6)
}
