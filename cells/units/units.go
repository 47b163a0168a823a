// Package units has the physical quantities of a circuit.
//
// Each is a number in the unit that neuroscientists use for it: ms, mV, nS, pF, pA, Hz and µm.
// These fit together, since nS·mV is pA and pF/nS is ms. A parameter of one of these types is
// written in a scenario with any unit of its kind, such as "0.1 ms" or "1e-4 s".
package units

type (
	// Time is in ms.
	Time float64
	// Voltage is in mV.
	Voltage float64
	// Conductance is in nS.
	Conductance float64
	// Capacitance is in pF.
	Capacitance float64
	// Current is in pA.
	Current float64
	// Frequency is in Hz.
	Frequency float64
	// Length is in µm.
	Length float64
	// Concentration is in mM.
	Concentration float64
	// Weight is an amount in the unit of the weights that a plasticity rule works on.
	Weight float32
)

// Unit says what kind of quantity a [Value] is.
type Unit string

// The units that quantities are held in. Equations may also have products of these, such as "nS/mV".
const (
	Plain       Unit = ""
	Millisecond Unit = "ms"
	Millivolt   Unit = "mV"
	Nanosiemens Unit = "nS"
	Picofarad   Unit = "pF"
	Picoampere  Unit = "pA"
	Hertz       Unit = "Hz"
	Micrometre  Unit = "µm"
	Millimolar  Unit = "mM"
)

// Distribution is the way that a [Value] varies over cells or synapses.
type Distribution string

// The distributions, with the meaning of a Value's A and B.
const (
	Constant   Distribution = ""            // A
	Uniform    Distribution = "uniform"     // from A to B
	Normal     Distribution = "normal"      // mean A, standard deviation B
	LogNormal  Distribution = "lognormal"   // mean A and standard deviation B of the value itself
	RandomSign Distribution = "random-sign" // +1 or -1
)

// Value is a constant, or a distribution from which each cell or synapse draws once.
type Value struct {
	Distribution Distribution
	A, B         float64
	Unit         Unit
	// Min and Max, unless nil, limit a normal or lognormal distribution. What falls outside is drawn again.
	Min, Max *float64
}

// Of returns a constant value.
func Of(amount float64, unit Unit) Value { return Value{A: amount, Unit: unit} }
