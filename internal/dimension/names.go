package dimension

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Size is a unit: ten to a power, in the coherent system.
type Size struct {
	Dimension
	Power int
}

// Value is the unit as a number in the coherent system.
func (s Size) Value() float64 { return math.Pow10(s.Power) }

// named gives the symbol and the words of each unit, as Brian spells them.
var named = map[string]Size{
	"s second": {Time, 3}, "V volt": {Voltage, 3}, "A amp ampere": {Current, 12}, "m metre meter": {length, 6},
	"S siemens": {Conductance, 9}, "F farad": {capacitance, 12}, "Ω ohm Ohm": {resistance, -9}, "Hz hertz": {Rate, -3},
	"M molar": {concentration, 3}, "mol mole": {Dimension{4: 1}, 18}, "K kelvin": {Dimension{5: 1}, 0},
	"C coulomb": {Dimension{1, 0, 1}, 15}, "J joule": {energy, 18}, "W watt": {Dimension{0, 1, 1}, 15},
	"l litre liter": {length.To(3), 15},

	"gram gramme": {mass, 9}, "kilogram kilogramme": {mass, 12}, "radian steradian": {Plain, 0},
	"newton": {energy.Over(length), 12}, "pascal": {energy.Over(length.To(3)), 0}, "weber": {magneticFlux, 6},
	"tesla": {magneticFlux.Over(length.To(2)), -6}, "henry": {magneticFlux.Over(Current), -6},
	"becquerel": {Rate, -3}, "gray sievert": {energy.Over(mass), 6}, "katal": {Dimension{0: -1, 4: 1}, 15},
}

var prefixes = map[string]int{
	"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9,
}

// rarePrefixes go only before whole words. Before a symbol they would make units of names such as dV.
var rarePrefixes = map[string]int{
	"y": -24, "z": -21, "d": -1, "da": 1, "h": 2, "T": 12, "P": 15, "E": 18, "Z": 21, "Y": 24,
}

var sizes = func() map[string]Size {
	all := map[string]Size{}
	for spellings, size := range named {
		for _, spelling := range strings.Fields(spellings) {
			for prefix, power := range prefixes {
				all[prefix+spelling] = Size{size.Dimension, size.Power + power}
			}
			for prefix, power := range rarePrefixes {
				if len(spelling) > 2 && prefix+spelling != "damp" { // which more likely is a parameter that was forgotten
					all[prefix+spelling] = Size{size.Dimension, size.Power + power}
				}
			}
		}
	}
	return all
}()

// InEquations lists the symbols that equations know. As in Brian, a single letter is none, and neither are
// the rarer pairs, so that a variable such as Cm or am that was never defined cannot pass for a unit.
var InEquations = strings.Fields(`ms us mV uV pA nA uA mA pS nS uS mS pF nF uF Hz kHz MHz cm mm um mM uM nM`)

// Lookup finds a unit by a name that equations may use: one of InEquations or a word such as msiemens, either
// of which may end in 2 or 3 for a power.
func Lookup(name string) (Size, bool) {
	power := 1
	if strings.HasSuffix(name, "2") || strings.HasSuffix(name, "3") {
		name, power = name[:len(name)-1], int(name[len(name)-1]-'0')
	}
	size, known := sizes[name]
	known = known && (len(name) > 2 && !strings.ContainsAny(name, "µμΩ") || slices.Contains(InEquations, name))
	return Size{size.To(float64(power)), size.Power * power}, known
}

var factorForm = regexp.MustCompile(`^\s*([*/·]?)\s*(\pL+)(?:(?:\^|\*\*)?(-?\d{1,2}(?:\.\d+)?))?`)

// Parse reads a unit such as "nS/mV", "/ms" or "uF/cm^2".
func Parse(text string) (Size, error) {
	var total Size
	rest := strings.NewReplacer("²", "^2", "³", "^3").Replace(text)
	if strings.HasPrefix(rest, "1/") {
		rest = rest[1:]
	}
	for first := true; rest != ""; first = false {
		parts := factorForm.FindStringSubmatch(rest)
		if parts == nil || !first && parts[1] == "" {
			return Size{}, fmt.Errorf("%q is not a unit", text)
		}
		size, known := sizes[parts[2]]
		power, _ := strconv.ParseFloat(cmp.Or(parts[3], "1"), 64)
		if parts[1] == "/" {
			power = -power
		}
		shift := float64(size.Power) * power
		if !known || shift != math.Trunc(shift) {
			return Size{}, fmt.Errorf("%q is not a unit", text)
		}
		total = Size{total.Times(size.To(power)), total.Power + int(shift)}
		rest = rest[len(parts[0]):]
	}
	return total, nil
}
