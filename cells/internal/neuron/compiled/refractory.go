package compiled

import (
	"slices"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
)

// refractoriness keeps track of the time after a spike in cells from equations, as Brian does. A cell that fires in
// step k with a refractory time of R steps is free again in step k + R.
type refractoriness struct {
	*cellProgram
	source equation.Text
	// since counts the steps from the last spike. It is nil unless something needs it.
	since *cellState
	// signed is set if since is kept below zero while the cell is refractory. Whether it was in the last step can
	// otherwise be told from the refractory time, but not if that has changed meanwhile.
	signed bool
	// latch is 1 from a spike until a refractory condition first fails. It is nil unless there is one.
	latch *cellState
	// before is not 0 for the cells that were refractory at the end of the last step.
	before *formula.Node
}

// longAgo is the time in ms before the start at which Brian puts the last spike.
const longAgo = 1e7

// newRefractoriness defines lastspike and not_refractory between two steps. It is told whether anything asks for
// the latter there.
func newRefractoriness(c *cellProgram, source string, now *equation.Scope, asksBetweenSteps bool) *refractoriness {
	g := c.graph
	r := &refractoriness{cellProgram: c, source: modelText("refractory", source), before: g.Number(0)}
	if source == "" {
		r.define(now, r.before, nil)
		return r
	}
	r.since = c.state("the time since the last spike", dimension.Plain)
	r.since.start = g.DT().Under(longAgo).Floor()
	r.define(now, r.before, r.since.Node.Plus(1))
	switch value := now.Expression(r.source); {
	case value.Truth:
		r.latch = c.state("not_refractory", dimension.Plain)
		r.before = r.latch.Node
	case value.Fits(dimension.Time) && asksBetweenSteps && !value.Lasts():
		r.signed, r.before = true, r.since.Node.Compare(kernel.NotAbove, g.Number(0))
	case value.Fits(dimension.Time):
		if time, isConstant := value.Constant(); isConstant && time < 0 {
			c.problems.Add(r.source.Key, "cannot be negative")
		}
		r.before = r.since.Node.Compare(kernel.Below, equation.WholeSteps(value.Node, g.DT()).AtLeast(g.Number(1)))
	default:
		c.problems.Add(r.source.Key, "is %v, but must be a time or a condition", value.Dimension)
	}
	r.define(now, r.before, r.elapsed())
	return r
}

// elapsed counts the steps from the last spike to the coming step.
func (r *refractoriness) elapsed() *formula.Node {
	if r.signed {
		return r.since.Node.Abs().Plus(1)
	}
	return r.since.Node.Plus(1)
}

func (r *refractoriness) define(s *equation.Scope, held, steps *formula.Node) {
	s.Define("not_refractory", equation.Value{Node: held.Not(), Truth: true})
	if steps != nil {
		s.Define("lastspike", equation.Value{Node: r.graph.Time().Sub(steps.Mul(r.graph.DT())), Dimension: dimension.Time})
	}
}

// step returns which cells are refractory in the step that starts in a scope.
func (r *refractoriness) step(s *equation.Scope) (held *formula.Node) {
	if r.since == nil {
		return r.before
	}
	r.since.next = r.elapsed()
	value := s.Expression(r.source)
	if r.latch != nil {
		r.latch.next = r.latch.Node.Mul(value.Node)
		held = r.latch.next
	} else {
		held = r.since.next.Compare(kernel.Below, equation.WholeSteps(value.Node, r.graph.DT()))
	}
	if r.signed {
		r.since.next = r.since.next.Unless(held, r.since.next.Times(-1))
	}
	r.define(s, held, nil)
	return held
}

// begunBy is not 0 for the cells that a spike makes refractory at once.
func (r *refractoriness) begunBy(fires *formula.Node) *formula.Node {
	if r.since == nil {
		return r.graph.Number(0)
	}
	return fires
}

// begin readies a scope for the reset, and returns what a spike does besides.
func (r *refractoriness) begin(s *equation.Scope) (list []formula.Assignment) {
	if r.since == nil {
		return nil
	}
	zero, one := r.graph.Number(0), r.graph.Number(1)
	r.define(s, one, zero)
	if r.latch != nil {
		list = append(list, formula.Assignment{To: r.latch.Array, Value: one})
	}
	return append(list, formula.Assignment{To: r.since.Array, Value: zero})
}

// asksForRefractoryState reports whether the model may use not_refractory before a step has brought it up to date.
func (m *equationCells) asksForRefractoryState() bool {
	early := m.BeforeStep
	for _, name := range schema.Names(m.Regularly) {
		early += "\n" + m.Regularly[name].Do
	}
	return slices.Contains(equation.Names(m.Equations.Equations+"\n"+early), "not_refractory") ||
		slices.ContainsFunc(equation.Assigned(early), func(name string) bool {
			v := m.system.Find(name)
			return v != nil && v.Has(equation.UnlessRefractory)
		})
}
