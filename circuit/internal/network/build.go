package network

import (
	"slices"
	"sync"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/schema"
)

// Build takes the memory that a plan calls for. All peers call it together; they are nil for a process on its own.
//
// Most synapses come before the cells, as a model is told of its inputs in Init. Those that may be merged come after them.
// The delay lines of spiking cells come last, as each must be as long as the longest delay that was drawn.
func Build(planned *plan.Plan, peers *ranks.Group) (*Network, error) {
	n := &Network{Engine: engine.Engine{DT: planned.DT, Pool: pool.New(planned.Threads)}, peers: peers}
	n.Control, n.state = n, sync.OnceValue(n.listState)
	b := &builder{Network: n, planned: planned, layout: planned.LayOut(planned.HoldingOf(peers.Number()), n.Engine.Pool.Workers()),
		synapses: pathway.Builder{Pool: n.Engine.Pool, Structure: planned.Structure, Union: peers.Union}}
	b.addPopulations()
	for _, stage := range []func() error{b.addPathways, b.addTeachers, b.addPlants, b.startCells, b.merge, b.addLines, b.startRules} {
		if err := peers.Agree(stage()); err != nil {
			n.Close()
			return nil, err
		}
	}
	b.merger.PlugIn(n.Pathway)
	n.addLinks(planned)
	b.dropTables()
	n.schedule(planned)
	n.Engine.Guard = memory.NewGuard(planned.Bytes)
	return n, nil
}

// builder has what is only needed while a network is being built.
type builder struct {
	*Network
	planned  *plan.Plan
	layout   plan.Layout
	synapses pathway.Builder
	bases    []*pathway.Base // of all projections, by name
	built    map[string]pathway.Pathway
	merger   *pathway.Merger
}

// dropTables frees what only the wiring needed, since that may be as large as the whole circuit.
func (b *builder) dropTables() {
	b.planned.FollowedWirings = nil
	for _, l := range b.planned.AllLinks() {
		l.Wiring, l.Ends.SourcePositions, l.Ends.TargetPositions, l.Inner = nil, nil, nil, connect.Ends{}
	}
	for _, dryRun := range b.planned.DryRuns {
		dryRun.Positions, dryRun.Group = nil, nil
	}
	for i := 0; !b.peers.Leads() && i < len(b.Populations); i++ {
		b.Populations[i].Positions = nil
	}
}

func (b *builder) addPopulations() {
	for _, name := range schema.Names(b.planned.Cells) {
		first := b.planned.RankCuts[name][b.peers.Number()]
		b.Populations = append(b.Populations, b.newPopulation(b.planned, name, first, b.layout.Cuts[name]))
	}
	for number, dealt := range b.layout.Partitions {
		partition := &engine.Partition{Number: number, Cost: dealt.Cost}
		for _, block := range dealt.Blocks {
			partition.AddBlock(&b.Population(block.Population).Population, block.Index)
		}
	}
	for _, shared := range b.layout.SharedPorts {
		memory := dynamics.PortMemory{Shared: make([]float32, shared.Length)}
		for i, name := range shared.Populations {
			memory.Offset = shared.Offsets[i]
			b.Population(name).PortMemory[shared.Name] = memory
		}
	}
}

// addPathways builds the largest first, so that what building needs for a while is taken while there is most room.
func (b *builder) addPathways() (err error) {
	b.built = map[string]pathway.Pathway{}
	for _, l := range slices.SortedStableFunc(slices.Values(b.planned.Links), plan.LargerFirst) {
		if l.MayMerge() {
			continue
		}
		if b.built[l.Name], err = b.newPathway(l); err != nil {
			return err
		}
	}
	for _, l := range b.planned.Links {
		p := b.built[l.Name]
		if p == nil {
			b.bases = append(b.bases, b.newBase(l))
			b.bases[len(b.bases)-1].UsePorts()
			continue
		}
		b.bases = append(b.bases, p.Common())
		p.Common().LengthenLine()
		pathway.DescribeToTarget(p)
		if learning, isPlastic := p.(*pathway.Plastic); isPlastic {
			b.Plastic = append(b.Plastic, learning)
		}
	}
	return nil
}

func (b *builder) newBase(l *plan.Link) *pathway.Base {
	return pathway.NewBase(l, &b.Population(l.From).Population, &b.Population(l.To).Population)
}

// newPathway is called by all ranks together.
func (b *builder) newPathway(l *plan.Link) (pathway.Pathway, error) {
	p, err := b.synapses.Build(b.newBase(l))
	if err := b.peers.Agree(err); err != nil {
		return nil, err
	}
	p.Common().Total = b.peers.Sum(p.Count())
	return p, nil
}

func (b *builder) addTeachers() (err error) {
	for _, p := range b.Plastic {
		for _, m := range p.Modulators {
			var through pathway.Pathway
			if m.OwnRoute {
				through, err = b.newPathway(m.Route)
			} else if m.Route != nil {
				through = b.built[m.Route.Name]
			}
			if err != nil {
				return err
			}
			p.AddTeacher(m, &b.Population(m.From).Population, through)
		}
		p.InShards = b.peers.All(p.MayLearnInShards())
	}
	return nil
}

// addPlants gives them to the leader, which hears the cells that they read.
func (b *builder) addPlants() error {
	if !b.peers.Leads() {
		return nil
	}
	for _, name := range schema.Names(b.planned.Plants) {
		if err := b.addPlant(name, b.planned); err != nil {
			return err
		}
	}
	return nil
}

// startCells has each model declare its state, and then lets models that act on others find them.
func (b *builder) startCells() error {
	var problems schema.Problems
	for _, population := range b.Populations {
		if b.planned.DryRuns[population.Name].Graded { // whose model writes to the line
			population.MakeLine(true, 1)
		}
		problems.Merge(schema.Path{"cells", population.Name}, plan.InitModel(population.model, &population.Population.Population))
	}
	find := func(name string) (*dynamics.Population, error) { return &b.Population(name).Population.Population, nil }
	for _, population := range b.Populations {
		if join := population.Join; join != nil {
			problems.Merge(schema.Path{"cells", population.Name}, join(find))
		}
	}
	return problems.Err()
}

// merge builds the remaining pathways. Each rank does that in its own way, and they compare notes afterwards.
func (b *builder) merge() error {
	b.merger = b.synapses.NewMerger(b.bases, b.layout)
	built, err := b.merger.Build()
	if err := b.peers.Agree(err); err != nil {
		return err
	}
	for _, p := range built {
		b.built[p.Common().Name] = p
	}
	for _, l := range b.planned.Links {
		p := b.built[l.Name]
		if b.Pathways = append(b.Pathways, p); !l.MayMerge() {
			continue
		}
		base, here := p.Common(), p.Common().Delays
		if p.Count() == 0 {
			here = nil
		}
		base.Total = b.peers.Sum(p.Count())
		base.TakeDelays(b.peers.Union(here))
		base.LengthenLine()
	}
	return nil
}

func (b *builder) addLines() error {
	b.Engine.Window = b.findWindow(b.planned)
	for _, population := range b.Populations {
		if !population.Graded {
			population.MakeLine(false, b.Engine.Window)
			population.SendInitialSpikes()
		}
	}
	return nil
}

func (b *builder) startRules() error {
	for _, p := range b.Pathways {
		if written, hasActor := p.(pathway.WithActor); hasActor {
			written.Start(&b.Engine, b.planned)
		}
	}
	for _, p := range b.Plastic {
		if err := p.AttachRules(&b.Engine, b.planned); err != nil {
			return schema.Problems{{Path: p.Path(), Cause: err.Error()}}
		}
	}
	return nil
}
