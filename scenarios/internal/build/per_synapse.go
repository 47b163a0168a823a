package build

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// This file reads weights and delays that a file gives for each synapse.

func namesFile(raw any) bool {
	table, _ := raw.(document.Table)
	return table["file"] != nil
}

// readSynapseFile returns nil if something is at fault.
func (b *Blueprint) readSynapseFile(path schema.Path, raw any, want units.Unit, p *circuit.Projection) *input.SynapseValues {
	var spec input.SynapseFile
	b.Decoder.Decode(path, raw, &spec)
	from, to := input.Cells{Count: b.Cells[p.From].Count}, input.Cells{Count: b.Cells[p.To].Count}
	if !b.sound(path, spec) || from.Count < 1 || to.Count < 1 || b.Decoder.Under(path[:2].To("wiring")) {
		return nil
	}
	edges, knownOrder := -1, listOf(p, from.Count, to.Count)
	if _, paired := p.Wiring.(*circuit.OneToOne); b.overlap(p.From, p.To) && !p.Self && !paired {
		knownOrder = nil
	}
	if knownOrder != nil {
		edges = knownOrder.count
	}
	if list, listed := p.Wiring.(*circuit.Edges); listed {
		if edges = len(list.Sources); edges == 0 || len(list.Targets) == 0 {
			b.Decoder.Add(path, "cannot follow an edge list that is empty or names its cells; make it a column of that list")
			return nil
		}
	}
	values, err := b.Files.At(path).SynapseValues(spec, want, from, to, edges)
	if b.Decoder.Merge(path, err); err != nil {
		return nil
	}
	if knownOrder != nil && (!values.IsMatrix || want == units.Millisecond) {
		p.Wiring = knownOrder.list()
	}
	return values
}

// orderedWiring is one whose synapses a user can list in order without building it.
type orderedWiring struct {
	count int
	list  func() *circuit.Edges
}

// listOf returns nil for any other wiring.
func listOf(p *circuit.Projection, sources, targets int) *orderedWiring {
	switch p.Wiring.(type) {
	case nil, *circuit.AllToAll:
		withEqual := p.From != p.To || p.Self
		count := sources * targets
		if !withEqual {
			count -= sources
		}
		return &orderedWiring{count, func() *circuit.Edges { return allPairs(sources, targets, withEqual) }}
	case *circuit.OneToOne:
		if sources == targets {
			return &orderedWiring{sources, func() *circuit.Edges { return equalPairs(sources) }}
		}
	}
	return nil
}

func equalPairs(cells int) *circuit.Edges {
	list := &circuit.Edges{}
	for cell := range uint32(cells) {
		list.Sources, list.Targets = append(list.Sources, cell), append(list.Targets, cell)
	}
	return list
}

func (b *Blueprint) readWeightFile(path schema.Path, raw any, p *circuit.Projection) {
	values := b.readSynapseFile(path, raw, schema.AnyUnit, p)
	if values == nil {
		return
	}
	p.Weight = units.Of(1, values.Unit)
	if values.IsMatrix {
		p.Matrix = func(source, target int) float32 { return float32(values.At(source, target, 0)) }
		return
	}
	list := p.Wiring.(*circuit.Edges)
	for edge := range list.Sources {
		list.Weights = append(list.Weights, float32(values.At(0, 0, edge)))
	}
}

// readDelayFile needs the synapses as a list.
func (b *Blueprint) readDelayFile(path schema.Path, raw any, p *circuit.Projection) {
	values := b.readSynapseFile(path, raw, units.Millisecond, p)
	if values == nil {
		return
	}
	list, listed := p.Wiring.(*circuit.Edges)
	if !listed {
		b.Decoder.Add(path, `can come from a file only with all-to-all or one-to-one wiring, or with the rule "edges"`)
		return
	}
	for edge, source := range list.Sources {
		delay, err := b.Files.OnGrid(values.At(int(source), int(list.Targets[edge]), edge))
		if err != nil {
			b.Decoder.Add(path, "from cell %d to cell %d: %v", source, list.Targets[edge], err)
			return
		}
		list.Delays = append(list.Delays, delay)
	}
}

func allPairs(sources, targets int, withEqual bool) *circuit.Edges {
	list := &circuit.Edges{}
	for source := range uint32(sources) {
		for target := range uint32(targets) {
			if withEqual || source != target {
				list.Sources, list.Targets = append(list.Sources, source), append(list.Targets, target)
			}
		}
	}
	return list
}
