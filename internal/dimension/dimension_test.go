package dimension

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestEveryDimensionsNameMeansThatDimensionAtItsScale(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var d Dimension
		for range r.IntN(4) {
			d = d.Times(simple[r.IntN(len(simple))].To(float64(r.IntN(9)-4) / 2))
		}
		size := check.Must(Parse(string(d.Unit())))(t)
		if size.Dimension != d || size.Value() != d.Scale() {
			t.Fatalf("%q reads as %v times %v", d.Unit(), size.Value(), size.Dimension)
		}
	}
}

func TestUnitsHaveTheirSizes(t *testing.T) {
	for text, want := range map[string]string{
		"uF/cm²": "0.01 pF/µm^2", "msiemens*cm**-2": "0.01 nS/µm^2", "Mohm": "0.001 GOhm", "mmol/litre": "1 mM",
		"volt/second": "1 mV/ms", "nA/mV": "1000 nS", "coulomb/volt": "1e+12 pF",
	} {
		size := check.Must(Parse(text))(t)
		check.Same(t, text, fmt.Sprint(size.Value(), " ", size.Unit()), want)
	}
	for name, want := range map[string]bool{"mV": true, "um2": true, "ohm": true, "V": false, "am": false, "m2": false} {
		_, known := Lookup(name)
		check.Same(t, name, known, want)
	}
}
