package build

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// ProjectionSpec is a table under [projections].
type ProjectionSpec struct {
	circuit.Projection
	WeightTable     any `key:"weight" default:"required" doc:"a number, a quantity, a distribution, a formula of distance, \"random-sign\", a table of weights, or a file with one for each synapse"`
	WiringTable     any `key:"wiring" default:"all-to-all" doc:"a table with a rule and its parameters"`
	SynapseTable    any `key:"synapse" doc:"the name of a table under [synapses] or of a bundled one; or a table with that as type, its parameters, and maybe start, tables, delay and precision"`
	PlasticityTable any `key:"plasticity" doc:"a table with a rule, its parameters and maybe a teacher or named teachers"`
	ShortTermTable  any `key:"short_term" doc:"a table with a rule that scales each spike, in every phase"`

	withinPopulation bool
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

	spec.withinPopulation = b.PopulationOf(spec.From) == b.PopulationOf(spec.To)
	wiring, _ := table["wiring"].(document.Table)
	listed := wiring["rule"] == EdgesRule
	if listed {
		list = b.readEdges(path.To("wiring"), table, &spec.Projection)
	} else if table["wiring"] != nil {
		spec.Wiring = b.readWiring(path.To("wiring"), table["wiring"], findWiring)
	}
	unread := listed && list == nil || d.Under(path.To("wiring"))
	if table["synapse"] != nil {
		spec.Synapse, spec.Weight.A = b.readSynapse(name, table["synapse"]), 1
	}
	needsWeight := spec.Synapse == nil || slices.Contains(namesInSynapse(spec.Synapse), equation.Weight)
	drawn := false
	if table["weight"] != nil {
		drawn = b.readWeight(path.To("weight"), table["weight"], &spec.Projection)
	} else if needsWeight && !unread && (list == nil || list.Weights == nil) {
		d.Add(path.To("weight"), "is missing")
	}

	d.WeightUnit = spec.Weight.Unit // which is that of the bounds and of the rules' amounts
	delay := table["delay"]
	if text, _ := delay.(string); isPairFormula(text) || namesFile(delay) {
		table = maps.Clone(table)
		delete(table, "delay")
		spec.DelayFormula = text
	}
	d.Decode(path, table, &spec)
	if namesFile(delay) {
		b.readDelayFile(path.To("delay"), delay, &spec.Projection)
	}
	if bits := spec.WeightBits; bits != nil && bits.WholeSums == nil {
		chip, _ := BundledModel("loihi")
		target := b.Cells[spec.To].Equations
		bits.WholeSums = new(target != nil && target.AfterStep == chip.AfterStep)
	}
	b.readLearning(name, &spec)
	b.applyBounds(path, list, drawn, &spec.Projection)
	if unread { // so that no further fault follows from it
		spec.Wiring = &circuit.Edges{}
		if table["weight"] == nil && Spikes(b.Cells[spec.To]) {
			spec.Weight.Unit = units.Nanosiemens
		}
	}
	b.Spec.Projections[name] = spec.Projection
	return list
}

// applyBounds refuses a listed weight beyond them, by its place in the file, and clips a matrix that was drawn.
func (b *Blueprint) applyBounds(path schema.Path, list *input.EdgeList, drawn bool, p *circuit.Projection) {
	bounds := synapse.NewBounds(p.WMin, p.WMax, p.Weight.Unit)
	if p.Synapse != nil {
		bounds = synapse.NewBounds(p.WMin, p.WMax, units.Plain)
	}
	if list != nil && bounds.Low <= bounds.High {
		b.Decoder.Merge(path.To("wiring"), list.CheckBounds(bounds))
	}
	if matrix := p.Matrix; matrix != nil && drawn && bounds != synapse.Unbounded {
		p.Matrix = func(source, target int) float32 { return bounds.Clip(matrix(source, target)) }
	}
}

// isPairFormula leaves text without an operator to be refused as a quantity.
func isPairFormula(text string) bool { return isFormula(text) && strings.ContainsAny(text, "*/(<>=") }

// readWiring takes out of the table what a wiring's own fields cannot be decoded from: a formula for the probability,
// and the wiring between clusters.
func (b *Blueprint) readWiring(path schema.Path, raw any, find func(string) (circuit.Wiring, error)) circuit.Wiring {
	table, isTable := raw.(document.Table)
	if isTable {
		table = maps.Clone(table)
		raw = table
	}
	probability, _ := table["p"].(string)
	if rule := table["rule"]; isPairFormula(probability) && (rule == "random" || rule == "within") {
		table["p"] = 1.0
	} else {
		probability = ""
	}
	between := table["between"]
	if table["rule"] == "clusters" {
		delete(table, "between")
	}
	wiring, _, _ := readPart(b.Decoder, path, raw, "rule", find)
	switch wiring := wiring.(type) {
	case *circuit.Random:
		wiring.Chance = probability
	case *circuit.Within:
		wiring.Chance = probability
	case *circuit.Clusters:
		wiring.Between = b.readWiring(path.To("between"), between, findWiring)
	}
	return wiring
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
func (b *Blueprint) readEdges(path schema.Path, projection document.Table, p *circuit.Projection) *input.EdgeList {
	table := maps.Clone(projection["wiring"].(document.Table))
	delete(table, "rule")
	var spec input.EdgesFile
	b.Decoder.Decode(path, table, &spec)
	end := func(name string) input.Cells {
		return input.Cells{Name: name, Count: b.Cells[name].Count, Names: b.cellNames[name]}
	}
	use := input.EdgeUse{
		From: end(p.From), To: end(p.To), OntoSpiking: Spikes(b.Cells[p.To]),
		PlainWeights: b.Cells[p.To].Equations != nil && projection["receptor"] != nil || projection["synapse"] != nil,
		Weights:      projection["weight"] == nil, Delays: projection["delay"] == nil &&
			projection["receptor"] != dynamics.Gap,
	}
	if !b.sound(path, spec) || use.From.Count < 1 || use.To.Count < 1 {
		return nil
	}
	list, err := b.Files.At(path).Edges(spec, use)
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
	input.NumberCells(slices.Collect(maps.Values(lists)))
	for _, name := range schema.Names(lists) {
		b.Decoder.Merge(schema.Path{"projections", name, "wiring"}, lists[name].Err)
	}
}
