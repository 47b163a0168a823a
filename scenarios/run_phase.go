package scenarios

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/vermis/vermis/scenarios/internal/measure"
)

func (r *runner) runPhase(m *model, p *phase, tallies []tally, doing string) error {
	start := time.Now()
	for _, measure := range p.measures {
		measure.Start(r.circuit)
	}
	resumed := r.saved != nil
	if resumed {
		if err := r.restore(p); err != nil {
			return err
		}
	}
	protocol := newProtocol(m, p, r.circuit)
	if r.recorder.attach(p); !resumed {
		r.recorder.beginPhase()
	}
	for first := r.trial; r.trial < p.trials; r.trial, r.t = r.trial+1, 0 {
		if (r.trial-first)%batch == 0 {
			protocol.announce(r.trial)
		}
		if err := r.runTrial(protocol, doing); err != nil {
			r.recorder.flush()
			return err
		}
	}
	r.recorder.endPhase()
	if p.Learn {
		if err := r.circuit.Run(0); err != nil { // checks the weights
			return &failure{err}
		}
	}
	for i, measure := range p.measures {
		value, standardError := measure.Result()
		if tallies[i].standardError, tallies[i].unit = standardError, []byte(measure.Unit); !math.IsNaN(value) {
			tallies[i].values.Add(value)
		}
	}
	r.trial = 0
	r.outcome.Phases[p.Name] += time.Since(start)
	r.outcome.Run += time.Since(start)
	return r.recorder.err
}

func (r *runner) runTrial(p *protocol, doing string) error {
	c, item := r.circuit, p.item(r.trial)
	for _, m := range p.measures {
		m.Join(measure.Trial{Number: r.trial, Probe: p.probe(r.trial), Pattern: func(set string) int { return p.pattern(set, item) }})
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
	c.Learn(p.Learn && !p.probe(r.trial))
	// After a restore this sets the inputs as they were in the last step done.
	for until := p.apply(r.trial, max(r.t-1, 0), true); r.t < p.steps; {
		if r.t == until {
			until = p.apply(r.trial, r.t, false)
		}
		if err := r.advance(p, until); err != nil {
			return err
		}
		if err := r.poll(p, doing); err != nil {
			return err
		}
	}
	r.recorder.endTrial(p, r.trial)
	return nil
}

// advance runs the circuit up to the next step at which anything must look at it.
func (r *runner) advance(p *protocol, until int64) error {
	for _, m := range p.measures {
		until = min(until, m.Next(r.t))
	}
	before := r.circuit.Step()
	steps, err := r.circuit.Advance(min(until-r.t, r.recorder.next()))
	for i := int64(1); i <= steps; i++ {
		r.recorder.takeSpikes(before + i)
		for _, m := range p.measures {
			m.Count(r.t+i, before+i)
		}
	}
	if err != nil {
		return &failure{err}
	}
	r.t += steps
	for _, m := range p.measures {
		m.Look(r.t)
	}
	r.recorder.look()
	return r.recorder.err
}

// poll attends to the world outside: progress, checkpoints and the context.
func (r *runner) poll(p *protocol, doing string) error {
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
	if (stop || due) && r.recorder.writer != nil {
		if err := r.writeCheckpoint(p.phase); err != nil {
			return fmt.Errorf("writing a checkpoint: %w", err)
		}
		r.lastCheckpoint = time.Now()
	}
	if stop {
		return context.Cause(r.ctx)
	}
	return nil
}
