package scenarios

import (
	"errors"
	"maps"
	"reflect"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/plasticity"
	"github.com/vermis/vermis/scenarios/internal/document"
)

type cellsSpec struct {
	Type string `need:"yes" doc:"a cell type, which gives the defaults"`
	circuit.Cells
	PositionsFile *positionsFile `key:"positions" doc:"a table of the cells' places"`
	SpikeTimes    [][]units.Time `for:"spiking-input" doc:"a list of times for each cell, from the start of the run"`
	SpikesFile    *spikesFile    `key:"spikes" for:"spiking-input" doc:"a file of spikes"`
}

type projectionSpec struct {
	circuit.Projection
	WeightTable     any `key:"weight" default:"required" doc:"a number, a quantity, a distribution, \"random-sign\", or a table of weights"`
	WiringTable     any `key:"wiring" default:"all-to-all" doc:"a table with a rule and its parameters"`
	PlasticityTable any `key:"plasticity" doc:"a table with a rule, its parameters and maybe a teacher"`
	ShortTermTable  any `key:"short_term" doc:"a table with a rule that scales each spike, in every phase"`
}

func (m *model) readCircuit() {
	d := &m.decoder
	m.spec.Cells, m.spec.Projections, m.spec.Plants = map[string]circuit.Cells{}, map[string]circuit.Projection{}, map[string]circuit.Plant{}
	for _, name := range schema.Names(m.Cells) {
		m.readCells(name)
	}
	var lists []*edgeList
	for _, name := range schema.Names(m.Projections) {
		if list := m.readProjection(name); list != nil {
			lists = append(lists, list)
		}
	}
	m.numberCells(lists)
	for _, name := range schema.Names(m.Plants) {
		path := schema.Path{"plants", name}
		m.checkName(path, name)
		if plant, _, ok := readPart(d, path, m.Plants[name], "type", circuit.NewPlant); ok {
			m.spec.Plants[name] = plant
		}
	}
	for _, name := range slices.Concat(schema.Names(m.Projections), schema.Names(m.Plants)) {
		if m.Cells[name] != nil || m.Projections[name] != nil && m.Plants[name] != nil {
			m.fault(schema.Path{"cells", name}, "populations, projections and plants each need a name of their own")
		}
	}
	var err error
	m.checked, err = circuit.Check(m.spec)
	d.Merge(nil, err)
}

// readPart reads a table that names a registered part under one key, and sets its parameters with
// the rest. A bare name does for a part with none.
func readPart[T any](d *schema.Decoder, path schema.Path, raw any, key string, find func(string) (T, error)) (part T, name string, ok bool) {
	if text, bare := raw.(string); bare {
		raw = document.Table{key: text}
	}
	table := maps.Clone(d.Table(path, raw))
	if table == nil {
		return part, "", false
	}
	if table[key] == nil {
		d.Add(path.To(key), "is missing")
		return part, "", false
	}
	d.Decode(path.To(key), table[key], &name)
	part, err := find(name)
	if d.Merge(path.To(key), err); err != nil {
		return part, "", false
	}
	delete(table, key)
	if reflect.ValueOf(part).Kind() == reflect.Pointer {
		d.Decode(path, table, part)
	} else {
		d.Decode(path, table, &struct{}{})
	}
	return part, name, true
}

