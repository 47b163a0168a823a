// Package record writes what a run leaves behind: its recording, and its checkpoints.
package record

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/measure"
	"github.com/vermis/vermis/scenarios/internal/protocol"
)

// Spec is the table [record].
type Spec struct {
	Spikes    []spikesRecord   `doc:"spiking populations, each a name or a table"`
	States    []statesRecord   `doc:"binary or rate populations, whose cells are recorded as on (above 0) or off"`
	Variables []variableRecord `doc:"variables to sample"`
	Weights   []weightsRecord  `doc:"projections, each a name or a table"`
}

// choice narrows what is recorded.
type choice struct {
	Range  *[2]int  `min:"0" doc:"only the cells from the first number up to, not including, the second; for weights and variables in synapses, target cells"`
	Only   []int    `min:"0" doc:"only these cells"`
	Phases []string `doc:"only in these phases"`
}

type spikesRecord struct {
	Cells string `need:"yes" doc:"the population or group"`
	choice
}

type statesRecord struct {
	Cells string     `need:"yes" doc:"the population or group"`
	Every units.Time `min:"0" zero:"unset" default:"1 step" doc:"the interval"`
	choice
}

type variableRecord struct {
	Variable   string     `need:"yes" doc:"v, a receptor, ahp or adaptation; output, field or v; or what a rule or plant declares"`
	Cells      string     `doc:"the population or group"`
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

// Channel is one checked entry of [record].
type Channel struct {
	kind     string
	variable measure.Variable
	every    int64
	choice
	// members, unless nil, are the chosen cells of the population, where the entries name groups.
	members *selection.Selection
}

// Plan checks the table [record] against a circuit and its phases.
func Plan(spec Spec, b *build.Blueprint, phases []*protocol.Phase) (channels []Channel) {
	m, recorded := planner{b, map[string]bool{}}, map[subject]bool{}
	for _, phase := range phases {
		m.phases[phase.Name] = true
	}
	add := func(kind string, i int, v measure.Variable, every units.Time, c choice) {
		path := schema.Path{"record", kind}.Item(i)
		plan := Channel{kind, v, m.Steps(path.To("every"), every), c, nil}
		if recorded[subject{kind, v}] {
			m.Decoder.Add(path, "records %q a second time", v.Owner())
		}
		recorded[subject{kind, v}] = true
		if !m.Decoder.Under(path) {
			m.checkChoice(path, c, m.checkSubject(path, plan))
		}
		if !m.Decoder.Under(path) {
			channels = m.join(path, channels, plan)
		}
	}
	for i, r := range spec.Spikes {
		add("spikes", i, measure.Variable{Cells: r.Cells}, 0, r.choice)
	}
	for i, r := range spec.States {
		add("states", i, measure.Variable{Cells: r.Cells, Name: "output"}, r.Every, r.choice)
	}
	for i, r := range spec.Variables {
		add("variables", i, measure.Variable{Cells: r.Cells, Projection: r.Projection, Plant: r.Plant, Name: r.Variable},
			r.Every, r.choice)
	}
	for i, r := range spec.Weights {
		add("weights", i, measure.Variable{Projection: r.Projection}, r.Every, r.choice)
	}
	for i, phase := range phases {
		for k := 0; phase.Replay != nil && k < len(phase.Replay.Cells); k++ {
			if name := phase.Replay.Cells[k]; NeedsState(channels, phases[i], name) {
				m.Decoder.Add(schema.Path{"record", "variables"}, "has a variable of %q, but the phase %q replays only their output", name, phase.Name)
			}
		}
	}
	return channels
}

// NeedsState reports whether more than the output of a population is recorded in a phase.
func NeedsState(channels []Channel, p *protocol.Phase, population string) bool {
	return slices.ContainsFunc(channels, func(c Channel) bool {
		return c.kind == "variables" && c.variable.Cells == population && c.variable.Name != "output" && c.covers(p)
	})
}

type subject struct {
	kind     string
	variable measure.Variable
}

type planner struct {
	*build.Blueprint
	phases map[string]bool // their names
}

// checkSubject returns the number of cells that can be chosen from.
func (m planner) checkSubject(path schema.Path, plan Channel) int {
	v := plan.variable
	if v.Cells != "" {
		c, ok := m.Population(path, v.Cells)
		if spiking := build.Spikes(c); ok && plan.kind == "spikes" && !spiking {
			m.Decoder.Add(path, "%q is not spiking; record its states, or put this under when.spiking", v.Cells)
		} else if ok && plan.kind == "states" && spiking {
			m.Decoder.Add(path, "%q is spiking; record its spikes", v.Cells)
		}
	}
	link, ok := m.Checked.Projections[v.Projection]
	if (v.Projection != "" || plan.kind == "weights") && !ok {
		m.Decoder.Add(path, "%s", schema.Unknown("projection", v.Projection, schema.Names(m.Checked.Projections)))
	}
	if plan.kind == "weights" && link.Interaction != nil {
		m.Decoder.Add(path, "a projection with an interaction keeps patterns, not weights")
	}
	if plan.kind == "variables" && !m.Decoder.Under(path) && !v.InDoubt(m.Decoder.Problems) {
		length, err := v.Check(m.Checked)
		m.Decoder.Merge(path, err)
		if !v.InSynapses(m.Checked) {
			return length
		}
	}
	return max(m.Cells[cmp.Or(v.Cells, link.To)].Count, 1)
}

// join adds an entry to the channels. What is recorded of groups goes under the name of their population, and once
// for a cell that is in several.
func (m planner) join(path schema.Path, channels []Channel, added Channel) []Channel {
	name := added.variable.Cells
	if population := m.PopulationOf(name); population != name {
		added.members = new(m.Members(name).Narrow(added.of(m.Cells[name].Count)))
		added.variable.Cells = population
	}
	i := slices.IndexFunc(channels, func(c Channel) bool { return c.kind == added.kind && c.variable == added.variable })
	if i < 0 {
		return append(channels, added)
	}
	earlier, count := &channels[i], m.Cells[added.variable.Cells].Count
	if max(earlier.every, 1) != max(added.every, 1) || !slices.Equal(earlier.Phases, added.Phases) {
		m.Decoder.Add(path, "an earlier entry records this of %q too, so both need the same every and phases", added.variable.Cells)
	}
	earlier.members = new(earlier.of(count).Union(added.of(count)))
	return channels
}

func (c Channel) of(count int) selection.Selection {
	if c.members != nil {
		return *c.members
	}
	return c.choice.of(count)
}

func (m planner) checkChoice(path schema.Path, c choice, count int) {
	if m.Decoder.Under(path) {
		return
	}
	c.criteria().Check(&m.Decoder.Problems, path, count)
	if c.Range != nil && c.Only != nil {
		m.Decoder.Add(path.To("range"), "cannot be given with only")
	}
	for _, name := range c.Phases {
		if !m.phases[name] {
			m.Decoder.Add(path.To("phases"), "%s", schema.Unknown("phase", name, schema.Names(m.phases)))
		}
	}
}

func (c choice) criteria() selection.Criteria {
	return selection.Criteria{Range: c.Range, Only: c.Only}
}

func (c choice) of(count int) selection.Selection { return c.criteria().Of(count, nil) }

func (c choice) covers(p *protocol.Phase) bool {
	return c.Phases == nil || slices.Contains(c.Phases, p.Name)
}

// WatchedSpikes names the cells whose spikes the channel needs.
func (c Channel) WatchedSpikes(watch func(population string, cells selection.Criteria)) {
	if c.variable.Cells != "" && (c.kind == "spikes" || c.variable.Name == "output") {
		criteria := c.criteria()
		if c.members != nil {
			criteria = selection.Criteria{}
			for _, cell := range c.members.List() {
				criteria.Only = append(criteria.Only, int(cell))
			}
		}
		watch(c.variable.Cells, criteria)
	}
}
