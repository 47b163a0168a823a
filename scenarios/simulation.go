package scenarios

import (
	"context"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/experiment"
)

// Simulation is a run that a program takes forward, for closed loops. It follows the scenario's phases, with their
// stimuli and measures, and steps of any length give the digest of one unbroken run. All that is done to it is
// recorded, so that its recording can be run again.
//
// A call that gives an [*InputError] has changed nothing. A Simulation is not safe for concurrent use.
type Simulation struct{ inner *experiment.Stepper }

// Start builds the circuit, and stands at step 0. A grid must be pinned to one point. No checkpoints are written.
// Close the simulation when done.
func (s *Scenario) Start(options Options) (*Simulation, error) {
	return s.StartContext(context.Background(), options)
}

// StartContext is Start, but gives up checking and building within a second if the context ends.
func (s *Scenario) StartContext(ctx context.Context, options Options) (*Simulation, error) {
	inner, err := s.inner.Start(ctx, experiment.Options(options))
	if err != nil {
		return nil, public(err)
	}
	return &Simulation{inner}, nil
}

// Summary describes the run.
func (s *Simulation) Summary() Summary { return Summary(s.inner.Summary()) }

// Now is the number of steps done.
func (s *Simulation) Now() int64 { return s.inner.Now() }

// Step runs so many steps. If the context ends first, it returns the context's cause, and can be called again.
func (s *Simulation) Step(ctx context.Context, steps int64) error {
	return public(s.inner.Step(ctx, steps))
}

// Spikes gives those of the last Step, by population. Their columns hold until the next Step.
func (s *Simulation) Spikes() map[string]recordings.Spikes { return s.inner.Spikes() }

// Watch limits Spikes to some populations. At first it has all that spike.
func (s *Simulation) Watch(populations ...string) error { return public(s.inner.Watch(populations)) }

func (s *Simulation) act(do, of, name string, values []float32) error {
	return public(s.inner.Act(recordings.Action{Do: do, Of: of, Name: name, Value: values}))
}

// Drive adds to a population's stimuli until the next call: Hz for input fibers, pA for other spiking cells, and a
// term of the field for the rest. It takes an amount for each cell, or one for all, or none to end it.
func (s *Simulation) Drive(population string, amounts ...float32) error {
	return s.act(experiment.DoDrive, population, "", amounts)
}

// DriveUnits gives the unit of Drive for each population, or "none" if its equations take no input.
func (s *Simulation) DriveUnits() map[string]units.Unit { return s.inner.DriveUnits() }

// DrivePoisson is Drive for the rate of one of a population's Poisson inputs.
func (s *Simulation) DrivePoisson(population, input string, hertz ...float32) error {
	return s.act(experiment.DoDrive, population, input, hertz)
}

// Clamp imposes the output of binary or rate cells. It takes its values as Drive does.
func (s *Simulation) Clamp(population string, values ...float32) error {
	return s.act(experiment.DoClamp, population, "", values)
}

// Learn lets rules change weights or not, whatever the phases say. Probe trials and frozen projections never learn.
func (s *Simulation) Learn(on bool) error {
	value := []float32{0}
	if on {
		value[0] = 1
	}
	return s.act(experiment.DoLearn, "", "", value)
}

// Get reads a variable of a population, of a projection's rule or of a plant, as a scenario can record it.
// One that is in each synapse comes in the order of Weights.
func (s *Simulation) Get(of, variable string) ([]float32, error) {
	values, err := s.inner.Get(of, variable)
	return values, public(err)
}

// Parameters gives, by key, each cell's values in a population of built-in spiking cells, drawn ones too. For a
// projection it gives "gain", "receptors.NAME" with that gain times each share, and "short_term" if it has such a rule.
func (s *Simulation) Parameters(of string) (map[string][]float64, error) {
	parameters, err := s.inner.Parameters(of)
	return parameters, public(err)
}

// Weights lists a projection's synapses.
func (s *Simulation) Weights(projection string) (*recordings.Weights, error) {
	weights, err := s.inner.Weights(projection)
	return weights, public(err)
}

// SetWeights takes one for each synapse, in the order of Weights. The projection needs a rule; "external" will do.
func (s *Simulation) SetWeights(projection string, weights []float32) error {
	return s.act(experiment.DoWeights, projection, "", weights)
}

// Save writes the whole state to a file, which it replaces. The file also holds the recording so far.
func (s *Simulation) Save(path string) error { return public(s.inner.Save(path)) }

// Restore goes to a state that any simulation of this scenario has saved. The recording goes there too: it drops
// what happened since.
func (s *Simulation) Restore(path string) error { return public(s.inner.Restore(path)) }

// Close ends the run and its recording, and may be called again. A phase that ends within a trial has no results.
func (s *Simulation) Close() (*Outcome, error) {
	outcome, err := s.inner.Close()
	return (*Outcome)(outcome), public(err)
}

// Groups gives the cells of each group.
func (s *Simulation) Groups() map[string]circuit.Members { return s.inner.Groups() }
