package equation

import (
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/formula"
)

// mostCoupled is the number of linear equations that can be solved together. The work grows with its cube.
const mostCoupled = 12

// obstacle is why an equation has no exact solution.
type obstacle struct {
	variable *Variable
	cause    string
}

// linear returns the matrix of the equations, if they are linear.
func (st *step) linear() (formula.Matrix, *obstacle) {
	tooMany := fmt.Sprintf("is one of more than %d coupled equations", mostCoupled)
	slopes := make(formula.Matrix, len(st.rates))
	for i, rate := range st.rates {
		if rate.Timed() {
			return nil, &obstacle{st.variables[i], "depends on t"}
		}
		used := rate.Used(st.unknowns)
		if len(used) > mostCoupled {
			return nil, &obstacle{st.variables[i], tooMany}
		}
		for _, unknown := range st.unknowns {
			if !slices.Contains(used, unknown) {
				slopes[i] = append(slopes[i], st.Graph.Number(0))
				continue
			}
			slope := rate.Slope(unknown)
			if slope == nil || slope.Uses(st.unknowns...) {
				return nil, &obstacle{st.variables[i], "is not linear in the variables"}
			}
			slopes[i] = append(slopes[i], slope)
		}
	}
	for _, group := range coupledGroups(slopes) {
		if len(group) > mostCoupled {
			return nil, &obstacle{st.variables[group[0]], tooMany}
		}
	}
	return slopes, nil
}

// lasts reports whether a matrix is the same in all steps, so that it need be solved only once.
func lasts(m formula.Matrix) bool {
	return !slices.ContainsFunc(slices.Concat(m...), func(n node) bool { return !n.Lasts() })
}

// coupledGroups parts the variables into groups that do not act on each other.
func coupledGroups(slopes formula.Matrix) (groups [][]int) {
	taken := make([]bool, len(slopes))
	for first := range slopes {
		if taken[first] {
			continue
		}
		taken[first] = true
		group := []int{first}
		for next := 0; next < len(group); next++ {
			for other, i := 0, group[next]; other < len(slopes); other++ {
				if !taken[other] && (!slopes[i][other].Is(0) || !slopes[other][i].Is(0)) {
					taken[other] = true
					group = append(group, other)
				}
			}
		}
		groups = append(groups, group)
	}
	return groups
}

// exact solves linear equations. A refractory cell has a system of its own, in which some variables stand still.
func (st *step) exact() []node {
	slopes, obstacle := st.linear()
	if obstacle != nil && obstacle.variable.Has(EventDriven) {
		st.fail(st.text, obstacle.variable.at, "d%s/dt %s, so it cannot be event-driven; mark it (clock-driven)",
			obstacle.variable.Name, obstacle.cause)
		return nil
	} else if obstacle != nil {
		st.fail(st.text, obstacle.variable.at,
			"d%s/dt %s, so the method exact does not apply; leave method out, or choose another",
			obstacle.variable.Name, obstacle.cause)
		return nil
	}
	changes := make([]node, len(st.rates))
	for _, group := range coupledGroups(slopes) {
		free := st.solve(slopes, group, func(int) bool { return false })
		held := st.solve(slopes, group, func(i int) bool { return st.variables[i].Has(UnlessRefractory) })
		if free == nil || held == nil {
			st.fail(st.text, 0, "the model is too large to solve exactly; choose another method")
			return nil
		}
		for k, i := range group {
			changes[i] = free[k]
			if !st.variables[i].Has(UnlessRefractory) {
				changes[i] = free[k].Unless(st.refractory, held[k])
			}
		}
		if fixed := slices.Index(st.variables, st.Fixed); slices.Contains(group, fixed) {
			for k, change := range st.solve(slopes, group, func(i int) bool { return i == fixed }) {
				changes[group[k]] = changes[group[k]].Unless(st.FixedWhere, change)
			}
		}
	}
	return changes
}

// solve gives the changes in a group of variables.
func (st *step) solve(slopes formula.Matrix, group []int, still func(i int) bool) (changes []node) {
	dt, zero := st.span, st.Graph.Number(0)
	matrix := make(formula.Matrix, len(group))
	for row, i := range group {
		for _, j := range group {
			entry := zero
			if !still(i) {
				entry = slopes[i][j].Mul(dt)
			}
			matrix[row] = append(matrix[row], entry)
		}
	}
	for _, row := range matrix.Exprel(st.span != st.Graph.DT()) {
		change := zero
		for column, j := range group {
			if !still(j) {
				change = change.Add(st.rates[j].Mul(row[column].Mul(dt)))
			}
		}
		changes = append(changes, change)
	}
	return changes
}
