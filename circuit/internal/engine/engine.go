// Package engine is the step loop. It knows no kind of cell, no kind of synapse, and nothing of other processes.
//
// Time is a count of steps. Step 0 is the initial state, and step k integrates from (k-1)·dt to k·dt. Each step goes
// in this order, and each part sees the results of those before it:
//
//  1. Preparations are made ([Task]): synapses from equations sum onto their cells.
//  2. The populations take their turns ([Turn]), each after those that it reads without delay. Most circuits have one
//     turn for all spiking cells, and then one for each binary or rate population. Local rules learn within the
//     turn of their targets; see Partition.step.
//  3. The tasks are done: synapses from equations act, and the cells that they reach are reset. Rules that need whole
//     populations learn, plants move, and linked variables follow.
//
// A spike cannot matter sooner than the shortest delay. So where all cells spike and no task needs every step, one
// turn covers a whole window of that many steps, and the workers meet only at its end.
//
// The result never depends on the number of workers or on the length of the windows.
package engine

import (
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
)

// Engine is the clock of a circuit, and the order of its work.
type Engine struct {
	DT    units.Time
	Pool  *pool.Pool
	Guard memory.Guard
	// Window is the most steps that workers may do without meeting. It is 1 if there are several turns.
	Window int
	// Preparations come before the turns. They need a window of 1, as do most Tasks.
	Preparations []Task
	Turns        []Turn
	Tasks        []Task

	// Step is the number of steps done, and LastWindow how many of them the last Advance did.
	Step, LastWindow int64
	// Learning is set while rules may change weights.
	Learning bool
}

// Turn updates some populations.
type Turn interface {
	// Take does so many steps after the engine's present one, and moves the engine on by those that it has finished.
	Take(steps int) error
}

// Task is work before or after the turns, on one goroutine.
type Task struct {
	// Kind and Name say in an error whose task it is.
	Kind, Name string
	Do         func(step int64) error
}

// Advance runs at least one step and at most limit, and returns how many. After an error the circuit cannot go on.
func (e *Engine) Advance(limit int64) (steps int64, err error) {
	before, window := e.Step, int(max(1, min(limit, int64(e.Window))))
	err = e.do(e.Preparations, before+1)
	for i := 0; i < len(e.Turns) && err == nil; i++ {
		e.Step = before // for every turn does the same steps
		err = e.Turns[i].Take(window)
	}
	if len(e.Turns) == 0 {
		e.Step += int64(window)
	}
	e.LastWindow = e.Step - before
	if err == nil {
		err = e.do(e.Tasks, e.Step)
	}
	return e.LastWindow, err
}

func (e *Engine) do(tasks []Task, step int64) (err error) {
	for i := 0; i < len(tasks) && err == nil; i++ {
		err = e.Blame(tasks[i].Kind, tasks[i].Name, step, tasks[i].Do(step))
	}
	return err
}

// Now is the number of steps done.
func (e *Engine) Now() int64 { return e.Step }

// Blame says in which part and at what time an error has come about. It passes nil on.
func (e *Engine) Blame(kind, name string, step int64, cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("%s %q, step %d (%.10g ms): %w", kind, name, step, float64(step)*float64(e.DT), cause)
}

// GradedTurn updates one binary or rate population, whose output later turns can read in the same step.
type GradedTurn struct {
	Engine     *Engine
	Population *Population

	block   dynamics.Block
	scratch []uint32
}

// Take implements [Turn], for one step.
func (t *GradedTurn) Take(int) error {
	t.Engine.Step++
	p, step := t.Population, t.Engine.Step
	out := p.Line.At(step)
	switch {
	case p.Silent:
		out.Clear()
	case p.Playing:
		p.tape.Output(step-p.tapeStart-1, out)
	case p.AllClamped():
		out.SetValues(p.Clamp)
		p.Hold(step)
	default:
		t.block = dynamics.Block{End: p.Count, Step: step}
		if err := p.Model.Step(&t.block); err != nil {
			return t.Engine.Blame("population", p.Name, step, err)
		}
		p.imposeOnSome(out, step)
	}
	for i := range p.Muted.Count() {
		out.Values[p.Muted.Cell(i)] = 0
		out.MarkDense()
	}
	if p.isTaping(step) {
		p.tape.AddOutput(out)
	}
	t.scratch = out.Hash(p.Hash, t.scratch)
	return nil
}

// imposeOnSome gives the clamped ones their output, after all cells have taken a step.
func (p *Population) imposeOnSome(out *firing.Vector, step int64) {
	if len(p.Clamp) == 0 {
		return
	}
	for cell, x := range p.Clamp {
		if p.Clamped(cell) {
			out.Values[cell] = x
		}
	}
	out.MarkDense()
	p.Hold(step)
}
