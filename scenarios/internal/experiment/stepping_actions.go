package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

// All that a program does to a run is an action, which is recorded. Running the recording again does them anew.
const (
	DoDrive   = "drive"
	DoClamp   = "clamp"
	DoWeights = "weights"
	DoLearn   = "learn"
	doStop    = "stop"
)

// valuesInChunk keeps an action's record small.
const valuesInChunk = 1 << 20

// Act checks an action, does it now, and records it.
func (st *Stepper) Act(a recordings.Action) error {
	if err := st.usable(); err != nil {
		return err
	}
	if i := slices.IndexFunc(a.Value, func(x float32) bool { return x-x != 0 }); i >= 0 {
		return document.BadInput(fmt.Errorf("value %d for %q is %v, which is no finite float32", i, a.Of, a.Value[i]))
	}
	if err := st.apply(a); err != nil {
		return document.BadInput(err)
	}
	a.Step = st.Now()
	for rest := a.Value; ; {
		a.Value, rest = rest[:min(len(rest), valuesInChunk)], rest[min(len(rest), valuesInChunk):]
		a.More = len(rest) > 0
		st.r.recorder.Write(&a)
		if !a.More {
			return st.r.recorder.Err
		}
	}
}

func (st *Stepper) apply(a recordings.Action) error {
	switch a.Do {
	case DoDrive, DoClamp:
		return st.feed(a)
	case DoWeights:
		synapses, err := st.synapses(a.Of)
		if err != nil {
			return err
		}
		return synapses.SetWeights(a.Value)
	case DoLearn:
		st.learning = -1
		if slices.Equal(a.Value, []float32{1}) {
			st.learning = 1
		}
		st.r.circuit.Learn(st.learns(st.feeder.Phase, st.r.trial))
		return nil
	}
	return fmt.Errorf("the action %q needs a later release of Vermis", a.Do)
}

func (st *Stepper) feed(a recordings.Action) error {
	c, err := st.population(a.Of)
	values := a.Value
	switch _, hasInput := c.Poisson[a.Name]; {
	case err != nil:
		return err
	case len(values) > 1 && len(values) != c.Count:
		return fmt.Errorf("there are %d values for the %d cells of %q; give one for each, or one for all",
			len(values), c.Count, a.Of)
	case a.Do == DoClamp && build.Spikes(c):
		return fmt.Errorf("%q has spiking cells, which can be driven but not clamped", a.Of)
	case a.Name != "" && (!hasInput || !build.Spikes(c) || c.Input):
		return errors.New(schema.Unknown("Poisson input", a.Name, schema.Names(c.Poisson)))
	case a.Do == DoDrive && a.Name == "" && st.sim.Checked.DriveUnits[a.Of] == dynamics.NoDrive:
		return fmt.Errorf("a drive cannot reach %q, whose equations do not use the input I", a.Of)
	case len(values) == 0:
		values = nil
	case len(values) < c.Count:
		values = slices.Repeat(values, c.Count)
	}
	if a.Do == DoClamp {
		st.feeder.Clamp(a.Of, values)
	} else {
		st.feeder.Drive(a.Of, a.Name, values)
	}
	return nil
}

func (st *Stepper) population(name string) (circuit.Cells, error) {
	c, exists := st.sim.Cells[name]
	if !exists {
		return c, document.BadInput(errors.New(schema.Unknown("population", name, schema.Names(st.sim.Cells))))
	}
	return c, nil
}

func (st *Stepper) synapses(name string) (*circuit.Synapses, error) {
	if synapses := st.r.circuit.Synapses(name); synapses != nil {
		return synapses, nil
	}
	return nil, document.BadInput(errors.New(schema.Unknown("projection", name, schema.Names(st.sim.Checked.Projections))))
}

