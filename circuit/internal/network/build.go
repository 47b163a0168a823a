package network

import (
	"runtime"
	"slices"
	"sync"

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
// Synapses come before cells, as a model is told of its inputs in Init, and a delay line must be as long as the longest
// delay that was drawn.
func Build(planned *plan.Plan, peers *ranks.Group) (*Network, error) {
	n := &Network{Engine: engine.Engine{DT: planned.DT, Pool: pool.New(planned.Threads)}, peers: peers}
	n.Control, n.state = n, sync.OnceValue(n.listState)
	layout := planned.LayOut(planned.HoldingOf(peers.Number()), n.Engine.Pool.Workers())
	for _, name := range schema.Names(planned.Cells) {
		first := planned.RankCuts[name][peers.Number()]
		n.Populations = append(n.Populations, n.newPopulation(planned, name, first, layout.Cuts[name]))
	}
	for _, dealt := range layout.Partitions {
		partition := &engine.Partition{Cost: dealt.Cost}
		for _, block := range dealt.Blocks {
			partition.AddBlock(&n.Population(block.Population).Population, block.Index)
		}
	}
	for _, stage := range []func(*plan.Plan) error{n.addPathways, n.addTeachers, n.addPlants, n.startCells, n.startRules} {
		if err := peers.Agree(stage(planned)); err != nil {
			n.Close()
			return nil, err
		}
	}
	for _, p := range n.Pathways {
		pathway.PlugIntoTarget(p)
		p.Common().Wiring = nil
	}
	planned.FollowedWirings = nil // for the tables of wirings may be those of the whole circuit
	n.schedule(planned)
	n.Engine.Guard = memory.NewGuard(planned.Bytes)
	return n, nil
}

// addTeachers comes after all pathways are built, and before the delay lines are made.
func (n *Network) addTeachers(planned *plan.Plan) (err error) {
	for _, p := range n.Plastic {
		for _, m := range p.Modulators {
			var through pathway.Pathway
			if m.OwnRoute {
				through, err = n.newPathway(m.Route, planned)
			} else if m.Route != nil {
				through = n.Pathway(m.Route.Name)
			}
			if err != nil {
				return err
			}
			p.AddTeacher(m, &n.Population(m.From).Population, through)
		}
		p.InShards = n.peers.All(p.MayLearnInShards())
	}
	return nil
}

// addPlants gives them to the leader, which hears all spikes.
func (n *Network) addPlants(planned *plan.Plan) error {
	if !n.peers.Leads() {
		return nil
	}
	for _, name := range schema.Names(planned.Plants) {
		if err := n.addPlant(name, planned); err != nil {
			return err
		}
	}
	return nil
}

func (n *Network) startRules(planned *plan.Plan) error {
	for _, p := range n.Plastic {
		if err := p.AttachRules(&n.Engine, planned); err != nil {
			return schema.Problems{{Path: p.Path(), Cause: err.Error()}}
		}
	}
	return nil
}

// addPathways builds the largest first, so that what building needs for a while is taken while there is most room.
func (n *Network) addPathways(planned *plan.Plan) (err error) {
	built := map[*plan.Link]pathway.Pathway{}
	for _, l := range slices.SortedStableFunc(slices.Values(planned.Links), plan.LargerFirst) {
		if built[l], err = n.newPathway(l, planned); err != nil {
			return err
		}
		if l.Synapses > worthCollecting {
			runtime.GC()
		}
	}
	for _, l := range planned.Links {
		p, from := built[l], &n.Population(l.From).Population
		n.Pathways = append(n.Pathways, p)
		from.LongestDelay = max(from.LongestDelay, slices.Max(p.Common().Delays))
		pathway.DescribeToTarget(p)
		if learning, isPlastic := p.(*pathway.Plastic); isPlastic {
			n.Plastic = append(n.Plastic, learning)
		}
	}
	return nil
}

// newPathway is called by all ranks together.
func (n *Network) newPathway(l *plan.Link, planned *plan.Plan) (pathway.Pathway, error) {
	var problems schema.Problems
	b := pathway.Builder{Pool: n.Engine.Pool, Structure: planned.Structure, Union: n.peers.Union}
	p, err := b.Build(l, &n.Population(l.From).Population, &n.Population(l.To).Population)
	if err != nil {
		problems.Add(l.Path(), "%v", err)
	}
	if err := n.peers.Agree(problems.Err()); err != nil {
		return nil, err
	}
	p.Common().Total = n.peers.Sum(p.Count())
	return p, nil
}

// worthCollecting is the number of synapses from which memory that building is done with is freed at once, for the next to take.
const worthCollecting = 100_000

// startCells has each model declare its state, and then lets models that act on others find them.
func (n *Network) startCells(planned *plan.Plan) error {
	n.Engine.Window = n.findWindow(planned)
	var problems schema.Problems
	for _, population := range n.Populations {
		problems.Merge(schema.Path{"cells", population.Name}, population.start(planned))
	}
	find := func(name string) (*dynamics.Population, error) { return &n.Population(name).Population.Population, nil }
	for _, population := range n.Populations {
		if join := population.Join; join != nil {
			problems.Merge(schema.Path{"cells", population.Name}, join(find))
		}
	}
	return problems.Err()
}
