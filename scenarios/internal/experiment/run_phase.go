package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/vermis/vermis/scenarios/internal/protocol"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// runPhase runs the trials that are left of a phase, and adds its measures to those gathered.
func (r *runner) runPhase(sim *simulation, p *protocol.Phase, gathered []overRepeats, doing string) error {
	start := time.Now()
	for _, measure := range p.Measures {
		measure.Start(r.circuit)
	}
	r.tapes = protocol.NewTapes(sim.Blueprint, p, r.circuit, func(population string) bool {
		return r.scenario.driven || record.NeedsState(sim.channels, p, population)
	})
	defer r.tapes.Close()
	resumed := r.saved != nil
	if resumed {
		if err := r.restore(p); err != nil {
			return err
		}
		if r.stepper != nil {
			r.stepper.limit = r.circuit.Step()
		}
	}
	feeder := r.newFeeder(sim, p)
	feeder.BeginTrial(min(r.trial, p.AllTrials-1)) // silence also holds for spikes that are given for time 0
	r.recorder.Attach(p)
	if !resumed {
		r.recorder.BeginPhase()
	}
	err := r.runTrials(feeder, doing)
	r.outcome.Phases[p.Name] += time.Since(start)
	r.outcome.Run += time.Since(start)
	stopped := errors.Is(err, errStop)
	if err != nil && !stopped {
		r.recorder.Flush()
		return err
	}
	r.recorder.EndPhase()
	if stopped && r.t < p.Steps { // measures cannot leave out the part of a trial that they have seen
		return err
	}
	r.recorder.WriteCurves()
	if p.Learn {
		if err := r.circuit.Run(0); err != nil { // checks the weights
			return &failure{err}
		}
	}
	for i, measure := range p.Measures {
		value, standardError := measure.Result()
		gathered[i].standardError, gathered[i].unit = standardError, []byte(measure.Unit)
		if !math.IsNaN(value) {
			gathered[i].values.Add(value)
		}
	}
	r.trial = 0
	return cmp.Or(r.recorder.Err, err)
}

func (r *runner) newFeeder(sim *simulation, p *protocol.Phase) *protocol.Feeder {
	if r.stepper == nil {
		return protocol.NewFeeder(sim.Blueprint, p, r.circuit, &protocol.Outside{})
	}
	r.stepper.feeder = protocol.NewFeeder(sim.Blueprint, p, r.circuit, &r.stepper.outside)
	return r.stepper.feeder
}

func (r *runner) runTrials(feeder *protocol.Feeder, doing string) error {
	if r.circuit.Step() == 0 {
		if err := r.stepper.pauseIfDue(); err != nil {
			return err
		}
	}
	for first := r.trial; r.trial < feeder.AllTrials; r.trial, r.t = r.trial+1, 0 {
		if (r.trial-first)%protocol.Batch == 0 {
			feeder.Announce(r.trial)
		}
		err := r.runTrial(feeder, doing)
		if err == nil || errors.Is(err, errStop) && r.t == feeder.Steps {
			r.recorder.EndTrial(feeder, r.trial)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// runTrial runs a trial from its step r.t, which is 0 unless the run was resumed within it.
func (r *runner) runTrial(p *protocol.Feeder, doing string) error {
	c, item := r.circuit, p.Item(r.trial)
	p.BeginTrial(r.trial)
	r.tapes.Use(r.trial, r.t)
	trial := p.Describe(r.trial)
	trial.Pattern = func(set string) int { return p.Pattern(set, item) }
	for _, m := range p.Measures {
		m.Join(trial)
		if r.t == 0 {
			m.Begin()
		}
		if c.Step() == 0 {
			m.Count(1, 0) // spikes given for time 0
		}
	}
	if r.t == 0 && *p.Reset {
		c.Reset()
	}
	c.SetTrialStart(c.Step() - r.t)
	c.Learn(r.stepper.learns(p.Phase, r.trial))
	// After a restore this sets the inputs as they were in the last step done.
	for until := p.Apply(r.trial, max(r.t-1, 0), true); ; {
		if err := r.stepper.pauseIfDue(); err != nil || r.t == p.Steps {
			return err
		}
		if r.t == until {
			until = p.Apply(r.trial, r.t, false)
		}
		if err := r.advance(p, until); err != nil {
			return err
		}
		if err := r.poll(p, doing); err != nil {
			return err
		}
	}
}

// advance runs the circuit up to the next step at which anything must look at it.
func (r *runner) advance(p *protocol.Feeder, until int64) error {
	for _, m := range p.Measures {
		until = min(until, m.Next(r.t))
	}
	before := r.circuit.Step()
	if r.stepper != nil {
		until = min(until, r.t+r.stepper.limit-before)
	}
	steps, err := r.circuit.Advance(min(until-r.t, r.recorder.Next()))
	for i := int64(1); i <= steps; i++ {
		r.recorder.TakeSpikes(before + i)
		if r.stepper != nil {
			r.stepper.takeSpikes(before + i)
		}
		for _, m := range p.Measures {
			m.Count(r.t+i, before+i)
		}
	}
	if err != nil {
		return &failure{err}
	}
	if r.t += steps; r.t == p.Steps {
		if err := r.circuit.EndTrial(); err != nil {
			return &failure{err}
		}
	}
	for _, m := range p.Measures {
		m.Look(r.t)
	}
	r.recorder.Look()
	return r.recorder.Err
}

// poll attends to the world outside: progress, checkpoints and the context.
func (r *runner) poll(p *protocol.Feeder, doing string) error {
	stop := r.ctx.Err() != nil
	due := r.CheckpointEvery > 0 && time.Since(r.lastCheckpoint) >= r.CheckpointEvery
	if time.Since(r.polled) > 100*time.Millisecond {
		r.polled = time.Now()
		r.report(doing)
		select {
		case <-r.Checkpoint:
			due = true
		default:
		}
	}
	if r.stepper != nil {
		if stop {
			r.stepper.limit = r.circuit.Step()
		}
		return nil
	}
	if (stop || due) && r.recorder.Writer != nil {
		if err := r.writeCheckpoint(p.Phase); err != nil {
			return fmt.Errorf("writing a checkpoint: %w", err)
		}
		r.lastCheckpoint = time.Now()
	}
	if stop {
		return context.Cause(r.ctx)
	}
	return nil
}
