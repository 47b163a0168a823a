package build

import (
	"errors"
	"maps"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/plasticity"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// ProjectionSpec is a table under [projections].
type ProjectionSpec struct {
	circuit.Projection
	WeightTable     any `key:"weight" default:"required" doc:"a number, a quantity, a distribution, \"random-sign\", or a table of weights"`
	WiringTable     any `key:"wiring" default:"all-to-all" doc:"a table with a rule and its parameters"`
	PlasticityTable any `key:"plasticity" doc:"a table with a rule, its parameters and maybe a teacher"`
	ShortTermTable  any `key:"short_term" doc:"a table with a rule that scales each spike, in every phase"`
}

// EdgesRule is the wiring that comes from a file.
const EdgesRule = "edges"

// readProjection returns the projection's edge list if it has one, whose cells are yet to be numbered.
func (b *Blueprint) readProjection(name string, raw any) (list *input.EdgeList) {
	d, path := b.Decoder, schema.Path{"projections", name}
	b.CheckName(path, name)
	table := d.Table(path, raw)
	var spec ProjectionSpec
	spec.From, _ = table["from"].(string)
	spec.To, _ = table["to"].(string)
	unread := false
	if wiring, _ := table["wiring"].(document.Table); wiring["rule"] == EdgesRule {
		list = b.readEdges(path, wiring, &spec.Projection, table["weight"] == nil, table["delay"] == nil)
		unread = list == nil
	} else if table["wiring"] != nil {
		spec.Wiring, _, _ = readPart(d, path.To("wiring"), table["wiring"], "rule", findWiring)
	}
	unread = unread || d.Under(path.To("wiring"))
	if table["weight"] != nil {
		b.readWeight(path.To("weight"), table["weight"], &spec.Projection)
	} else if !unread && (list == nil || list.Weights == nil) {
		b.Decoder.Add(path.To("weight"), "is missing")
	}
	// The weight's unit is that of the bounds and of the rules' amounts.
	d.WeightUnit = spec.Weight.Unit
	d.Decode(path, table, &spec)
	if rule, ok := spec.PlasticityTable.(document.Table); ok && rule["teacher"] != nil {
		d.Decode(path.To("plasticity", "teacher"), rule["teacher"], &spec.Teacher)
		delete(rule, "teacher")
	}
	spec.Plasticity, b.Rules[name], _ = readPart(d, path.To("plasticity"), spec.PlasticityTable, "rule", plasticity.New)
	spec.ShortTerm, _, _ = readPart(d, path.To("short_term"), spec.ShortTermTable, "rule", plasticity.New)
	if unread {
		spec.Wiring = &circuit.Edges{} // no synapses, so that no further fault follows from it
	}
	if unread && table["weight"] == nil && Spikes(b.Spec.Cells[spec.To]) {
		spec.Weight.Unit = units.Nanosiemens
	}
	b.Spec.Projections[name] = spec.Projection
	return list
}

func findWiring(name string) (circuit.Wiring, error) {
	wiring, err := circuit.NewWiring(name)
	if name == EdgesRule {
		return nil, errors.New(`needs a file, as in { rule = "edges", file = "wiring.csv" }`)
	} else if err != nil {
		return nil, errors.New(schema.Unknown("wiring rule", name, append(circuit.WiringNames(), EdgesRule)))
	}
	return wiring, nil
}

// readEdges returns nil if the list is at fault.
func (b *Blueprint) readEdges(path schema.Path, table document.Table, p *circuit.Projection, weights,
	delays bool) *input.EdgeList {
	path = path.To("wiring")
	table = maps.Clone(table)
	delete(table, "rule")
	var spec input.EdgesFile
	b.Decoder.Decode(path, table, &spec)
	from, to := b.Spec.Cells[p.From], b.Spec.Cells[p.To]
	if !b.sound(path, spec) || from.Count < 1 || to.Count < 1 {
		return nil
	}
	list, err := b.Files.Edges(spec, input.EdgeUse{
		From: p.From, To: p.To, Sources: from.Count, Targets: to.Count,
		Weights: weights, Delays: delays, NeedsUnit: Spikes(to),
	})
	if err != nil {
		b.Decoder.Merge(path, err)
		return nil
	}
	p.Wiring = list.Edges
	p.Weight.Unit = list.WeightUnit
	return list
}

// numberCells gives numbers to the cells that edge lists name, once all lists are known.
func (b *Blueprint) numberCells(lists map[string]*input.EdgeList) {
	input.NumberCells(slices.Collect(maps.Values(lists)), b.cellNames)
	for _, name := range schema.Names(lists) {
		b.Decoder.Merge(schema.Path{"projections", name, "wiring"}, lists[name].Err)
	}
}
