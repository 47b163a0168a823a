package acting

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// pathway is statements that follow the spikes or events of one end, with those that are on their way.
type pathway struct {
	*program.Action
	end   *learning.WiredEnd
	flags state.Access // of its event
	// ring has a list for each coming step: of cells, or of synapses if their delays differ.
	ring      [][]uint32
	delay     int64
	bySynapse bool
	events    []uint32
}

// again marks, in a list of synapses, that the next one may be in it already.
const again = math.MaxUint32

func (a *actor[T]) newPathway(action *program.Action) *pathway {
	p := &pathway{Action: action, end: &a.Ends[action.Side-1], delay: action.Steps}
	if action.Steps < 0 {
		p.delay, p.bySynapse = int64(a.Delay), len(a.Delays) > 0
	}
	if p.bySynapse {
		p.delay = int64(slices.Max(a.Delays))
	}
	if p.ring = make([][]uint32, p.delay+1); action.Event != "" {
		p.flags = p.end.Reach(action.Event)
	}
	return p
}

func (p *pathway) at(step int64) *[]uint32 { return &p.ring[step%int64(len(p.ring))] }

// happenings lists the cells that have fired in a step, or had the pathway's event.
func (a *actor[T]) happenings(p *pathway, step int64) []uint32 {
	if p.Event == "" {
		return p.end.Spikes(step)
	}
	p.events = p.events[:0]
	for _, cell := range a.connected[p.Side-1] {
		if p.flags.Get(step, int(cell)) != 0 {
			p.events = append(p.events, cell)
		}
	}
	return p.events
}

// send puts what has happened in a step on its way. Nothing arrives before the first step.
func (a *actor[T]) send(p *pathway, step int64) {
	connected, cells := a.connected[p.Side-1], a.happenings(p, step)
	for i, cell := range cells {
		if _, has := slices.BinarySearch(connected, cell); !has {
			continue
		} else if list := p.at(max(step+p.delay, 1)); !p.bySynapse {
			*list = append(*list, cell)
			continue
		}
		for synapse := a.Starts[cell]; synapse < a.Starts[cell+1]; synapse++ {
			list := p.at(max(step+int64(a.Delays[synapse]), 1))
			if i > 0 && cells[i-1] == cell || step == 1 {
				*list = append(*list, again)
			}
			*list = append(*list, synapse)
		}
	}
}

// follow does the statements for all that arrives in a step.
func (a *actor[T]) follow(p *pathway, step int64) {
	if step == 1 && p.Event == "" {
		a.send(p, 0)
	}
	a.send(p, step)
	list, stage := p.at(step), a.stageOf(p.Action)
	arrived := *list
	if *list = arrived[:0]; len(arrived) == 0 || a.Silent() {
		return
	}
	a.occasion = random.Seed(step)
	if p.bySynapse {
		a.onArrivals(stage.Synapses, step, arrived, p.InTurn)
		return
	}
	if step == 1 { // which may have the spikes of two steps
		slices.Sort(arrived)
	}
	for cells := range distinctRuns(arrived) {
		a.onSynapsesOf(stage.Synapses, step, cells, p)
		a.onCells(cmp.Or(stage.Sources, stage.Targets), step, cells) // an event changes no side but its own
		a.occasion++
	}
}

func (a *actor[T]) onArrivals(pass *program.Pass, step int64, synapses []uint32, inTurn bool) {
	if pass == nil {
		return
	}
	due := a.newCollector(pass, step, inTurn)
	for _, synapse := range synapses {
		if synapse == again {
			due.flush()
			a.occasion++
		} else {
			due.add(synapse)
		}
	}
	due.flush()
}

func (a *actor[T]) onSynapsesOf(pass *program.Pass, step int64, cells []uint32, p *pathway) {
	if pass == nil {
		return
	}
	due := a.newCollector(pass, step, p.InTurn)
	for _, cell := range cells {
		if p.Side == program.Source {
			due.addRun(a.Starts[cell], a.Starts[cell+1])
			continue
		}
		for _, synapse := range a.onto(cell) {
			due.add(synapse)
		}
	}
	due.flush()
}
