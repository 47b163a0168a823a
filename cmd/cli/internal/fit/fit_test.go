package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/stats"
)

func TestTheSearchFollowsANarrowValleyPastFailuresAndRepeatsItself(t *testing.T) {
	for seed := range int64(10) {
		var histories [2][]float64
		for i := range histories {
			best := math.Inf(1)
			check.Must(0, search(3, 16, seed, func(candidates [][]float64) (misses []float64, enough bool, err error) {
				for _, x := range candidates {
					miss := math.Hypot(math.Hypot(30*(x[0]-x[1]), x[0]+x[1]-2), x[2]+0.5)
					if x[2] > 0 {
						miss = math.Inf(1)
					}
					misses, best = append(misses, miss), min(best, miss)
				}
				histories[i] = append(histories[i], misses...)
				return misses, best < 1e-3 || len(histories[i]) > 10_000, nil
			}))(t)
			check.Near(t, fmt.Sprint("the miss of seed ", seed), best, 0, 1e-3)
		}
		check.Same(t, "the second search", histories[1], histories[0])
	}
}

func TestEveryCoordinateGivesAValueWithinTheBounds(t *testing.T) {
	draws := rand.New(rand.NewPCG(1, 2))
	for text, grain := range map[string]float64{"k=5:30nS": 0, "k=500pS:0.1 uS": 0, "k=-70mV:-69.9999mV": 0, "k=1.5:9.5": 1, "k=0:2ms": 0.1} {
		b := check.Must(parseBounds(text))(t)
		b.grain = grain
		var span stats.Moments
		for range 2000 {
			x, unit, err := splitAmount(b.at(20 * draws.NormFloat64()))
			if span.Add(x); err != nil || unit != b.unit || x < b.low || x > b.high || grain > 0 && math.Abs(math.Remainder(x, grain)) > 1e-9 {
				t.Fatalf("%s gives %v %s: %v", text, x, unit, err)
			}
		}
		check.Near(t, "the span of "+text, span.Max-span.Min, b.high-b.low, (b.high-b.low)/20+grain)
	}
}

func TestFaultsOfARequestAreNamed(t *testing.T) {
	for vary, want := range map[string]string{
		"cells.golgi.c_m=5pF": "KEY=LOW:HIGH", "cells.golgi.c_m=9:5pF": "below the second", "cells.golgi.c_m=1mV:5pF": "mV cannot be turned into pF",
		"cells.golgi.c_n=1:5pF": `did you mean "c_m"`, "cells.golgi.c_m=1:5mV": "a capacitance belongs here",
	} {
		_, err := New(Request{Scenario: "pacemaker", Vary: []string{vary}, Targets: []string{"run.rate=5"}, Runs: 1})
		check.Fails(t, err, "--vary "+vary, want)
	}
}

func TestWholeNumbersAndWholeStepsAreRecognised(t *testing.T) {
	f := check.Must(New(Request{Scenario: "pacemaker", Targets: []string{"run.rate=5"}, Runs: 1,
		Vary: []string{"cells.golgi.count=1:9", "projections.kick.delay=1:5ms", "cells.golgi.c_m=50:90pF"}}))(t)
	check.Same(t, "the grains", []float64{f.bounds[0].grain, f.bounds[1].grain, f.bounds[2].grain}, []float64{1, 0.1, 0})
}
