package units_test

import (
	"fmt"

	"github.com/vermis/vermis/cells/units"
)

func Example() {
	capacitance, leak := units.Capacitance(200), units.Conductance(10)
	fmt.Println("membrane time constant:", units.Time(float64(capacitance)/float64(leak)), "ms")
	weight := units.Of(4, units.Nanosiemens)
	fmt.Println("weight:", weight.A, weight.Unit)
	// Output:
	// membrane time constant: 20 ms
	// weight: 4 nS
}
