package circuit_test

import (
	"fmt"
	"log"
	"math"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
)

func spiking(kind string, count int) circuit.Cells {
	t, err := cells.Lookup(kind)
	if err != nil {
		log.Fatal(err)
	}
	return circuit.Cells{Count: count, Dynamics: cells.Spiking, Params: t.Defaults(cells.Spiking)}
}

// A pacemaking Golgi cell makes a granule cell fire 0.7 ms after each of its spikes.
func Example() {
	golgi := spiking("golgi", 1)
	golgi.VStart = new(units.Of(-70, units.Millivolt))
	c, err := circuit.New(circuit.Spec{
		DT:    0.1,
		Cells: map[string]circuit.Cells{"golgi": golgi, "granule": spiking("granule", 1)},
		Projections: map[string]circuit.Projection{"kick": {
			From: "golgi", To: "granule",
			Weight: units.Of(40, units.Millivolt), Delay: new(units.Of(0.7, units.Millisecond)),
		}},
	})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	for c.Step() < 3000 && c.Run(1) == nil {
		if len(c.Population("granule").Spikes(c.Step())) > 0 {
			fmt.Println("step", c.Step())
		}
	}
	// Output:
	// step 913
	// step 1899
	// step 2885
}

// ring connects each cell to the one before it.
type ring struct{}

func (*ring) Expect(e circuit.Ends) (float64, error) { return float64(e.Targets), nil }

func (*ring) Connect(e circuit.Ends) func(int, *circuit.Inputs) {
	return func(target int, in *circuit.Inputs) {
		in.Sources = append(in.Sources, uint32((target+e.Sources-1)%e.Sources))
	}
}

func ExampleWiring() {
	circuit.RegisterWiring("ring", func() circuit.Wiring { return &ring{} }) // for scenarios
	c, err := circuit.New(circuit.Spec{DT: 0.1, Cells: map[string]circuit.Cells{"a": spiking("lif", 5)},
		Projections: map[string]circuit.Projection{"p": {From: "a", To: "a", Wiring: &ring{},
			Weight: units.Of(1, units.Nanosiemens)}}})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	c.Synapses("p").Each(4, func(target int, _ float32, _ int) { fmt.Println("4 →", target) })
	// Output: 4 → 0
}

// thermostat drives a cell until it fires at 40 Hz.
type thermostat struct {
	spikes, drive []float32
	current       *float64
}

func (t *thermostat) Init(p *circuit.Ports) error {
	t.spikes, t.drive, t.current = p.Read("a"), p.Drive("a"), p.State("current")
	return nil
}

func (t *thermostat) Step(p *circuit.Ports) {
	*t.current += 2 * (40*float64(p.DT())/1000 - float64(t.spikes[0]))
	t.drive[0] = float32(*t.current)
}

// With a refractory time of 5 ms, 40 Hz takes 100/(1 - exp(-1)) = 158 pA.
func ExamplePlant() {
	c, err := circuit.New(circuit.Spec{DT: 0.1, Cells: map[string]circuit.Cells{"a": spiking("lif", 1)},
		Plants: map[string]circuit.Plant{"control": &thermostat{}}})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	fmt.Println(c.Run(100_000), math.Abs(*c.PlantState("control")["current"]-158) < 2)
	// Output: <nil> true
}
