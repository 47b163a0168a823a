package random

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vermis/vermis/cells/units"
)

func TestDistributionsHaveTheirMeanAndSpread(t *testing.T) {
	const n = 200_000
	for _, c := range []struct {
		value    units.Value
		mean, sd float64
	}{
		{units.Value{Distribution: units.Uniform, A: 2, B: 8}, 5, math.Sqrt(3)},
		{units.Value{Distribution: units.Normal, A: -3, B: 2}, -3, 2},
		{units.Value{Distribution: units.LogNormal, A: 4, B: 1}, 4, 1},
		{units.Value{Distribution: units.RandomSign}, 0, 1},
	} {
		draws := make([]float64, n)
		for i := range draws {
			draws[i] = Seed(0).At(int64(i)).Draw(c.value)
		}
		mean, sd := stat.MeanStdDev(draws, nil)
		if limit := 4 * c.sd / math.Sqrt(n); math.Abs(mean-c.mean) > limit || math.Abs(sd-c.sd) > limit {
			t.Errorf("%v: mean %v and sd %v", c.value, mean, sd)
		}
	}
}

func TestEveryNumberIsEquallyLikelyToBeChosen(t *testing.T) {
	const n, runs = 100, 20_000
	rarely, often := NewBernoulli(0.02), NewBernoulli(0.7)
	for name, c := range map[string]struct {
		p      float64
		choose func(*Stream) []uint32
	}{
		"few":         {0.05, func(s *Stream) []uint32 { return s.Sample(nil, 5, n) }},
		"many":        {0.6, func(s *Stream) []uint32 { return s.Sample(nil, 60, n) }},
		"each rarely": {0.02, func(s *Stream) []uint32 { return rarely.Each(nil, s, n) }},
		"each often":  {0.7, func(s *Stream) []uint32 { return often.Each(nil, s, n) }},
	} {
		var counts [n]float64
		for run := range int64(runs) {
			chosen := c.choose(new(Seed(0).At(run).Stream()))
			for i, x := range chosen {
				counts[x]++
				if i > 0 && x <= chosen[i-1] {
					t.Fatalf("%s: %v does not rise", name, chosen)
				}
			}
		}
		for x, count := range counts {
			if z := (count - runs*c.p) / math.Sqrt(runs*c.p*(1-c.p)); math.Abs(z) > 4.5 {
				t.Errorf("%s: %d is chosen %.1f standard errors too often", name, x, z)
			}
		}
	}
}
