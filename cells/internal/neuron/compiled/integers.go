package compiled

import (
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// Integers are kept in the floating-point numbers of their cells, and float32 holds them exactly only up to 2²⁴. A model
// whose integers start beyond that computes in float64. One whose integers outgrow their numbers is stopped.

// precisionNeeded is "float64" if an integer's first value is too large for float32, and otherwise empty.
func (e *Equations) precisionNeeded(cells int) string {
	var ignored schema.Problems // they are found again when the model is compiled
	system := equation.Parse(modelText("equations", e.Equations), &ignored)
	if !slices.ContainsFunc(system.Variables, (*equation.Variable).Integer) {
		return ""
	}
	g, formulas, largest := formula.NewGraph(1, true), map[string]string{}, map[string]equation.Value{}
	for _, table := range []map[string]neuron.PerCell{e.Parameters, e.Start} {
		for name, v := range table {
			size := 0.0
			for _, x := range append([]float64{v.Value.A, v.Value.B}, v.List...) {
				size = max(size, math.Abs(x))
			}
			formulas[name] = v.Formula
			largest[name] = equation.Value{Node: g.Number(size), Dimension: dimension.Of(v.Value.Unit)}
		}
	}
	world := equation.Bare(g, &ignored)
	world.Cells = cells
	values := equation.NewParameters(world, system, nil, formulas, func(_ *equation.Scope, name string) equation.Value { return largest[name] })
	for _, v := range system.Variables {
		if value := values.Find(v.Name); v.Integer() && value.Node != nil {
			evaluator := g.NewEvaluator(value.Node)
			for _, cell := range []int{0, cells / 2, cells - 1} {
				if evaluator.Cell(cell); math.Abs(evaluator.Result(0)) >= 1<<24 {
					return "float64"
				}
			}
		}
	}
	return ""
}

// watchIntegers adds to some assignments one that marks the cells in which they, or a condition, overflow.
func (c *cellProgram) watchIntegers(list []formula.Assignment, conditions ...*formula.Node) []formula.Assignment {
	for _, a := range list {
		conditions = append(conditions, a.Value)
	}
	overflow := c.graph.Overflow(conditions...)
	if overflow.Is(0) {
		return list
	}
	if c.overflowed == nil {
		c.overflowed = c.graph.State()
	}
	marked := c.overflowed.Node.Unless(overflow, c.graph.Number(math.NaN()))
	return append(list, formula.Assignment{To: c.overflowed, Value: marked})
}

// checkFirstIntegers looks at the cells as they start.
func (c *cellProgram) checkFirstIntegers() error {
	var starts []*formula.Node
	for _, s := range c.states {
		starts = append(starts, s.start)
	}
	overflow := c.graph.Overflow(starts...)
	evaluator := c.graph.NewEvaluator(overflow)
	evaluator.Begin(1)
	for cell := 0; cell < c.population.Count && !overflow.Is(0); cell++ {
		if evaluator.Cell(cell); evaluator.Result(0) != 0 {
			return c.overflowError(cell)
		}
	}
	return nil
}

func (c *cellProgram) overflowError(cell int) error {
	if c.graph.Wide() {
		return fmt.Errorf("an integer of cell %d is too large: a variable holds 32 bits, as in Brian, "+
			"and a result on the way to it 53", c.population.First+cell)
	}
	return fmt.Errorf("an integer of cell %d has reached 16,777,216, beyond which float32 skips whole numbers; "+
		`set precision = "float64" in the model`, c.population.First+cell)
}
