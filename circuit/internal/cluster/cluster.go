// Package cluster runs one circuit on several processes, which MPI calls ranks.
//
// Each rank builds a network of its own: a run of each population's cells, with the synapses onto them (sharing.go).
// Once a window they trade their spikes (exchange.go). Rank 0 leads. A program uses its circuit as it would any other,
// and every call is passed on as an order, so that the other ranks make the same call (orders.go). What the program
// reads is fetched from them (reading.go).
//
// Results, recordings and checkpoints are those of one process, bit for bit.
package cluster

import (
	"bytes"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/ranks"
)

// rank is a network's Control where it is one part of a circuit.
type rank struct {
	*network.Network
	group *ranks.Group
	cuts  map[string][]int // the edges of the ranks' runs of each population

	watched func(population string, cell int) bool

	waiting [][]byte // the orders for each rank; nil unless this one gives orders
	buffer  bytes.Buffer
	// age counts the orders that may have changed something. What was read at another age is stale.
	age     int64
	pages   map[pathway.Pathway]synapsePage      // the last that was read of each
	readers map[[2]string]func(cell int) float32 // by population and variable
}

// Build checks a spec, and builds this process's part of it. Without ranks that is the whole circuit.
func Build(spec plan.Spec) (*network.Network, error) {
	group := spec.Ranks
	planned, err := Plan(spec)
	if err := group.Agree(err); err != nil {
		return nil, err
	}
	net, err := network.Build(planned, group)
	if err != nil || group == nil {
		return net, err
	}
	r := &rank{Network: net, group: group, cuts: planned.RankCuts,
		pages: map[pathway.Pathway]synapsePage{}, readers: map[[2]string]func(int) float32{}}
	net.Control = r
	watched, readByPlants := planned.Watched, planned.ReadBy
	r.watched = func(name string, cell int) bool {
		return watched == nil || readByPlants[name] != nil || watched(name, cell)
	}
	for _, turn := range net.Engine.Turns { // which are all of spiking cells
		turn := turn.(*engine.SpikingTurn)
		turn.Share = r.newExchange(turn).trade
	}
	for i, p := range net.Plastic { // whose tasks come first, as no synapses from equations have any on ranks
		if !p.InShards { // a rule that fails in its shards is heard of in the exchange
			net.Engine.Tasks[i].Do = func(step int64) error { return group.FirstError(p.FinishStep(step)) }
		}
	}
	if group.Leads() {
		r.waiting = make([][]byte, group.Size())
	} else {
		group.Obey = r.obey
	}
	return net, nil
}
