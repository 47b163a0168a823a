// Package dimension knows what kind of thing a quantity measures, and the names of units.
//
// Equations are computed in one coherent system: ms, mV, pA, µm, amol and K. Its products are the units that
// neuroscientists use anyway (nS, pF, mM), so no equation needs a factor, and numbers stay near 1. The one
// exception is a rate, which users give in Hz: see [Dimension.Scale].
package dimension

import (
	"fmt"
	"math"
	"strings"

	"github.com/vermis/vermis/cells/units"
)

// Dimension has the powers of time, voltage, current, length, amount and temperature.
type Dimension [6]float64

// The dimensions that code names.
var (
	Plain       = Dimension{}
	Time        = Dimension{1}
	Voltage     = Dimension{0, 1}
	Current     = Dimension{0, 0, 1}
	Rate        = Dimension{-1}
	Conductance = Dimension{0, -1, 1}

	capacitance   = Dimension{1, -1, 1}
	resistance    = Dimension{0, 1, -1}
	length        = Dimension{0, 0, 0, 1}
	concentration = Dimension{0, 0, 0, -3, 1}
	energy        = Dimension{1, 1, 1}
	mass          = Dimension{3, 1, 1, -2}
	magneticFlux  = Dimension{1, 1}
)

// Times is the dimension of a product.
func (d Dimension) Times(other Dimension) Dimension {
	for i := range d {
		d[i] = tidy(d[i] + other[i])
	}
	return d
}

// Over is the dimension of a quotient.
func (d Dimension) Over(other Dimension) Dimension { return d.Times(other.To(-1)) }

// To is the dimension of a power.
func (d Dimension) To(power float64) Dimension {
	for i := range d {
		d[i] = tidy(d[i] * power)
	}
	return d
}

// tidy lets three cube roots make a whole.
func tidy(power float64) float64 { return math.Round(power*5040) / 5040 }

// Scale takes a number in the dimension's [Dimension.Unit] to the coherent system.
func (d Dimension) Scale() float64 {
	if d == Rate {
		return 1e-3
	}
	return 1
}

// simple are the units from which names are put together. Those of the system's own base come first.
var simple = []struct {
	name string
	Dimension
}{
	{"ms", Time}, {"mV", Voltage}, {"pA", Current}, {"µm", length}, {"amol", Dimension{4: 1}}, {"K", Dimension{5: 1}},
	{"nS", Conductance}, {"pF", capacitance}, {"mM", concentration}, {"GOhm", resistance},
}

// Unit is the one name under which quantities of the dimension are kept, recorded and shown.
func (d Dimension) Unit() units.Unit {
	switch d {
	case Plain:
		return units.Plain
	case Rate:
		return units.Hertz
	}
	for _, u := range simple {
		if d == u.Dimension {
			return units.Unit(u.name)
		}
	}
	for _, below := range simple {
		for _, power := range []float64{1, 2} {
			rest := d.Times(below.To(power))
			if rest == Plain {
				return units.Unit("1/" + raised(below.name, power))
			}
			for _, above := range simple {
				if rest == above.Dimension {
					return units.Unit(above.name + "/" + raised(below.name, power))
				}
			}
		}
	}
	return d.inBaseUnits()
}

func (d Dimension) inBaseUnits() units.Unit {
	var above []string
	below := ""
	for i, power := range d {
		if power > 0 {
			above = append(above, raised(simple[i].name, power))
		} else if power < 0 {
			below += "/" + raised(simple[i].name, -power)
		}
	}
	if above == nil {
		above = []string{"1"}
	}
	return units.Unit(strings.Join(above, "*") + below)
}

func raised(name string, power float64) string {
	if power == 1 {
		return name
	}
	return fmt.Sprintf("%s^%.6g", name, power)
}

// Of undoes [Dimension.Unit].
func Of(unit units.Unit) Dimension {
	size, _ := Parse(string(unit))
	return size.Dimension
}

// String words the dimension for a message.
func (d Dimension) String() string {
	if d == Plain {
		return "a plain number"
	}
	return "in " + string(d.Unit())
}
