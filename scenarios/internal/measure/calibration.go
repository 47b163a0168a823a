package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/snapshot"
)

// A calibration gives each cell its own value of a parameter, by bisection. The phase's first two passes try the two bounds,
// which shows whether more of the parameter gives more activity. Each further pass halves every cell's interval.

// Calibration is the kind that a phase's key calibrate stands for.
const Calibration = "calibration"

func init() {
	Kinds.Add(Calibration, Kind{
		Doc:   "sets a parameter of each cell over the phase's passes, and gives the share of cells whose target lay between its bounds",
		Keys:  "cells! range window parameter! between! mean active level",
		check: checkCalibration, start: calibration})
}

func checkCalibration(m *Measure, s *Setting, path schema.Path) {
	const fewestPasses = 4
	want := map[bool]units.Unit{true: units.Hertz}[m.spiking]
	switch low, high := m.Between[0], m.Between[1]; {
	case (m.Mean == nil) == (m.Active == nil):
		s.Problems.Add(path, "needs a target: mean or active, and not both")
	case m.Mean != nil && (m.Mean.Unit != want || m.Mean.Distribution != units.Constant):
		s.Problems.Add(path.To("mean"), "must be %s for these cells", schema.Kind(want))
	case low.Unit != high.Unit || !(low.A < high.A) || low.Distribution != units.Constant || high.Distribution != units.Constant:
		s.Problems.Add(path.To("between"), "must go from a lower to a higher value of one kind")
	case s.Trials/s.Pass < fewestPasses:
		s.Problems.Add(path, "needs a phase of at least %d passes; each after the second halves the error, so 12 leave a thousandth", fewestPasses)
	case m.Trials != nil || m.Last > 0:
		s.Problems.Add(path, "takes all passes, and so cannot have trials or last")
	}
	m.pass, m.passes = s.Pass, s.Trials/s.Pass
}

// bisection is the search in all cells.
type bisection struct {
	// Each cell's activity is below the target at its value in below, and not below it at that in above.
	below, above, now []float32
	// nearest is the value that has missed the target by the least. Spike counts rise in stairs, and the bisection ends at
	// the edge of one, on either side.
	nearest                    []float32
	sums, firstMiss, leastMiss []float64
	trials, beyond             int64
}

func calibration(m *Measure) gauge {
	n, low, high := m.count(), float32(m.Between[0].A), float32(m.Between[1].A)
	b := &bisection{below: slices.Repeat([]float32{low}, n), above: slices.Repeat([]float32{high}, n),
		now: slices.Repeat([]float32{low}, n), sums: make([]float64, n), firstMiss: make([]float64, n),
		nearest: make([]float32, n), leastMiss: slices.Repeat([]float64{math.Inf(1)}, n)}
	target := cmp.Or(m.Active, &cmp.Or(m.Mean, &units.Value{}).A)
	apply := func() {
		output, _ := m.cells.Output()
		values := slices.Repeat([]float32{float32(math.NaN())}, len(output))
		selection.Scatter(values, m.chosen, b.now)
		m.cells.SetParameter(m.Parameter, values)
	}
	if m.spiking {
		m.counts, m.rates = make([]float32, n), make([]float32, n)
	}
	g := gauge{
		sample: func() float64 {
			for i, x := range m.output() {
				if m.Active != nil {
					x = float32(truth(m.on(x)))
				}
				b.sums[i] += float64(x)
			}
			b.trials++
			return math.NaN()
		},
		endTrial: func() {
			if done := m.current.Number + 1; done%m.pass == 0 {
				if b.narrow(done/m.pass, *target); done/m.pass == m.passes {
					copy(b.now, b.nearest)
				}
				apply()
			}
		},
		pooled: func() float64 { return 1 - float64(b.beyond)/float64(n) },
		serialize: func(c *snapshot.Codec) {
			for _, values := range [][]float32{b.below, b.above, b.now, b.nearest} {
				snapshot.Array(c, values)
			}
			snapshot.Array(c, b.sums)
			snapshot.Array(c, b.firstMiss)
			snapshot.Array(c, b.leastMiss)
			snapshot.Value(c, &b.trials)
			snapshot.Value(c, &b.beyond)
		}}
	if m.spiking {
		g.spikes = m.countEach
	}
	apply() // a checkpoint that is loaded later has the values of its own pass
	return g
}

// narrow ends a pass, counted from 1. A cell whose target lies beyond the bounds gets the one that comes nearer.
func (b *bisection) narrow(pass int64, target float64) {
	for i, sum := range b.sums {
		miss := sum/float64(b.trials) - target
		if math.Abs(miss) <= b.leastMiss[i] {
			b.nearest[i], b.leastMiss[i] = b.now[i], math.Abs(miss)
		}
		switch {
		case pass == 1:
			b.firstMiss[i], b.now[i] = miss, b.above[i]
			continue
		case pass == 2 && miss < 0 == (b.firstMiss[i] < 0):
			if math.Abs(miss) < math.Abs(b.firstMiss[i]) {
				b.below[i] = b.above[i]
			}
			b.above[i] = b.below[i]
			b.beyond++
		case pass == 2 && miss < 0:
			b.below[i], b.above[i] = b.above[i], b.below[i]
		case pass == 2:
		case miss < 0:
			b.below[i] = b.now[i]
		default:
			b.above[i] = b.now[i]
		}
		b.now[i] = (b.below[i] + b.above[i]) / 2
	}
	clear(b.sums)
	b.trials = 0
}
