package document

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/schema"
)

const sample = `
settings.n = 3
[cells.a]
count = "$n"
receptors.ampa = { tau = 1, reversal = 2 }
when.rate.tau = 5
[cells.b]
like = "a"
receptors.ampa.tau = 9
[[phases]]
name = "run"
duration = 1
`

func source(t *testing.T, overrides ...string) *Source {
	return check.Must(check.Must(NewSource("s.toml", []byte(sample)))(t).With(overrides...))(t)
}

func TestSettingsWhenAndLikeGiveTheTablesAsMeant(t *testing.T) {
	root := source(t, "n=4").Root
	var d schema.Decoder
	Substitute(root, root["settings"].(Table))
	ApplyWhen(&d, nil, root, "rate")
	ApplyLike(&d, "cells", root["cells"], nil)
	check.Must(0, d.Err())(t)
	check.Same(t, "b", root["cells"].(Table)["b"], "map[count:4 receptors:map[ampa:map[reversal:2 tau:9]] tau:5]")
}

func TestAFaultIsShownWhereItsValueWasWritten(t *testing.T) {
	for key, want := range map[string]string{
		"cells.b.receptors.ampa.tau": "s.toml:9: ",
		"cells.b.count":              "s.toml:4: ", // through like
		"cells.b.tau":                "s.toml:6: ", // through like and when
		"phases.1.duration":          "s.toml (--set phases.run.duration=2): phases.run.duration",
	} {
		check.Fails(t, source(t, "phases.run.duration=2").Explain(schema.Fault(key, "is wrong"), "rate", ""), want)
	}
}

func TestAGridHasEveryCombinationWithTheLastAxisFastest(t *testing.T) {
	var problems schema.Problems
	var labels []string
	for _, c := range Combine(&problems, nil, map[string][]any{"b": {1.5, "x"}, "a": {Table{"label": "big"}, int64(2)}}) {
		labels = append(labels, LabelsOf(c.Settings))
	}
	check.Same(t, "the combinations", labels, "[a=big,b=1.5 a=big,b=x a=2,b=1.5 a=2,b=x]")
}
