package theory

import (
	"math"
	"testing"

	"github.com/vermis/vermis/internal/sphere"
)

func TestFiguresOfAnIndependentProgram(t *testing.T) {
	big, small := sphere.New(1000, 451), sphere.New(256, 109)
	overlaps := []float64{1071.85, 795.87, 476.87, 285.83, 103.46, 32.32, 7.60, 1.10}
	for i, d := range []int{0, 10, 50, 100, 200, 300, 400, 500} {
		if got := 1e6 * big.Overlap(d); math.Abs(got-overlaps[i]) > 0.005 {
			t.Errorf("overlap at %d is %v, want %v", d, got, overlaps[i])
		}
	}
	read := Read{Sphere: small, Locations: 10_000, Stored: 1300, Written: true}
	for name, c := range map[string]struct{ got, want, lastDigit float64 }{
		"share":          {sphere.New(256, 103).Share(), 0.00106685, 1e-8},
		"bit match":      {BitMatch(big), 0.5529055, 1e-7},
		"long bit match": {BitMatch(sphere.New(10_000, 4845)), 0.516834, 1e-6},
		"variance":       {10_000 * Crosstalk(big, 1e6), 26_419, 1},
		"noise":          {read.Variance(), 3126, 1},
		"eq. 25":         {read.PrintedVariance(), 2827, 1},
		"eq. 26":         {read.PrintedError(), 0.0265, 1e-4},
		"fidelity 3":     {Tail(3), 0.00135, 1e-5},
		"Hopfield":       {HopfieldError(999, 200, 1), 0.0125, 1e-4},
		"eq. 27":         {PrintedHopfieldError(1000, 138, 1), 0.0099, 1e-4},
		"second order":   {HopfieldError(99, 600, 2), 0.0098, 1e-4},
		"third order":    {HopfieldError(99, 12_000, 3), 0.0101, 1e-4},
		"eq. 44":         {PrintedHopfieldError(100, 600, 2), 0.00002, 1e-5},
	} {
		if !(math.Abs(c.got-c.want) <= c.lastDigit/2) {
			t.Errorf("%s is %v, want %v", name, c.got, c.want)
		}
	}
}
