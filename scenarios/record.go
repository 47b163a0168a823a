package scenarios

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

type recordSpec struct {
	Spikes    []spikesRecord   `doc:"spiking populations, each a name or a table"`
	States    []statesRecord   `doc:"binary or rate populations, whose cells are recorded as on (above 0) or off"`
	Variables []variableRecord `doc:"variables to sample"`
	Weights   []weightsRecord  `doc:"projections, each a name or a table"`
}

// choice narrows what is recorded.
type choice struct {
	Range  *[2]int  `min:"0" doc:"only the cells from the first number up to, not including, the second; for weights, target cells"`
	Only   []int    `min:"0" doc:"only these cells"`
	Phases []string `doc:"only in these phases"`
}

type spikesRecord struct {
	Cells string `need:"yes" doc:"the population"`
	choice
}

type statesRecord struct {
	Cells string     `need:"yes" doc:"the population"`
	Every units.Time `min:"0" zero:"unset" default:"1 step" doc:"the interval"`
	choice
}

type variableRecord struct {
	Variable   string     `need:"yes" doc:"v, a receptor, ahp or adaptation; output, field or v; or what a rule or plant claims"`
	Cells      string     `doc:"the population"`
	Projection string     `doc:"or the projection whose rule has the variable"`
	Plant      string     `doc:"or the plant"`
	Every      units.Time `min:"0" zero:"unset" default:"1 step" doc:"the interval"`
	choice
}

type weightsRecord struct {
	Projection string     `need:"yes" doc:"the projection"`
	Every      units.Time `min:"0" doc:"the interval; in any case weights are recorded as the chosen phases start, and after each phase that learns"`
	choice
}

// ShortKey implements schema.Shorthand.
func (spikesRecord) ShortKey() string { return "cells" }

// ShortKey implements schema.Shorthand.
func (statesRecord) ShortKey() string { return "cells" }

// ShortKey implements schema.Shorthand.
func (weightsRecord) ShortKey() string { return "projection" }

// channelPlan is one checked entry of [record].
type channelPlan struct {
	kind     string
	variable measure.Variable
	every    int64
	choice
}

func (m *model) readRecord() {
	add := func(kind string, i int, v measure.Variable, every units.Time, c choice) {
		path := schema.Path{"record", kind}.Item(i)
		plan := channelPlan{kind, v, m.stepsOf(path.To("every"), every), c}
		if slices.ContainsFunc(m.channels, func(other channelPlan) bool { return other.kind == kind && other.variable == v }) {
			m.fault(path, "records %q a second time", v.Owner())
		}
		if !m.decoder.Under(path) {
			m.checkChoice(path, c, m.checkSubject(path, plan))
		}
		m.channels = append(m.channels, plan)
	}
	for i, r := range m.Record.Spikes {
		add("spikes", i, measure.Variable{Cells: r.Cells}, 0, r.choice)
	}
	for i, r := range m.Record.States {
		add("states", i, measure.Variable{Cells: r.Cells, Name: "output"}, r.Every, r.choice)
	}
	for i, r := range m.Record.Variables {
		add("variables", i, measure.Variable{Cells: r.Cells, Projection: r.Projection, Plant: r.Plant, Name: r.Variable}, r.Every, r.choice)
	}
	for i, r := range m.Record.Weights {
		add("weights", i, measure.Variable{Projection: r.Projection}, r.Every, r.choice)
	}
}

// checkSubject returns the number of cells that can be chosen from.
func (m *model) checkSubject(path schema.Path, plan channelPlan) int {
	v := plan.variable
	if v.Cells != "" {
		c, ok := m.population(path, v.Cells)
		if spiking := c.Dynamics == cells.Spiking; ok && plan.kind == "spikes" && !spiking {
			m.fault(path, "%q is not spiking; record its states, or put this under when.spiking", v.Cells)
		} else if ok && plan.kind == "states" && spiking {
			m.fault(path, "%q is spiking; record its spikes", v.Cells)
		}
	}
	link, ok := m.checked.Projections[v.Projection]
	if (v.Projection != "" || plan.kind == "weights") && !ok {
		m.fault(path, "%s", schema.Unknown("projection", v.Projection, schema.Names(m.checked.Projections)))
	}
	if plan.kind == "weights" && link.Interaction != nil {
		m.fault(path, "a projection with an interaction keeps patterns, not weights")
	}
	if plan.kind == "variables" && !m.decoder.Under(path) {
		length, err := v.Check(m.checked.Variables)
		m.decoder.Merge(path, err)
		return length
	}
	return max(m.spec.Cells[cmp.Or(v.Cells, link.To)].Count, 1)
}

func (m *model) checkChoice(path schema.Path, c choice, count int) {
	if m.decoder.Under(path) {
		return
	}
	if c.Range != nil && (c.Only != nil || c.Range[0] >= c.Range[1] || c.Range[1] > count) {
		m.fault(path.To("range"), "must go from a lower to a higher number, at most %d, and cannot be given with only", count)
	}
	if c.Only != nil && (len(c.Only) == 0 || slices.Max(c.Only) >= count) {
		m.fault(path.To("only"), "must list cells from 0 to %d", count-1)
	}
	tables, _ := siblings(m.Phases)
	for _, name := range c.Phases {
		if tables[name] == nil {
			m.fault(path.To("phases"), "%s", schema.Unknown("phase", name, schema.Names(tables)))
		}
	}
}

// marks says of each cell whether it is chosen, or is nil if all are.
func (c choice) marks(count int) []bool {
	if c.Range == nil && c.Only == nil {
		return nil
	}
	marks := make([]bool, count)
	for cell := range marks {
		marks[cell] = c.Range != nil && c.Range[0] <= cell && cell < c.Range[1]
	}
	for _, cell := range c.Only {
		if cell < count {
			marks[cell] = true
		}
	}
	return marks
}

func (c choice) list(count int) (chosen []uint32) {
	marks := c.marks(count)
	for cell := range count {
		if marks == nil || marks[cell] {
			chosen = append(chosen, uint32(cell))
		}
	}
	return chosen
}

func (c choice) covers(p *phase) bool { return c.Phases == nil || slices.Contains(c.Phases, p.Name) }
