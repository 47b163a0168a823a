// Package acting runs synapses from equations, which say themselves what they do to their cells.
//
// Synapses are numbered by source and then by target, and each variable is an array: over the synapses, or over the cells
// of one end where the compiler has found it to be the same in all synapses of a cell. A pass gathers its operands for
// 256 synapses or cells at a time, runs a vector program, and puts the results back.
//
// All that is written to cells is written on one goroutine, in the order of the spikes and then of the synapses. Threads
// share only passes in which no value depends on another, so the result is the same on any number of them.
package acting

import (
	"iter"
	"slices"
	"sync/atomic"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// Program is compiled synapses.
type Program struct{ *program.Synapses }

// Needs implements [learning.SynapseProgram].
func (p Program) Needs() learning.SynapseNeeds { return p.Asks }

// Start implements [learning.SynapseProgram].
func (p Program) Start(w learning.Wired) learning.Actor {
	if p.Wide {
		return start[float64](p.Synapses, w)
	}
	return start[float32](p.Synapses, w)
}

// actor is synapses at work, in one precision.
type actor[T kernel.Float] struct {
	*program.Synapses
	wiring
	places   []place[T] // of each operand
	weight   *place[T]
	pathways []*pathway
	sums     []sum[T]
	tiles    map[*program.Pass][]*tile[T] // one for each worker
	// occasion names the draws of the statements that are under way.
	occasion random.Key
	turns    turns
	failure  atomic.Pointer[error]
}

// place is where an operand's values are. Which part is used depends on its kind.
type place[T kernel.Float] struct {
	values []T
	row    []T     // the values, or those of the cells, if they can be copied as they are
	stamps []int64 // the steps done when a clock was last written
	cells  state.Access
	key    random.Key
}

func start[T kernel.Float](compiled *program.Synapses, w learning.Wired) *actor[T] {
	a := &actor[T]{Synapses: compiled, wiring: newWiring(w), tiles: map[*program.Pass][]*tile[T]{}}
	a.places = make([]place[T], len(a.Operands))
	for i, o := range a.Operands {
		if a.places[i] = a.newPlace(o); o.Kind == program.Weight {
			a.weight = &a.places[i]
		}
	}
	a.Weights = nil
	for i := 0; a.Factor == nil && i < len(a.Pathways); i++ {
		a.pathways = append(a.pathways, a.newPathway(&a.Pathways[i]))
	}
	for _, s := range a.Sums {
		a.sums = append(a.sums, sum[T]{Sum: s, members: a.Ends[s.Onto.End()].Members.List(), totals: make([]float64, a.size(s.Onto.Side))})
	}
	a.doEverywhere(&a.Start, 1, false)
	return a
}

func (a *actor[T]) newPlace(o *program.Operand) (p place[T]) {
	switch o.Kind {
	case program.Weight:
		if a.Weights != nil || a.Asks.Learns {
			p.values = slices.Repeat([]T{T(a.Weight)}, a.size(program.Synapse))
		}
		for i, weight := range a.Weights {
			p.values[i] = T(weight)
		}
	case program.Variable:
		p.values = make([]T, a.size(o.Side))
	case program.Factor:
		if o.Side != program.Synapse {
			p.values = make([]T, a.size(o.Side))
		}
	case program.Index:
		p.values = make([]T, a.size(o.Side))
		a.fillIndex(o, func(cell, x int) { p.values[cell] = T(x) })
	case program.Elapsed:
		p.stamps = make([]int64, a.size(o.Side))
	case program.CellVariable, program.Change:
		p.cells = a.Ends[o.End()].Reach(o.Name)
	case program.Draw:
		p.key = a.Key.Named(o.Name)
	case program.FixedDraw:
		p.key = a.Traits.Named(o.Name)
	}
	p.row = p.values
	for _, memory := range []any{p.cells.Narrow, p.cells.Wide} {
		if own, fits := memory.([]T); fits && own != nil && p.cells.Scale == 1 {
			p.row = own
		}
	}
	return p
}

// stageOf picks what an action does now.
func (a *actor[T]) stageOf(action *program.Action) *program.Stage {
	if a.Learning() {
		return &action.Learning
	}
	return &action.Following
}

// Work implements [learning.Actor].
func (a *actor[T]) Work(phase learning.Phase) func(step int64) error {
	var work []func(step int64)
	switch phase {
	case learning.Regular, learning.Advance:
		for _, action := range map[learning.Phase][]program.Action{learning.Regular: a.Regular, learning.Advance: {a.Advance}}[phase] {
			if action.Learning != (program.Stage{}) {
				work = append(work, func(step int64) { a.doIfDue(&action, step) })
			}
		}
	case learning.ComputeSums, learning.ClearSums, learning.AddSums:
		do := map[learning.Phase]func(*sum[T], int64){
			learning.ComputeSums: a.computeSum, learning.ClearSums: a.clearSum, learning.AddSums: a.addSum}[phase]
		for i := range a.sums {
			work = append(work, func(step int64) { do(&a.sums[i], step) })
		}
	default:
		for _, p := range a.pathways {
			if (p.Side == program.Source) == (phase == learning.OnPre) {
				work = append(work, func(step int64) { a.follow(p, step) })
			}
		}
	}
	if work == nil {
		return nil
	}
	return func(step int64) error {
		for _, do := range work {
			do(step)
		}
		return a.fault()
	}
}

func (a *actor[T]) doIfDue(action *program.Action, step int64) {
	if (step-1)%max(action.Steps, 1) == 0 && (action.Name == "" || !a.Silent()) {
		a.occasion = random.Seed(step)
		a.doEverywhere(a.stageOf(action), step, action.InTurn)
	}
}

// EndTrial implements [learning.Actor].
func (a *actor[T]) EndTrial() error {
	a.occasion = random.Seed(a.Now())
	a.doEverywhere(a.stageOf(&a.TrialEnd), a.Now()+1, a.TrialEnd.InTurn)
	return a.fault()
}

func (a *actor[T]) doEverywhere(stage *program.Stage, step int64, inTurn bool) {
	a.onAllSynapses(stage.Synapses, step, inTurn)
	a.onCells(stage.Sources, step, a.connected[learning.Pre])
	a.onCells(stage.Targets, step, a.connected[learning.Post])
}

func (a *actor[T]) fault() error {
	if err := a.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Scale implements [learning.Actor].
func (a *actor[T]) Scale(factors []float32, step int64, spikes []uint32) ([]float32, error) {
	computed := a.places[a.Factor.Writes[0].Number].values
	for run := range distinctRuns(spikes) {
		a.onCells(a.Factor, step, run)
		a.onCells(a.Pathways[0].Learning.Sources, step, run)
		for _, source := range run {
			factors = append(factors, float32(computed[source]))
		}
	}
	return factors, a.fault()
}

// distinctRuns cuts an ascending list wherever a cell comes again.
func distinctRuns(cells []uint32) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		first := 0
		for i := 1; i <= len(cells); i++ {
			if i < len(cells) && cells[i] != cells[i-1] {
				continue
			}
			if !yield(cells[first:i]) {
				return
			}
			first = i
		}
	}
}