func (m *model) readCells(name string) {
	d, path := &m.decoder, schema.Path{"cells", name}
	m.checkName(path, name)
	table := d.Table(path, m.Cells[name])
	spec := cellsSpec{Cells: circuit.Cells{Dynamics: m.Dynamics}}
	if own, _ := table["dynamics"].(string); slices.Contains(dynamicsNames, own) {
		spec.Dynamics = cells.Dynamics(own)
	}
	typeName, named := table["type"].(string)
	kind, err := cells.Lookup(typeName)
	if named {
		d.Merge(path.To("type"), err)
	}
	if err != nil {
		kind, _ = cells.Lookup("lif")
	}
	spec.Params = kind.Defaults(spec.Dynamics)
	if d.Dynamics = string(spec.Dynamics); spec.Input && spec.Dynamics == cells.Spiking {
		d.Dynamics = "spiking-input"
	}
	if table["regulates"] != nil {
		spec.Count = 1
	}
	d.Decode(path, table, &spec)
	d.Dynamics = string(m.Dynamics)
	for cell, times := range spec.SpikeTimes {
		for _, t := range times {
			m.stepsOf(path.To("spike_times"), t)
			spec.Spikes = append(spec.Spikes, cells.Spike{Cell: cell, Time: t})
		}
	}
	if spec.SpikeTimes != nil && len(spec.SpikeTimes) != spec.Count {
		m.fault(path.To("spike_times"), `has %d lists for %d cells; write [["5 ms", "9 ms"], ...] with a list for each cell`, len(spec.SpikeTimes), spec.Count)
	}
	if d.Under(path.To("spike_times")) {
		spec.Spikes = nil
	}
	if spec.SpikesFile != nil && m.sound(path.To("spikes"), spec.SpikesFile) && spec.Count > 0 {
		spikes, err := m.readSpikes(*spec.SpikesFile, spec.Count)
		d.Merge(path.To("spikes"), err)
		spec.Spikes = append(spec.Spikes, spikes...)
	}
	if spec.PositionsFile != nil && m.sound(path.To("positions"), spec.PositionsFile) && spec.Count > 0 {
		spec.Positions, m.names[name], err = m.readPositions(*spec.PositionsFile)
		d.Merge(path.To("positions"), err)
	}
	m.spec.Cells[name], m.types[name] = spec.Cells, typeName
}

// sound validates a table that was just decoded, and reports whether it is free of faults.
func (m *model) sound(path schema.Path, value any) bool {
	m.decoder.Validate(path, value)
	return !m.decoder.Under(path)
}

// readProjection returns the projection's edge list if it has one, whose cells are yet to be numbered.
func (m *model) readProjection(name string) (list *edgeList) {
	d, path := &m.decoder, schema.Path{"projections", name}
	m.checkName(path, name)
	table := d.Table(path, m.Projections[name])
	var spec projectionSpec
	spec.From, _ = table["from"].(string)
	spec.To, _ = table["to"].(string)
	unread := false
	if wiring, _ := table["wiring"].(document.Table); wiring["rule"] == edgesRule {
		list = m.readEdges(path, wiring, &spec.Projection, table["weight"] == nil, table["delay"] == nil)
		unread = list == nil
	} else if table["wiring"] != nil {
		spec.Wiring, _, _ = readPart(d, path.To("wiring"), table["wiring"], "rule", findWiring)
	}
	if unread = unread || d.Under(path.To("wiring")); table["weight"] != nil {
		m.readWeight(path.To("weight"), table["weight"], &spec.Projection)
	} else if !unread && (list == nil || list.Weights == nil) {
		m.fault(path.To("weight"), "is missing")
	}
	// The weight's unit is that of the bounds and of the rules' amounts.
	d.WeightUnit = spec.Weight.Unit
	d.Decode(path, table, &spec)
	if rule, ok := spec.PlasticityTable.(document.Table); ok && rule["teacher"] != nil {
		d.Decode(path.To("plasticity", "teacher"), rule["teacher"], &spec.Teacher)
		delete(rule, "teacher")
	}
	spec.Plasticity, m.rules[name], _ = readPart(d, path.To("plasticity"), spec.PlasticityTable, "rule", plasticity.New)
	spec.ShortTerm, _, _ = readPart(d, path.To("short_term"), spec.ShortTermTable, "rule", plasticity.New)
	if unread {
		spec.Wiring = &circuit.Edges{} // no synapses, so that no further fault follows from it
	}
	if unread && table["weight"] == nil && m.spec.Cells[spec.To].Dynamics == cells.Spiking {
		spec.Weight.Unit = units.Nanosiemens
	}
	m.spec.Projections[name] = spec.Projection
	return list
}

func findWiring(name string) (circuit.Wiring, error) {
	wiring, err := circuit.NewWiring(name)
	if name == edgesRule {
		return nil, errors.New(`needs a file, as in { rule = "edges", file = "wiring.csv" }`)
	} else if err != nil {
		return nil, errors.New(schema.Unknown("wiring rule", name, append(circuit.WiringNames(), edgesRule)))
	}
	return wiring, nil
}
