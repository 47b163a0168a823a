package compiled

import (
	"slices"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// This file has what happens to single cells once the program has run: the reset after a spike, and the statements of
// other events.

// Event is something besides a spike that happens to a cell.
type Event struct {
	Condition string `need:"yes" doc:"tested as the threshold is. A variable of the event's name is then 1"`
	Do        string `doc:"statements done after the reset"`
}

// ShortKey implements schema.Shorthand.
func (Event) ShortKey() string { return "condition" }

// reaction is statements for single cells.
type reaction struct {
	list      []formula.Assignment
	flag      *cellState          // which is 1 in the cells concerned; nil for those that have fired
	assigners []*formula.Assigner // one for each block
}

// reactions are those to a spike and to events, in their order.
type reactions struct {
	// atOnce starts the refractory time. The rest waits for synapses that read or write the cells, if there are any.
	atOnce, later []*reaction
	fired         [][]uint32 // by block
	suspect       []bool
}

// describeEvents tests their conditions in the scope of the threshold.
func (m *equationCells) describeEvents(after *equation.Scope) {
	for _, name := range schema.Names(m.Events) {
		path := modelPath("events", name)
		if m.system.Find(name) != nil || name == "spike" || name == inputName {
			m.problems.Add(path, "this name has another meaning; choose another")
		}
		condition := after.Expression(equation.Text{Key: path.To("condition"), Source: m.Events[name].Condition})
		if !condition.Truth {
			m.problems.Add(path.To("condition"), `must be a condition, such as "v > -50*mV"`)
		}
		m.flags[name] = m.state(name, dimension.Plain)
		m.flags[name].next = condition.Node
		m.expose(name, dimension.Plain, m.flags[name].Node)
		m.population.Events = append(m.population.Events, name)
	}
}

// describeReactions takes the scope between two steps.
func (m *equationCells) describeReactions(now *equation.Scope, rest *refractoriness) {
	changes := func(after *equation.Scope) (list []formula.Assignment) {
		for _, v := range m.system.Variables {
			if state := m.variables[v.Name]; state != nil && after.Stored(v) != state.Node {
				list = append(list, formula.Assignment{To: state.Array, Value: after.Stored(v)})
			}
		}
		return m.watchIntegers(list)
	}
	if !m.population.Graded {
		fired := now.Copy()
		begin := rest.begin(fired)
		reset := changes(fired.OnEvent(modelText("reset", m.Reset)))
		if m.population.FinishesLater {
			m.atOnce, begin = []*reaction{{list: begin}}, nil
		}
		m.later = []*reaction{{list: append(begin, reset...)}}
	}
	for _, name := range schema.Names(m.Events) {
		if text := (equation.Text{Key: modelPath("events", name, "do"), Source: m.Events[name].Do}); text.Source != "" {
			m.later = append(m.later, &reaction{list: changes(now.OnEvent(text)), flag: m.flags[name]})
		}
	}
}

func (m *equationCells) startReactions() {
	p := m.population
	for _, r := range slices.Concat(m.atOnce, m.later) {
		for range m.runners {
			r.assigners = append(r.assigners, m.graph.NewAssigner(r.list))
		}
	}
	if !p.FinishesLater {
		return
	}
	m.fired, m.suspect = make([][]uint32, len(m.runners)), make([]bool, len(m.runners))
	p.Finish = func(step int64) (err error) {
		for i := 0; i < len(m.runners) && err == nil; i++ {
			b := dynamics.Block{First: m.cuts[i], End: m.cuts[i+1], Index: i, Step: step}
			err = m.finish(&b, m.fired[i], m.suspect[i])
		}
		return err
	}
}

// react is told what the program has found in a block. The cells that have fired may include padding.
func (m *equationCells) react(b *dynamics.Block, fired []uint32, suspect bool) error {
	if !m.population.FinishesLater {
		return m.finish(b, fired, suspect)
	}
	for _, r := range m.atOnce {
		r.do(b, fired)
	}
	m.fired[b.Index], m.suspect[b.Index] = append(m.fired[b.Index][:0], fired...), suspect
	return nil
}

func (m *equationCells) finish(b *dynamics.Block, fired []uint32, suspect bool) error {
	for _, r := range m.later {
		suspect = !r.do(b, fired) || suspect
	}
	if suspect { // only now, since a reset may bring a voltage back that has overflowed
		return m.fault(b)
	}
	return nil
}

// do reports whether all that it wrote is finite.
func (r *reaction) do(b *dynamics.Block, fired []uint32) (finite bool) {
	assigner := r.assigners[b.Index]
	assigner.Begin(b.Step)
	finite = true
	for i := 0; r.flag == nil && i < len(fired); i++ {
		finite = assigner.Assign(int(fired[i])) && finite
	}
	for cell := b.First; r.flag != nil && cell < b.End; cell++ {
		if r.flag.Get(cell) != 0 {
			finite = assigner.Assign(cell) && finite
		}
	}
	return finite
}

// repeats reports whether nothing that the cells do goes by the time of the run or by a draw.
func (m *equationCells) repeats() bool {
	roots := []*formula.Node{m.marks}
	for _, s := range m.states {
		roots = append(roots, s.next, s.start)
	}
	for _, r := range slices.Concat(m.atOnce, m.later) {
		for _, a := range r.list {
			roots = append(roots, a.Value)
		}
	}
	return formula.IgnoresStep(roots...)
}
