package equation

import (
	"slices"

	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
)

// Increment is what a step, or a statement, adds to a variable. If it is small beside the variable, rounding eats it.
type Increment struct {
	Variable *Variable
	Change   *formula.Node
	// Leak, unless it is 0, is the share of itself that the variable loses in every step and cell.
	Leak float64
}

// noteStep records the changes that a method of integration has found.
func (st *step) noteStep(changes []node) {
	for i, change := range changes {
		increment := Increment{Variable: st.variables[i], Change: st.unlessRefractory(i, change, st.Graph.Number(0))}
		if slope := st.rates[i].Slope(st.unknowns[i]); slope != nil {
			if leak, isConstant := slope.Mul(st.Graph.DT()).Times(-1).Constant(); isConstant {
				increment.Leak = leak
			}
		}
		st.Increments = append(st.Increments, increment)
	}
}

// noteStatement records a statement that adds to a variable or scales it.
func (m *Model) noteStatement(v *Variable, old, updated node) {
	op, first, second := updated.Operation()
	if v.whole || v.truth || !slices.Contains([]kernel.Op{kernel.Add, kernel.Sub, kernel.Mul}, op) || first == nil {
		return
	}
	if old = old.Bare(); second == old && op != kernel.Sub {
		first, second = second, first
	}
	if first != old {
		return
	}
	if op == kernel.Mul {
		second = old.Mul(second.Plus(-1))
	}
	m.Increments = append(m.Increments, Increment{Variable: v, Change: second})
}
