package cells_test

import (
	"slices"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/check"
)

// regulated builds 200 granule cells of uneven biases, of which Golgi cells are to keep 10 active.
func regulated(t *testing.T, feedback string) *circuit.Circuit {
	of := func(kind string, count int) circuit.Cells {
		return circuit.Cells{Count: count, Dynamics: cells.Binary,
			Params: check.Must(cells.Lookup(kind))(t).Defaults(cells.Binary)}
	}
	granule, golgi := of("granule", 200), of("golgi", 1)
	granule.Bias = units.Value{Distribution: units.Uniform, A: 0, B: 20}
	golgi.Regulates = "granule"
	golgi.Active = 10
	golgi.Feedback = feedback
	c := check.Must(circuit.New(circuit.Spec{DT: 1,
		Cells: map[string]circuit.Cells{"granule": granule, "golgi": golgi}}))(t)
	t.Cleanup(c.Close)
	return c
}

func activeAfter(t *testing.T, c *circuit.Circuit, steps int64) []uint32 {
	check.Must(0, c.Run(steps))(t)
	_, active := c.Population("granule").Output()
	return slices.Clone(active)
}

func TestALoopSettlesOnTheCellsThatIdealFeedbackPicksAtOnce(t *testing.T) {
	best := activeAfter(t, regulated(t, "ideal"), 1)
	check.Same(t, "the number picked", len(best), 10)
	loop := regulated(t, "loop")
	check.Same(t, "active cells at first", len(activeAfter(t, loop, 1)), 200)
	check.Same(t, "the settled cells", activeAfter(t, loop, 500), best)
	loop.Reset()
	check.Same(t, "the cells right after a reset", activeAfter(t, loop, 1), best)
}

func TestSilencedGolgiCellsRegulateNothing(t *testing.T) {
	for _, feedback := range []string{"ideal", "loop"} {
		c := regulated(t, feedback)
		c.Population("golgi").Silence(true)
		check.Same(t, feedback, len(activeAfter(t, c, 50)), 200)
	}
}
