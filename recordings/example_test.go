package recordings_test

import (
	"fmt"
	"log"

	"github.com/vermis/vermis/recordings"
)

// Read the spikes of one population in one phase, without holding the file in memory.
func ExampleReader_Records() {
	reader, err := recordings.Open("testdata/v1-spiking.vermis")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = reader.Close() }()
	var phases []string
	last := 0.0
	for record, err := range reader.Records(recordings.Selection{Names: []string{"mossy"}, Phase: "rest"}) {
		if err != nil {
			fmt.Println(err) // reading goes on past damage
		}
		switch r := record.(type) {
		case *recordings.Phase:
			phases = append(phases, r.Name)
		case *recordings.Spikes:
			for _, offset := range r.Step {
				last = float64(r.Start+int64(offset)) * reader.Header.DT
			}
		}
	}
	fmt.Printf("%s: the last spike in %v is at %v ms\n", reader.Header.Title, phases, last)
	// Output: All spiking parts: the last spike in [rest] is at 300 ms
}
