package scenarios

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const chip = spikingTop + `
dt = "1 ms"
cells.in = { type = "mossy", count = 1, spike_times = [["1 ms"]] }
cells.chip = { type = "loihi", count = 1 }
projections.p = { from = "in", to = "chip", weight = 0, receptor = "a", delay = "0 ms" }
phases = [{ name = "run", duration = "60 steps" }]
record.spikes = ["chip"]
record.variables = [{ cells = "chip", variable = "u" }, { cells = "chip", variable = "v" }]
`

func chipWith(t *testing.T, parameters string, weight, inputs int) (u, v []float64) {
	times := make([]string, inputs)
	for i := range times {
		times[i] = fmt.Sprintf(`"%d ms"`, i+1)
	}
	values := record(t, load(t, chip, "cells.chip.parameters={"+parameters+"}", fmt.Sprint("projections.p.weight=", weight),
		"cells.in.spike_times=[["+strings.Join(times, ",")+"]]")).Values
	return values["chip.u"][1:], values["chip.v"][1:]
}

// The first three are values of Lava's tests, and the others were checked against Lava's update.
func TestLoihiCellsGiveTheKnownIntegers(t *testing.T) {
	for _, c := range []struct {
		parameters     string
		weight, inputs int
		u, v           []float64
	}{
		{"decay_u=1, decay_v=0, theta=8, bias_mantissa=2, bias_exponent=6", 0, 1,
			nil, []float64{128, 256, 384, 512, 0, 128, 256, 384, 512, 0}},
		{"decay_u=2048, decay_v=0", 128, 1, []float64{8192, 4096, 2048, 1024, 512, 256, 128, 64}, nil},
		{"decay_u=1, decay_v=2048", 128, 1, nil, []float64{8192, 12286, 14331, 15351, 15859, 16111, 16235, 16295}},
		{"decay_u=1000, decay_v=500", -3, 1,
			[]float64{-192, -145, -109, -82, -61, -46}, []float64{-192, -313, -383, -418, -427, -420}},
		{"decay_u=1, decay_v=0", -30000, 6, []float64{-1920000, -3839531, -5758593, -7677187, 7181904, 5260150},
			[]float64{-1920000, -5759531, -8388607, -8388607, -1206703, 0}},
	} {
		u, v := chipWith(t, c.parameters, c.weight, c.inputs)
		check.Same(t, c.parameters, slices.Concat(u[:len(c.u)], v[:len(c.v)]), slices.Concat(c.u, c.v))
	}
}

func TestLoihiCellsEqualALoopOverIntegers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		du, dv, theta, rest := r.Int64N(4097), r.Int64N(4097), r.Int64N(1<<r.IntN(18)), 1+r.IntN(5)
		mantissa, exponent, weight, inputs := r.Int64N(8192)-4096, r.IntN(8), r.IntN(60000)-20000, r.IntN(60)
		var want []float64
		var u, v int64
		for step, free := 0, 0; step < 60; step++ {
			u = u * (4096 - du) / 4096
			if step < inputs {
				u += 64 * int64(weight)
			}
			u = (u-1)<<40>>40 + 1 // into 24 bits
			if step >= free {
				v = min(max(v*(4096-dv)/4096+u+mantissa<<exponent, 1-1<<23), 1<<23-1)
			}
			if v > 64*theta {
				v, free = 0, step+rest
			}
			want = append(want, float64(v))
		}
		parameters := fmt.Sprintf("decay_u=%d, decay_v=%d, theta=%d, bias_mantissa=%d, bias_exponent=%d, refractory_steps=%d",
			du, dv, theta, mantissa, exponent, rest)
		_, got := chipWith(t, parameters, weight, inputs)
		check.Same(t, parameters, got, want)
	}
}

func TestWeightsKeepOnlyTheirBits(t *testing.T) {
	for _, c := range []struct {
		bits         string
		weight, want float64
	}{
		{"{}", -5, -6}, {"{}", 5, 4}, {`{signs="positive"}`, 5.9, 5}, {`{signs="positive", bits=6}`, 255, 252},
		{"{bits=4, exponent=2}", 300, 256}, {`{signs="negative", exponent=-2}`, -1.3, -1.25},
		{`{signs="negative", bits=4}`, -255, -240}, {`{signs="negative", bits=4}`, -17, -16}, {`{signs="negative", bits=4}`, -5, 0},
	} {
		for _, form := range []string{"%v", "%v + 0*i"} {
			got := record(t, load(t, chip, "projections.p.weight_bits="+c.bits, `record.weights=["p"]`,
				"projections.p.weight="+fmt.Sprintf(form, c.weight))).Values["p"]
			check.Same(t, fmt.Sprint(c), got, []float64{c.want})
		}
	}
}

func TestWhatLoihiCannotHoldIsRefused(t *testing.T) {
	path := write(t, map[string]string{"s.toml": chip})
	refused(t, path, []string{"cells.chip.parameters.decay_v=4097"}, "cells.chip.parameters", "decay_v")
	refused(t, path, []string{"projections.p.weight=255", "projections.p.weight_bits={}"}, "-256 to 254")
	_, err := load(t, chip, "cells.chip.count=3", "cells.chip.parameters.theta=[1, 2, 2.5]").Run(t.Context(), Options{})
	check.Fails(t, err, "of cell 2 do not meet the model's condition theta")
}

// Each projection brings 3/4 + 3/4, which Lava shifts down to 1. Their total would be 3.
func TestANegativeExponentRoundsTheSumOfEachProjection(t *testing.T) {
	s := load(t, spikingTop+`
cells.fibers = { type = "mossy", count = 2, spike_times = [["1 step"], ["1 step"]] }
cells.chip = { type = "loihi", count = 1 }
projections.p = { from = "fibers", to = "chip", receptor = "a", weight = 0.75, weight_bits = { exponent = -2, signs = "positive" } }
projections.q.like = "p"
phases = [{ name = "run", duration = "2 steps", measure.u = { kind = "mean", cells = "chip", variable = "u" } }]
`)
	check.Same(t, "u", record(t, s).Measures["run.u"], 64*(1+1))
}
