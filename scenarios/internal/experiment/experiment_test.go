package experiment

import (
	"fmt"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const gridded = `
format = 1
dynamics = "spiking"
settings.n = 1
grid = { vary.n = [1, 2], repeats = 3 }
cells.a = { type = "lif", count = "$n" }
phases = [{ name = "run", each.t = ["1 ms", "2 ms"], duration = "$t", measure.rate = { kind = "rate", cells = "a" } }]
expect = { "run.rate" = [0, 9], "run.rate[n=2,t=1 ms]" = [5, 20] }
`

func TestAnExperimentCountsItsPointsAndIntersectsItsRanges(t *testing.T) {
	e := check.Must(check.Must(Parse("s.toml", ".", []byte(gridded), nil))(t).plan())(t)
	check.Same(t, "points and steps", fmt.Sprint(e.summary.Points, e.summary.Steps), "6 180")
	var got []string
	for _, r := range e.results {
		got = append(got, fmt.Sprint(r.Name, *r.Expected))
	}
	check.Same(t, "the results", got, []string{
		"run.rate[n=1,t=1 ms]{0 9}", "run.rate[n=1,t=2 ms]{0 9}", "run.rate[n=2,t=1 ms]{5 9}", "run.rate[n=2,t=2 ms]{0 9}",
	})
}

func TestTheFingerprintFollowsKeysButNotLayout(t *testing.T) {
	fingerprint := func(text string, overrides ...string) string {
		return check.Must(check.Must(Parse("s.toml", ".", []byte(text), overrides))(t).Check(t.Context()))(t).Fingerprint
	}
	check.Same(t, "with a comment", fingerprint("# a note\n"+gridded), fingerprint(gridded))
	check.Same(t, "whether another seed leaves it", fingerprint(gridded, "seed=2") == fingerprint(gridded), false)
}
