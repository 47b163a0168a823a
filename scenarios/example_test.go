package scenarios_test

import (
	"context"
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