// Get reads a variable of a population, of a projection's rule or of a plant.
func (st *Stepper) Get(of, name string) (values []float32, err error) {
	if err := st.usable(); err != nil {
		return nil, err
	}
	v, spec := measure.Variable{Name: name}, st.sim.Spec
	if link, isProjection := st.sim.Checked.Projections[of]; isProjection {
		v.Projection = of
		if v.InSynapses(st.sim.Checked) {
			each, _, _ := st.r.circuit.Synapses(of).Variable(name)
			for source := range spec.Cells[link.From].Count {
				each(source, func(_ int, x float32) { values = append(values, x) })
			}
			return values, nil
		}
	} else if spec.Plants[of] != nil {
		v.Plant = of
	} else if _, err := st.population(of); err != nil {
		return nil, err
	} else {
		v.Cells = of
	}
	if _, err := v.Check(st.sim.Checked); err != nil {
		return nil, document.BadInput(err)
	}
	read, length, _ := v.Open(st.r.circuit)
	values = make([]float32, length)
	for i := range values {
		values[i] = read(i)
	}
	return values, nil
}

// Weights lists a projection's synapses.
func (st *Stepper) Weights(name string) (*recordings.Weights, error) {
	synapses, err := st.synapses(name)
	if err = cmp.Or(st.usable(), err); err != nil {
		return nil, err
	}
	const bytesEach = 32 // here, and on their way
	if err := memory.Fits(st.r.summary.Bytes + float64(bytesEach*float64(synapses.Count()))); err != nil {
		return nil, document.BadInput(fmt.Errorf("listing the synapses of %q %w", name, err))
	}
	link := st.sim.Checked.Projections[name]
	w := &recordings.Weights{Projection: name, Unit: string(link.Weight.Unit), Step: st.Now()}
	for source := range st.sim.Spec.Cells[link.From].Count {
		synapses.Each(source, func(target int, weight float32, delay int) {
			w.Source = append(w.Source, uint32(source))
			w.Target = append(w.Target, uint32(target))
			w.Weight = append(w.Weight, weight)
			w.Delay = append(w.Delay, uint32(delay))
		})
	}
	return w, nil
}

// replay runs a scenario with the actions of the recording that it came from.
func (s *Scenario) replay(ctx context.Context, options Options) (*Outcome, error) {
	if files.Same(s.actions, options.Output) {
		return nil, document.BadInput(fmt.Errorf("%s is the input; choose another name for the output", s.actions))
	}
	reader, err := recordings.Open(s.actions)
	if err != nil {
		return nil, document.BadInput(err)
	}
	defer func() { _ = reader.Close() }() // it is only read
	st, err := s.Start(ctx, options)
	if err != nil {
		return nil, err
	}
	err = st.follow(ctx, reader)
	outcome, closing := st.Close()
	if err = cmp.Or(err, closing); err != nil {
		return nil, err
	}
	return outcome, nil
}

func (st *Stepper) follow(ctx context.Context, reader *recordings.Reader) error {
	st.watched = nil
	var values []float32 // of an action that takes several records
	for record, err := range reader.Records(recordings.Selection{}) {
		a, isAction := record.(*recordings.Action)
		if err != nil {
			return err
		} else if !isAction {
			continue
		}
		values = append(values, a.Value...)
		if a.More {
			continue
		}
		a.Value, values = values, nil
		if err := st.Step(ctx, a.Step-st.Now()); err != nil || a.Do == doStop {
			return err
		}
		if err := st.Act(*a); err != nil {
			return err
		}
	}
	return st.Step(ctx, st.r.summary.Steps-st.Now()) // up to the failure that ended the recorded run
}

// Parameters is that of scenarios.Simulation.
func (st *Stepper) Parameters(of string) (map[string][]float64, error) {
	if err := st.usable(); err != nil {
		return nil, err
	}
	link, isProjection := st.sim.Checked.Projections[of]
	if !isProjection {
		if _, err := st.population(of); err != nil {
			return nil, err
		}
		return st.r.circuit.Population(of).Parameters(), nil
	}
	all := map[string][]float64{"gain": {*cmp.Or(link.Gain, new(1.0))}}
	for receptor, gain := range st.r.circuit.Synapses(of).Gains() {
		all["receptors."+receptor] = []float64{gain}
	}
	if link.ShortTerm != nil {
		all["short_term"] = []float64{1}
	}
	return all, nil
}
