package neuron

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
)

// Traits puts what is fixed in each cell into a graph: lists, draws, positions, and values that go by group.
type Traits struct {
	graph      *formula.Graph
	population *dynamics.Population
	fills      []func()
	axes       [3]*formula.Node
}

// NewTraits gives the graph the population's keys.
func NewTraits(g *formula.Graph, p *dynamics.Population) *Traits {
	g.Run, g.Traits, g.First = p.Run, p.Traits, p.First
	return &Traits{graph: g, population: p}
}

// Fill gives the arrays their values, once they have memory.
func (t *Traits) Fill() {
	for _, fill := range t.fills {
		fill()
	}
	t.fills = nil
}

// array takes a function of a cell's number in the whole population.
func (t *Traits) array(of func(cell int) float64) *formula.Node {
	a := t.graph.Trait()
	t.fills = append(t.fills, func() {
		for cell := range t.population.Count {
			a.Set(cell, of(t.population.First+cell))
		}
	})
	return a.Node
}

// Plain is a constant, a distribution or a list as a node.
func (t *Traits) Plain(v PerCell, draws random.Key) *formula.Node {
	scale, p := dimension.Of(v.Value.Unit).Scale(), t.population
	if IsConstant(v) {
		return t.graph.Number(v.Value.A * scale)
	}
	v = LocalPart(v, p)
	return t.array(func(cell int) float64 { return ValueOf(v, cell-p.First, draws, p.First) * scale })
}

// World is a model in which formulas can use the cells' positions.
func (t *Traits) World(problems *schema.Problems) *equation.Model {
	world := equation.Bare(t.graph, problems)
	world.Cells, world.Timeless = t.population.All(), true
	world.Outside = func(_ *equation.Scope, name string, own equation.Value) equation.Value {
		return cmp.Or(own, t.Position(name))
	}
	world.Advise = AdviseOnPosition
	return world
}

var axisNames = []string{"x", "y", "z"}

// AdviseOnPosition explains x, y or z to those whose cells have no positions.
func AdviseOnPosition(name string, _ bool) string {
	if slices.Contains(axisNames, name) {
		return fmt.Sprintf("unknown name %q; as a position it needs cells that have place or positions", name)
	}
	return ""
}

// Position gives x, y or z. For any other name, or for cells without positions, the value has no node.
func (t *Traits) Position(name string) equation.Value {
	axis, p := slices.Index(axisNames, name), t.population
	if axis < 0 || !p.Placed {
		return equation.Value{}
	}
	if t.axes[axis] == nil {
		t.axes[axis] = t.array(func(cell int) float64 { return float64(p.Positions[cell][axis]) })
	}
	return equation.Value{Node: t.axes[axis], Dimension: dimension.Of(units.Micrometre)}
}

// Value takes any form. Formulas are computed in the scope, and the tag has the limits of other values.
func (t *Traits) Value(s *equation.Scope, path schema.Path, v PerCell, draws random.Key, tag reflect.StructTag) equation.Value {
	p := t.population
	var value equation.Value
	if v.Formula != "" {
		value = s.Expression(equation.Text{Key: path, Source: v.Formula})
	} else {
		if v.List == nil || len(v.List) > 0 || !p.Checking { // or else it is yet to be drawn
			CheckLimits(LocalPart(v, p), s.Problems, path, p, tag)
		}
		value = equation.Value{Node: t.Plain(v, draws), Dimension: dimension.Of(v.Value.Unit)}
	}
	if len(v.Groups) == 0 {
		return value
	}
	use := dynamics.GroupUse{Path: path, Listed: map[string]int{}}
	for _, name := range schema.Names(v.Groups) {
		own, at := v.Groups[name], path.To("groups", name)
		members := sync.OnceValue(func() selection.Selection { return p.Group(name) })
		part := t.inGroup(s, at, own, members, draws, tag)
		if value.Fits(part.Dimension) {
			value.Dimension = part.Dimension
		} else if !part.Fits(value.Dimension) {
			s.Problems.Add(at, "is %v, but the rest is %v", part.Dimension, value.Dimension)
		}
		isMember := t.array(func(cell int) float64 { return map[bool]float64{true: 1}[members().Has(cell)] })
		value = equation.Value{Node: value.Settled().Unless(isMember, part.Settled()), Dimension: value.Dimension}
		use.Listed[name] = len(own.List)
	}
	p.ByGroup = append(p.ByGroup, use)
	return value
}

// inGroup gives a value that counts only in the cells of a group. A list has a number for each of those.
func (t *Traits) inGroup(s *equation.Scope, path schema.Path, v PerCell, members func() selection.Selection,
	draws random.Key, tag reflect.StructTag) equation.Value {
	if v.Groups != nil {
		s.Problems.Add(path, "cannot go by groups again; name the smaller groups one level up")
	}
	if v.List == nil || v.Formula != "" {
		return t.Value(s, path, PerCell{Value: v.Value, Formula: v.Formula}, draws, tag)
	}
	if len(v.List) == 0 {
		s.Problems.Add(path, "is an empty list; give one value, or one for each cell of the group")
	}
	CheckLimits(v, s.Problems, path, &dynamics.Population{Site: dynamics.Site{Count: len(v.List)}}, tag)
	d := dimension.Of(v.Value.Unit)
	return equation.Value{Dimension: d, Node: t.array(func(cell int) float64 {
		if own := members().IndexOrNone(cell); 0 <= own && own < len(v.List) {
			return v.List[own] * d.Scale()
		}
		return 0
	})}
}

// Compute takes the memory, and returns a function that gives a node's value in one of this process's cells.
func (t *Traits) Compute(n *formula.Node) func(cell int) float64 {
	t.graph.Allocate(t.population.Count)
	t.Fill()
	evaluator := t.graph.NewEvaluator(n)
	return func(cell int) float64 {
		evaluator.Cell(cell)
		return evaluator.Result(0)
	}
}
