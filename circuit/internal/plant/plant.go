// Package plant runs what is in closed loop with a circuit, such as an eye or an arm.
//
// A plant moves once a step, after all cells and rules. What it reads is that step's activity, and what it drives takes
// effect in the next.
package plant

import (
	"cmp"
	"errors"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// Plant is something in closed loop with the circuit, such as an eye or an arm. Its exported fields
// are its parameters in a scenario, tagged as those of a plasticity rule are.
type Plant interface {
	// Init checks the parameters and declares ports and state. It may be called again, and then starts afresh.
	Init(*Ports) error
	// Step moves the plant on by one step. What it must remember belongs in declared state.
	Step(*Ports)
}

// Ports is a plant's connection to the circuit. A group can stand wherever it takes a population.
type Ports struct {
	dt      units.Time
	find    func(cells string) (count int, spiking bool) // the count is 0 for cells that cannot be used
	running bool                                         // Init has returned
	late    bool                                         // something was declared after that
	failure error
	reads   map[string][]float32
	drives  map[string][]float32
	state   map[string]*float64
}

// DT is the length of a step.
func (p *Ports) DT() units.Time { return p.dt }

// Fail reports that the plant cannot go on, as when its state has run away or its device is gone. The run
// stops after this step, names the plant, and keeps its recording.
func (p *Ports) Fail(err error) { p.failure = cmp.Or(p.failure, err) }

// Spiking reports whether a population is made of spiking cells.
func (p *Ports) Spiking(population string) bool {
	_, spiking := p.find(population)
	return spiking
}

// Read declares a population's output, for spiking cells the number of spikes in the step. The slice
// is refilled before each Step.
func (p *Ports) Read(population string) []float32 { return p.port(p.reads, population) }

// Drive declares an input of a population. What the slice holds after a Step drives the cells in the
// next, in the unit of circuit.Population.Drive.
func (p *Ports) Drive(population string) []float32 { return p.port(p.drives, population) }

func (p *Ports) port(ports map[string][]float32, population string) []float32 {
	p.late = p.late || p.running
	if count, _ := p.find(population); count > 0 && ports[population] == nil && !p.running {
		ports[population] = make([]float32, count)
	}
	return ports[population]
}

// State declares a number that is saved, and can be recorded and measured. It is zero at the start and
// whenever the circuit is reset between trials.
func (p *Ports) State(name string) *float64 {
	p.late = p.late || p.running
	if p.state[name] == nil {
		p.state[name] = new(float64)
	}
	return p.state[name]
}

// Running is a plant whose Init has been called, with what it has declared.
type Running struct {
	// Reads and Drives go by population or group.
	Reads, Drives map[string][]float32
	State         map[string]*float64

	plant Plant
	ports *Ports
}

// Start calls the Init of a plant, unless that is nil.
func Start(own Plant, dt units.Time, find func(cells string) (count int, spiking bool)) (r *Running, err error) {
	r = &Running{plant: own, Reads: map[string][]float32{}, Drives: map[string][]float32{}, State: map[string]*float64{}}
	r.ports = &Ports{dt: dt, find: find, reads: r.Reads, drives: r.Drives, state: r.State}
	if own != nil {
		err = own.Init(r.ports)
	}
	r.ports.running = true
	return r, cmp.Or(err, r.ports.failure)
}

// Step moves the plant on, once Reads have been filled.
func (r *Running) Step() error {
	if r.plant.Step(r.ports); r.ports.late {
		return errors.New("a plant must declare its ports and state in Init")
	}
	return r.ports.failure
}

// Reset sets the state and the drives to zero.
func (r *Running) Reset() {
	for _, value := range r.State {
		*value = 0
	}
	for _, amounts := range r.Drives {
		clear(amounts)
	}
}

// Serialize saves or loads the state.
func (r *Running) Serialize(codec *snapshot.Codec) {
	for _, name := range schema.Names(r.State) {
		snapshot.Value(codec, r.State[name])
	}
}
