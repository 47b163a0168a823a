package scenarios

import (
	"context"
	"errors"
	"os"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

func TestBadValuesAreRefusedWithFileKeyAndCause(t *testing.T) {
	t.Parallel()
	for override, parts := range map[string][]string{
		"phases.run.duration=0.11 ms":                              {"phases.run.duration", "0.1 ms and 0.2 ms"},
		"projections.kick.delay=0.11 ms":                           {"projections.kick.delay", "0.1 ms and 0.2 ms"},
		"projections.kick.delay=-1 ms":                             {"negative", "0.1 ms"},
		"projections.kick.delay=5 Hz":                              {"is a rate, but a time belongs here"},
		"cells.golgi.t_ref=2":                                      {"needs a unit"},
		"cells.golgi.c_m=nan":                                      {"not a finite number"},
		"cells.golgi.c_m=NaN pF":                                   {"not a number with a unit"},
		"cells.golgi.g_leak=-1 nS":                                 {"at least 0 nS"},
		"projections.kick.weight=-1 nS":                            {"conductance cannot be negative"},
		"projections.kick.weight=3":                                {"plain number"},
		"projections.kick.weight=3 pA":                             {`"ampa" takes a conductance`},
		`projections.kick.wiring={rule="in-degree", k=2}`:          {"wiring.k", "only 1"},
		`projections.kick.wiring={rule="nearest", k=1}`:            {"needs place or positions"},
		`projections.kick.wiring={rule="randm", p=1}`:              {`did you mean "random"`},
		`projections.kick.plasticity={rule="stdp", tau_plu="1ms"}`: {`did you mean "tau_plus"`},
		"projections.kick.plasticity=error":                        {"plasticity.teacher: is missing"},
		"projections.kick.to=folower":                              {`did you mean "follower"`},
		"DT=1 ms":                                                  {`unknown key "DT"; did you mean "dt"`},
		"cells.golgi.count=-1":                                     {"at least 1"},
		"cells.golgi.count=1.5":                                    {"whole number"},
		"cells.golgi.receptors=3":                                  {"a table belongs here"},
		"cells.golgi.radius=3":                                     {"is for binary or rate cells"},
		"cells.golgi.like=follower":                                {"leads back"},
		"cells.golgi.count=$n":                                     {`unknown setting "n"`},
		"settings.n=3":                                             {"never used"},
		"phases.run.measure.rate.to=x":                             {"does not apply to rate"},
		"expect.run.rat=[1, 2]":                                    {`did you mean "run.rate"`},
		"format=2":                                                 {"reads format 1"},
		"cells.golgi.count=2e9":                                    {"needs about", "of memory"},
	} {
		refused(t, "bundled/pacemaker.toml", []string{override}, append(parts, "pacemaker.toml")...)
	}
	refused(t, "coba", []string{`projections.exc_exc.wiring={rule="in-degree", k=3200}`}, "only 3199")
	refused(t, "kanerva", []string{"cells.granule.count=1e8", "cells.purkinje.count=1e6", "cells.climbing.count=1e6"},
		"needs about 100 TB")
	refused(t, "folds", []string{"projections.loop.delay=0 ms"}, "→", "has no delay")
	refused(t, "ca3", []string{"phases.write.duration=1 step"}, "would learn nothing")
	refused(t, "fashion", []string{"folder=/no/such/folder"}, "does not exist", "dataset-fashion-mnist", "--set folder=")
}

func TestAllFaultsComeAtOnceWithTheirLines(t *testing.T) {
	path := write(t, map[string]string{"s.toml": spikingTop + `
[cells.a]
type = "lif"
count = 1
t_reff = "1 ms"

[cells.b]
like = "a"
when.spiking.c_m = "1 mV"

[[phases]]
name = "one"
duration = "1 ms"

[[phases]]
name = "two"
duration = "1 ms"
[phases.measure]
r = { kind = "rate", cells = "c" }
`})
	_, err := check.Must(Load(path))(t).Check()
	check.Same(t, "faults", strings.ReplaceAll(err.Error(), path, "s"),
		`s:7: cells.a.t_reff: unknown key "t_reff"; did you mean "t_ref"?
s:11: cells.b.c_m: "1 mV" is a voltage, but a capacitance belongs here
s:21: phases.two.measure.r.cells: unknown population "c"; did you mean "a"?`)
}

func TestHostileFilesAreRefusedQuickly(t *testing.T) {
	for text, want := range map[string]string{
		"a = " + strings.Repeat("{a=", 2000):    "nested more than",
		"a = " + strings.Repeat("[", 2000):      "nested more than",
		strings.Repeat("a.", 2000) + "a = 1":    "nested more than",
		strings.Repeat("#", document.Largest+1): "the limit is",
		"format = 1\ndt = 0.1 ms":               "s.toml:2",
		"format = 1\ntitle = “curly”":           "straight quotes",
		"\x89PNG\r\n\x1a\n\x00\x00\x00\x0dIHDR": "not a text file",
		"":                                      "format: is missing",
	} {
		refused(t, write(t, map[string]string{"s.toml": text}), nil, want)
	}
}

// Each key in turn gets values of every wrong sort. What is accepted must also run.
func TestNoValueOfAnyKeyPanics(t *testing.T) {
	check.Slow(t)
	for _, file := range everything {
		var keys []string
		var list func(path schema.Path, value any)
		list = func(path schema.Path, value any) {
			keys = append(keys, path.String())
			table, _ := value.(document.Table)
			for _, key := range schema.Names(table) {
				list(path.To(key), table[key])
			}
			items, _ := value.([]any)
			for i, item := range items {
				list(path.Item(i), item)
			}
		}
		base := check.Must(Load(file))(t)
		list(nil, base.inner.Root)
		for _, key := range keys[1:] {
			for _, value := range []string{"0", "-1", `""`, "[]", "{}", "0 ms", "cell"} {
				t.Run(key+"="+value, func(t *testing.T) {
					t.Parallel()
					if s, err := base.With("grid={}", key+"="+value); err == nil {
						_, err = s.Run(stopping(t, 30), Options{Threads: 1})
						if _, bad := errors.AsType[*InputError](err); err != nil && !bad && !errors.Is(err, context.Canceled) {
							t.Error(err)
						}
					}
				})
			}
		}
	}
}

func FuzzScenario(f *testing.F) {
	for _, file := range append(everything, "bundled/pacemaker.toml", "bundled/folds.toml", "bundled/tour.toml") {
		f.Add(check.Must(os.ReadFile(file))(f))
	}
	folder := f.TempDir()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(200 << 20))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := parse("s.toml", folder, data, nil)
		if err == nil {
			_, err = s.Check()
		}
		if _, bad := errors.AsType[*InputError](err); err != nil && !bad {
			t.Errorf("%v is not marked as bad input", err)
		}
	})
}
