package circuit

import (
	"math"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
)

// coupledPair joins two cells of 200 pF and 10 nS.
func coupledPair(t *testing.T, nanosiemens float64, dt units.Time) *Circuit {
	gap := Projection{From: "a", To: "a", Receptor: "gap", Weight: units.Of(nanosiemens, units.Nanosiemens),
		Wiring: &Edges{Sources: []uint32{0}, Targets: []uint32{1}}}
	return build(t, Spec{DT: dt, Cells: map[string]Cells{"a": population("lif", cells.Spiking, 2)},
		Projections: map[string]Projection{"gap": gap}})
}

// A current into one of two joined cells charges their mean through the leak alone, and their difference
// through the leak and twice the junction.
func TestJoinedCellsFollowTheClosedFormWhileTheyCharge(t *testing.T) {
	const current, dt = 60, 0.1
	charged := func(conductance, ms float64) float64 {
		return current / conductance * (1 - math.Exp(-ms*conductance/200))
	}
	for _, g := range []float64{2, 20, 1000, 1e6} {
		c := coupledPair(t, g, dt)
		c.Population("a").Drive([]float32{current, 0})
		read, _, _ := c.Population("a").Variable("v")
		for step := 1.0; step <= 2000; step++ {
			run(t, c, 1)
			sum, difference := charged(10, step*dt), charged(10+2*g, step*dt)
			check.Near(t, "the driven cell", float64(read(0)), -60+(sum+difference)/2, 0.001)
			check.Near(t, "its partner", float64(read(1)), -60+(sum-difference)/2, 0.001)
			if t.Failed() {
				t.Fatalf("with %v nS at step %v", g, step)
			}
		}
	}
}

func TestAStrongJunctionSettlesAsOhmSays(t *testing.T) {
	const g = 5000
	c := coupledPair(t, g, 0.1)
	c.Population("a").Drive([]float32{60, 0})
	run(t, c, 10_000)
	check.Near(t, "the partner's rise", voltages(t, c, "a", 1, 1)[0]+60, 60.0*g/(10*(10+2*g)), 0.01)
}
