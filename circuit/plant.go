package circuit

import (
	"cmp"
	"errors"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
)

// Plant is something in closed loop with the circuit, such as an eye or an arm. Its exported fields
// are its parameters in a scenario, tagged as those of a plasticity rule are.
type Plant interface {
	// Init checks the parameters and declares ports and state. It may be called again, and then starts afresh.
	Init(*Ports) error
	// Step moves the plant on by one step. What it must remember belongs in declared state.
	Step(*Ports)
}

// Ports is a plant's connection to the circuit.
type Ports struct {
	plan    *plan
	path    schema.Path
	running bool // Init has returned
	late    bool // something was declared after that
	failure error
	reads   map[string][]float32
	drives  map[string][]float32
	state   map[string]*float64
}

// DT is the length of a step.
func (p *Ports) DT() units.Time { return p.plan.DT }

// Fail reports that the plant cannot go on, as when its state has run away or its device is gone. The run
// stops after this step, names the plant, and keeps its recording.
func (p *Ports) Fail(err error) { p.failure = cmp.Or(p.failure, err) }

// Spiking reports whether a population is made of spiking cells.
func (p *Ports) Spiking(population string) bool {
	dryRun := p.plan.dryRuns[population]
	return dryRun != nil && !dryRun.Graded
}

// Read declares a population's output, for spiking cells the number of spikes in the step. The slice
// is refilled before each Step.
func (p *Ports) Read(population string) []float32 { return p.port(p.reads, population) }

// Drive declares an input of a population. What the slice holds after a Step drives the cells in the
// next, in the unit of [Population.Drive].
func (p *Ports) Drive(population string) []float32 { return p.port(p.drives, population) }

func (p *Ports) port(ports map[string][]float32, population string) []float32 {
	p.late = p.late || p.running
	if c := p.plan.known(p.path, population); c != nil && ports[population] == nil && !p.running {
		ports[population] = make([]float32, c.Count)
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

var plants = schema.Registry[func() Plant]{Kind: "plant"}

// RegisterPlant makes a plant available to scenarios. The function returns a pointer to a new plant
// with its default parameters. It panics if the name is taken.
func RegisterPlant(name string, newPlant func() Plant) { plants.Add(name, newPlant) }

// NewPlant returns a registered plant with its default parameters.
func NewPlant(name string) (Plant, error) {
	newPlant, err := plants.Find(name)
	if err != nil {
		return nil, err
	}
	return newPlant(), nil
}

// PlantNames lists the registered plants in order.
func PlantNames() []string { return plants.Names() }

// PlantState returns the state that a plant has declared, by name, or nil if there is no such plant.
// The numbers stay current as the circuit runs.
func (c *Circuit) PlantState(name string) map[string]*float64 {
	for _, p := range c.plants {
		if p.name == name {
			return p.ports.state
		}
	}
	return nil
}

type plant struct {
	Plant
	name          string
	ports         *Ports
	reads, driven []*Population
}

func (p *plan) checkPlant(name string) *plant {
	ports := &Ports{plan: p, path: schema.Path{"plants", name},
		reads: map[string][]float32{}, drives: map[string][]float32{}, state: map[string]*float64{}}
	own := schema.Copy(p.Plants[name])
	if own == nil {
		p.problems.Add(ports.path, "is nil")
	}
	p.problems.Validate(ports.path, own)
	if !p.problems.Under(ports.path) {
		err := own.Init(ports)
		p.problems.Merge(ports.path, cmp.Or(err, ports.failure))
	}
	ports.running = true
	p.noteVariables(ports.path, 1, schema.Names(ports.state)...)
	p.DrivenBy, p.ReadBy = withPlant(p.DrivenBy, name, ports.drives), withPlant(p.ReadBy, name, ports.reads)
	return &plant{Plant: own, name: name, ports: ports}
}

// withPlant lists a plant under each population that it has a port to.
func withPlant(plants map[string][]string, plant string, ports map[string][]float32) map[string][]string {
	if plants == nil {
		plants = map[string][]string{}
	}
	for population := range ports {
		if !slices.Contains(plants[population], plant) {
			plants[population] = append(plants[population], plant)
		}
	}
	return plants
}

func (c *Circuit) addPlant(name string, plan *plan) error {
	p := plan.checkPlant(name)
	for _, population := range c.populations {
		if p.ports.reads[population.name] != nil {
			p.reads = append(p.reads, population)
		}
		if amounts := p.ports.drives[population.name]; amounts != nil {
			p.driven = append(p.driven, population)
			population.drives = append(population.drives, amounts)
		}
	}
	c.plants = append(c.plants, p)
	return plan.problems.Err()
}

func (p *plant) move() error {
	for _, population := range p.reads {
		copy(p.ports.reads[population.name], population.present().Values)
	}
	p.Step(p.ports)
	for _, population := range p.driven {
		population.sumDrives()
	}
	if p.ports.late {
		return errors.New("a plant must claim its ports and state in Init")
	}
	return p.ports.failure
}

func (p *plant) reset() {
	for _, value := range p.ports.state {
		*value = 0
	}
	for _, population := range p.driven {
		clear(p.ports.drives[population.name])
		population.sumDrives()
	}
}
