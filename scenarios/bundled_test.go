package scenarios

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

// meets runs a bundled scenario, and holds it to its own [expect] table.
func meets(t *testing.T, name string, overrides ...string) []recordings.Result {
	t.Helper()
	return asExpected(t, check.Must(LoadBundled(name, overrides...))(t), !slices.Contains(overrides, "expect={}"))
}

func asExpected(t *testing.T, s *Scenario, expectsSomething bool) []recordings.Result {
	t.Helper()
	results := check.Must(s.Run(t.Context(), Options{Threads: 1}))(t).Results
	holdToExpectations(t, results, expectsSomething)
	return results
}

func holdToExpectations(t *testing.T, results []recordings.Result, expectsSomething bool) {
	t.Helper()
	held := 0
	for _, r := range results {
		if r.Missed() {
			t.Errorf("%s is %v, want %v", r.Name, r.Value, *r.Expected)
		}
		if r.Expected != nil {
			held++
		}
	}
	if held == 0 && expectsSomething {
		t.Error("nothing is expected")
	}
}

func needFashion(t *testing.T) {
	if _, err := os.Stat("/usr/share/datasets/fashion-mnist"); err != nil && !check.All() {
		t.Skip("needs Debian's dataset-fashion-mnist")
	}
}

// `vermis verify` runs all that are not large, at full size. These are the quickest, and small
// sizes of the rest.
func TestVariantsOfBundledScenariosMeetTheirExpectations(t *testing.T) {
	for _, c := range [][]string{
		{"marr-albus", "dynamics=rate"}, {"marr-albus", "dynamics=spiking"},
		{"hopfield", "stored=100"},
		{"ca3-rat", "cells=10000", "wrong=1000", "stored=50", "cues=20"},
		{"correlated", "addresses=like inputs"},
		{"eyeblink", "condition=paired", "interval=250 ms"},
		{"eyeblink-timed", "puff=500 ms"}, {"timing-stp"},
	} {
		t.Run(strings.Join(c, " "), func(t *testing.T) {
			t.Parallel()
			if strings.HasPrefix(c[0], "eyeblink") || c[0] == "timing-stp" {
				check.Slow(t)
			}
			meets(t, c[0], c[1:]...)
		})
	}
}

func TestSmallKanervaMemoriesAgreeWithTheirPredictions(t *testing.T) {
	for _, name := range []string{"kanerva", "critical-distance", "autocorrelation"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if name != "kanerva" {
				check.Slow(t)
			}
			predicted := 0
			// With one repeat, a result's error is that over its 200 cues.
			for _, r := range meets(t, name, "cells.granule.count=50000", "patterns.words.count=500",
				"grid.repeats=1", "expect={}") {
				if len(r.Theory) == 0 {
					continue
				}
				predicted++
				tolerance := 4 * r.Error
				if r.Kind == "hamming" {
					tolerance += 10 // of 1,000 bits: this prediction takes the field to be normal
				}
				check.Near(t, r.Name, r.Value, r.Theory[0].Value, tolerance)
			}
			if predicted == 0 {
				t.Error("nothing is predicted")
			}
		})
	}
}

// Guessing gives 10%.
func TestFashionLearnsFromAFewImages(t *testing.T) {
	t.Parallel()
	needFashion(t)
	meets(t, "fashion", "patterns.train.count=2000", "cells.granule.count=2000", `expect={"test.accuracy"=[0.7, 1]}`)
}

func TestOfTwoOverridesOfAKeyTheLastWins(t *testing.T) {
	fingerprint := func(overrides ...string) string {
		return check.Must(check.Must(LoadBundled("stability", overrides...))(t).Check())(t).Fingerprint
	}
	check.Same(t, "the scenario", fingerprint("update=parallel", "update=sequential"), fingerprint("update=sequential"))
}
