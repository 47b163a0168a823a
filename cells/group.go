package cells

import (
	"errors"
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// Group is a model's view of its population. The circuit makes it.
type Group dynamics.Handle

// sampleSize is the number of cells on which a plug-in is tried while a circuit is only checked, or on ranks
// that have none of its cells.
const sampleSize = 16

func (g *Group) population() *dynamics.Population { return dynamics.Open((*dynamics.Handle)(g)) }

// Count is the number of cells.
func (g *Group) Count() int {
	p := g.population()
	if p.Checking || p.Count == 0 {
		return min(max(p.All(), 1), sampleSize)
	}
	return p.Count
}

// DT is the length of a step.
func (g *Group) DT() units.Time { return g.population().DT }

// Decay is the factor by which something with that time constant shrinks in a step. Unlike math.Exp,
// it has the same bits on every CPU.
func (g *Group) Decay(tau units.Time) float32 { return float32(portable.Exp(-float64(g.DT() / tau))) }

// Random returns a number between 0 and 1 that depends only on the seed, the population, the block's
// step and the two arguments. Give each draw that a cell makes in a step a number of its own.
func (g *Group) Random(b *Block, cell, draw int) float64 {
	stream := g.population().Run.At(b.Step).At(int64(cell)).At(int64(draw)).Stream()
	return stream.Float()
}

// State declares a number for each cell, which is saved and can be recorded and measured by its name. It
// has the unit of start, and that value at the start and whenever the circuit is reset between trials.
func (g *Group) State(name string, start units.Value) []float32 {
	p := g.population()
	g.mayDeclare()
	if p.Own.States[name] != nil {
		g.fail(fmt.Errorf("the model declares the name %q twice", name))
	}
	if p.Own.States == nil {
		p.Own.States = map[string][]float32{}
	}
	values := make([]float32, g.Count())
	p.Own.States[name] = values

	v := state.Array(name, start.Unit, func() []float32 { return values })
	v.Reset = func(int64) { p.Run.Named("start").Named(name).Fill(values, start) }
	v.Serialize = func(c *snapshot.Codec) { snapshot.Part(c, values[:p.Count]) }
	v.Reset(0)
	p.Variables.Add(v)
	return values
}

// Spiking says that the cells fire spikes, and which declared state is their voltage in mV. It returns
// each cell's input current in pA, which is refilled before each Step from receptors, stimuli, Poisson
// input and gap junctions. Synapses with a weight in mV add to the voltage after the Step in which
// their spike arrives.
func (g *Group) Spiking(voltage []float32) (current []float32) {
	g.population().Own.Voltage = voltage
	return g.declareInput(voltage)
}

// Graded says that the cells have a graded output, as rate cells do, and which declared state that is. It
// returns each cell's input, which is refilled before each Step with the sum of weighted inputs and stimuli.
func (g *Group) Graded(output []float32) (input []float32) {
	g.population().Own.Output = output
	return g.declareInput(output)
}

func (g *Group) declareInput(state []float32) []float32 {
	own := &g.population().Own
	g.mayDeclare()
	if own.Input != nil {
		g.fail(errors.New("the model must call Spiking or Graded only once"))
	}
	declared := false
	for _, values := range own.States {
		declared = declared || len(state) == len(values) && &state[0] == &values[0]
	}
	if !declared {
		g.fail(errors.New("the model must give Spiking or Graded a slice that State returned"))
	}
	own.Input = make([]float32, g.Count())
	return own.Input
}

func (g *Group) mayDeclare() {
	if g.population().Own.Running {
		g.fail(errors.New("the model must declare its state in Init"))
	}
}

func (g *Group) fail(err error) {
	if own := &g.population().Own; own.Fault == nil {
		own.Fault = err
	}
}
