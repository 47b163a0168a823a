package equation

import (
	"maps"
	"slices"

	"github.com/vermis/vermis/internal/schema"
)

// The methods for noise whose strength depends on the variables. As Brian's, both converge to the solution in the sense
// of Stratonovich.

// isMultiplied reports whether the strength of any noise depends on the variables.
func (st *step) isMultiplied() bool {
	for _, noise := range st.noise {
		for _, rate := range st.rates {
			if factor := rate.Slope(noise); factor == nil || factor.Uses(st.unknowns...) {
				return true
			}
		}
	}
	return false
}

func (st *step) checkNoise(method string) {
	sources := make([]int, len(st.rates))
	for _, name := range schema.Names(st.noise) {
		users := 0
		for i, rate := range st.rates {
			if !rate.Uses(st.noise[name]) {
				continue
			}
			users++
			sources[i]++
			switch at, factor := st.variables[i].at, rate.Slope(st.noise[name]); {
			case st.variables[i].Has(EventDriven):
				st.fail(st.text, at, "an equation with %s cannot be event-driven; mark it (clock-driven)", name)
			case method != "euler" && method != "heun" && method != "milstein":
				st.fail(st.text, at, `an equation with %s needs the method "euler", "heun" or "milstein", not %q`, name, method)
			case factor == nil || factor.Uses(slices.Collect(maps.Values(st.noise))...):
				st.fail(st.text, at, "%s must enter as a term of its own, which a factor may multiply", name)
			case method == "euler" && factor.Uses(st.unknowns...):
				st.fail(st.text, at, `the strength of %s depends on the variables. Such multiplicative noise needs the `+
					`method "heun" or "milstein"`, name)
			case name == "xi" && users > 1:
				st.fail(st.text, at, "xi is in two equations; write xi_1 and xi_2 for noise of their own, "+
					"or one such name in both")
			case method == "milstein" && (users > 1 || sources[i] > 1):
				st.fail(st.text, at, `milstein needs each noise in one equation, and one noise in each; choose "heun"`)
			}
		}
	}
}

// noiseIn gives, for each equation, the sum over its noises of a function of the noise and its strength in a scope.
func (st *step) noiseIn(rates []node, term func(strength, noise node) node) (sums []node) {
	for _, rate := range rates {
		sum := st.Graph.Number(0)
		for _, name := range schema.Names(st.noise) {
			if strength := rate.Slope(st.noise[name]); strength != nil {
				sum = sum.Add(term(strength, st.noise[name]))
			}
		}
		sums = append(sums, sum)
	}
	return sums
}

// moved gives the rates after some changes, and so many steps later.
func (st *step) moved(changes []node, steps float64) []node {
	there := st.Later(steps)
	for i, change := range changes {
		value := st.unlessRefractory(i, st.unknowns[i].Add(change), st.unknowns[i])
		if len(st.noise) > 0 { // so that the noise in it is not taken for that of the equations
			value = value.Held()
		}
		there.Set(st.variables[i], value)
	}
	return st.ratesIn(there)
}

// heun takes the mean of the noise's strengths before and after its own kick.
func (st *step) heun() []node {
	kick := func(strength, noise node) node { return strength.Mul(noise.Mul(st.Graph.DT())) }
	changes, first := st.euler(), st.noiseIn(st.rates, kick)
	for i, second := range st.noiseIn(st.moved(first, 1), kick) {
		changes[i] = changes[i].Add(second.Sub(first[i]).Times(0.5))
	}
	return changes
}

// milstein is the form that needs no derivative of the strength.
func (st *step) milstein() []node {
	dt := st.Graph.DT()
	changes := st.euler()
	support := st.noiseIn(st.rates, func(strength, noise node) node { return strength.Mul(dt.Sqrt().Sub(noise.Mul(dt))) })
	for i := range support { // which has the drift, and a kick of one standard deviation in place of the drawn one
		support[i] = support[i].Add(changes[i])
	}
	squared := func(strength, noise node) node {
		return strength.Mul(noise.Mul(noise).Mul(dt.Mul(dt.Sqrt()).Times(0.5)))
	}
	here := st.noiseIn(st.rates, squared)
	for i, there := range st.noiseIn(st.moved(support, 0), squared) {
		changes[i] = changes[i].Add(there.Sub(here[i]))
	}
	return changes
}
