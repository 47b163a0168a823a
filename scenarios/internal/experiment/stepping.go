package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/protocol"
)

// A run that is stepped from outside is the ordinary runner as a coroutine. It pauses where a checkpoint could be
// written: after a step and all that looks at it, but before its trial is ended. So pausing changes nothing.

// A paused runner may be told one of these instead of going on.
var (
	errStop   = errors.New("the run is to end here")
	errRewind = errors.New("the run is to go on from a saved state")
)

var errClosed = errors.New("the simulation is closed")

// Stepper is a run that a program takes forward.
type Stepper struct {
	r      *runner
	sim    *simulation
	resume func() (struct{}, bool)
	yield  func(struct{}) bool
	order  error // for the paused runner; nil to go on
	limit  int64 // the step at which it pauses

	feeder   *protocol.Feeder
	outside  protocol.Outside
	learning int64 // 1 for on, -1 for off, 0 for what the phases say
	watched  []*watchedCells

	ended   bool
	outcome *Outcome
	err     error
}

// watchedCells gathers a population's spikes over one call of Step.
type watchedCells struct {
	recordings.Spikes
	cells *circuit.Population
}

// Start builds the circuit, begins the recording, and pauses at step 0.
func (s *Scenario) Start(ctx context.Context, options Options) (_ *Stepper, err error) {
	defer func() { s.detach(err) }()
	driven := *s
	driven.driven = true
	r, err := driven.newRunner(ctx, options)
	if err != nil {
		return nil, err
	}
	if r.summary.Points > 1 {
		return nil, s.Explain(schema.Fault("grid", "has %d simulations, but only one can be stepped; "+
			"choose one by setting each axis", r.summary.Points), "", "")
	}
	if err := r.begin(); err != nil {
		return nil, err
	}
	st := &Stepper{r: r, sim: r.built,
		outside: protocol.Outside{Drives: map[string][]float32{}, Clamps: map[string][]float32{}}}
	r.stepper, r.ctx = st, context.Background() // each step brings its own
	for _, name := range schema.Names(st.sim.Spec.Cells) {
		if build.Spikes(st.sim.Spec.Cells[name]) {
			st.watch(name)
		}
	}
	st.resume, _ = iter.Pull(func(yield func(struct{}) bool) {
		st.yield = yield
		st.outcome, st.err = r.run()
	})
	return st, st.goOn(nil)
}

// goOn lets the runner work until it pauses again, or ends.
func (st *Stepper) goOn(order error) error {
	st.order = order
	_, paused := st.resume()
	st.ended = !paused
	return st.err
}

// pauseIfDue is called by the runner. A nil stepper never pauses.
func (st *Stepper) pauseIfDue() error {
	if st == nil || st.Now() != st.limit {
		return nil
	}
	st.yield(struct{}{})
	return st.order
}

// usable says why the run cannot go on, if it cannot.
func (st *Stepper) usable() error {
	if st.ended {
		return cmp.Or(st.err, errClosed)
	}
	return nil
}

// Summary describes the run.
func (st *Stepper) Summary() Summary { return st.r.summary }

// DriveUnits gives the unit in which each population is driven.
func (st *Stepper) DriveUnits() map[string]units.Unit { return maps.Clone(st.sim.Checked.DriveUnits) }

// Groups gives the cells of each.
func (st *Stepper) Groups() map[string]circuit.Members { return maps.Clone(st.sim.Checked.Groups) }

// Now is the number of steps done.
func (st *Stepper) Now() int64 { return st.r.circuit.Step() }

// Step runs so many steps, or fewer if the context ends.
func (st *Stepper) Step(ctx context.Context, steps int64) error {
	if err := st.usable(); err != nil {
		return err
	}
	if steps < 0 || steps > math.MaxUint32 { // as spikes give their steps in 32 bits
		return document.BadInput(fmt.Errorf("cannot run %d steps; one call takes from 0 to 2³² − 1", steps))
	}
	if left := st.r.summary.Steps - st.Now(); steps > left {
		return document.BadInput(fmt.Errorf("cannot run %d steps, with %d left of the scenario's phases; "+
			"give those a longer duration or more trials", steps, left))
	}
	end := st.Now() + steps
	for _, w := range st.watched {
		w.Start, w.Step, w.Cell = st.Now(), w.Step[:0], w.Cell[:0]
	}
	if steps == 0 {
		return nil
	}
	if st.Now() == 0 {
		st.takeSpikes(0)
	}
	st.limit, st.r.ctx = end, ctx
	if err := st.goOn(nil); err != nil || st.Now() == end {
		return err
	}
	return context.Cause(ctx)
}

func (st *Stepper) watch(name string) {
	st.watched = append(st.watched, &watchedCells{cells: st.r.circuit.Population(name),
		Spikes: recordings.Spikes{Cells: name, Watched: st.sim.Cells[name].Count}})
}

// Watch chooses the populations whose spikes are kept. A group stands for its population.
func (st *Stepper) Watch(names []string) error {
	for _, name := range names {
		if c, err := st.population(name); err != nil {
			return err
		} else if !build.Spikes(c) {
			return document.BadInput(fmt.Errorf("%q has %s cells, which have an output but no spikes", name, c.Dynamics))
		}
	}
	st.watched = nil
	for _, name := range names {
		if name = st.sim.PopulationOf(name); !slices.ContainsFunc(st.watched, func(w *watchedCells) bool { return w.Cells == name }) {
			st.watch(name)
		}
	}
	return nil
}

func (st *Stepper) takeSpikes(step int64) {
	for _, w := range st.watched {
		for _, cell := range w.cells.Spikes(step) {
			w.Step = append(w.Step, uint32(step-w.Start))
			w.Cell = append(w.Cell, cell)
		}
	}
}

// Spikes are those of the last Step, for each watched population.
func (st *Stepper) Spikes() map[string]recordings.Spikes {
	all := make(map[string]recordings.Spikes, len(st.watched))
	for _, w := range st.watched {
		all[w.Cells] = w.Spikes
	}
	return all
}

// learns says whether a trial learns.
func (st *Stepper) learns(p *protocol.Phase, trial int64) bool {
	if st == nil || st.learning == 0 {
		return p.LearnsIn(trial, nil)
	}
	return p.LearnsIn(trial, new(st.learning > 0))
}

// Close ends the run where it stands. It may be called again.
func (st *Stepper) Close() (*Outcome, error) {
	if !st.ended {
		st.r.recorder.Write(&recordings.Action{Step: st.Now(), Do: doStop})
		_ = st.goOn(errStop) // which is kept
	}
	return st.outcome, st.err
}
