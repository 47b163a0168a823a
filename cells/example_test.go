package cells_test

import (
	"fmt"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
)

// A new type starts from one that is there. Scenarios can then say type = "brush".
func ExampleRegister() {
	granule, _ := cells.Lookup("granule")
	cells.Register("brush", cells.Type{Doc: "unipolar brush cells", Defaults: func(d cells.Dynamics) cells.Params {
		p := granule.Defaults(d)
		p.Capacitance = 12
		p.Receptors["ampa"] = cells.Receptor{Tau: 200, Reversal: new(units.Voltage(0))}
		return p
	}})
	brush, _ := cells.Lookup("brush")
	fmt.Println(brush.Defaults(cells.Spiking).Capacitance, "pF")
	// Output: 12 pF
}
