package scenarios_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/vermis/vermis/scenarios"
)

func Example() {
	s, err := scenarios.Load("pacemaker", "phases.run.duration=2 s")
	if err != nil {
		log.Fatal(err)
	}
	outcome, err := s.Run(context.Background(), scenarios.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range outcome.Results {
		fmt.Println(r.Name, r.Value, r.Unit)
	}
	// Output: run.rate 10 Hz
}

// A controller outside the circuit raises a cell's current until it fires at 40 Hz.
func ExampleSimulation() {
	scenario, err := scenarios.Parse("loop", ".", `
		format = 1
		dynamics = "spiking"
		cells.motor = { type = "lif", count = 1 }
		phases = [{ name = "run", duration = "100 s" }]`)
	if err != nil {
		log.Fatal(err)
	}
	simulation, err := scenario.Start(scenarios.Options{})
	if err != nil {
		log.Fatal(err)
	}
	const second = 10_000 // steps
	for current, hertz := float32(0), 0; hertz != 40; current += float32(40 - hertz) {
		if err := errors.Join(simulation.Drive("motor", current), simulation.Step(context.Background(), second)); err != nil {
			log.Fatal(err)
		}
		hertz = len(simulation.Spikes()["motor"].Cell)
	}
	_, err = simulation.Close()
	fmt.Println("40 Hz was reached; error:", err)
	// Output: 40 Hz was reached; error: <nil>
}
