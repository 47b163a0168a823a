package scenarios

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const oneModel = spikingTop + `[models.m]
equations = """
dv/dt = (e_l - v)/tau + I/c_m : volt
dw/dt = -w/tau : amp
"""
threshold = "v > -50*mV"
reset = "v = e_l"
start = { v = "e_l" }
parameters = { e_l = "-60 mV", tau = "10 ms", c_m = "100 pF" }
[cells.a]
type = "m"
count = 3
[[phases]]
name = "run"
duration = "10 ms"
`

func TestAFaultInAModelIsPlacedAndExplained(t *testing.T) {
	t.Parallel()
	for _, c := range [][3]string{
		{"(e_l - v)/tau", "(e_l - w)/tau",
			"s.toml:5:14: models.m.equations: the left side of - is in mV, but the right side is in pA"},
		{"-w/tau", "-w", "s.toml:6:9: models.m.equations: dw/dt is in pA/ms, but the right side is in pA"},
		{"-w/tau", "-w/tua", `s.toml:6:12: models.m.equations: unknown name "tua"; did you mean "tau"?`},
		{"-w/tau : amp", "-w/slow : amp\nslow : second", "s.toml:6:11: models.m.equations: this divides by zero"},
		{`"v = e_l"`, "\"v = e_l\"\nrefractory = \"-2*ms\"", "models.m.refractory: cannot be negative"},
		{"-w/tau", "-w^2/tau", "write a power as **"},
		{"-w/tau", "-w/tau*exp(v)", "exp takes a plain number, but this is in mV"},
		{"-w/tau", "-w/tau*stimulus(t)", "goes under the key tables"},
		{"-w/tau", strings.Repeat("(", 5000), "nested more than 100 deep"},
		{"-w/tau", strings.Repeat("w+", 40000), "is longer than"},
		{" : amp", " : amp\nx = y : 1\ny = x : 1", "is defined by way of itself"},
		{" : amp", "", `s.toml:6:15: models.m.equations: an operator, or ":" and the unit, belongs here`},
		{`"v > -50*mV"`, `"v\t\u003e -50"`,
			"s.toml:8:17: models.m.threshold: the left side of > is in mV, but the right side is a plain number"},
		{`"v > -50*mV"`, `"v"`, "must be a condition"},
		{`"v = e_l"`, `"vv = e_l"`, `unknown variable "vv"; did you mean "v"?`},
		{`"v = e_l"`, `"tau *= 2"`, "tau cannot be changed"},
		{`"v = e_l"`, "\"v = e_l\"\nmethod = \"gsl\"", "Brian's method gsl is not supported"},
		{`{ v = "e_l" }`, `{ v = "3 pA" }`, "models.m.start.v: is in pA, but v is in mV"},
		{"count = 3", "count = 3\nparameters.tua = \"1 ms\"",
			`cells.a.parameters.tua: unknown parameter "tua"; did you mean "tau"?`},
		{"count = 3", "count = 3\nparameters.tau = \"1 mV\"", "is a voltage, but a time belongs here"},
		{"count = 3", "count = 3\nparameters.tau = [\"1 ms\"]", "cells.a.parameters.tau: has 1 values for 3 cells"},
		{"count = 3", "count = 3\nt_ref = \"1 ms\"", "is for the built-in cells"},
		{"count = 3", "count = 3\npoisson.p = {rate = \"1 Hz\", weight = 1, receptor = \"w\"}",
			"is a plain number, but w is a current"},
	} {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			text := strings.ReplaceAll(strings.Replace(oneModel, c[0], c[1], 1), "\n", lineEnd)
			refused(t, write(t, map[string]string{"s.toml": text}), nil, c[2])
		}
	}
	path := write(t, map[string]string{"s.toml": oneModel})
	refused(t, path, []string{"models.m.reset=v = 3*pA"}, "line 1, column 3 of the text")
	refused(t, path, []string{"models.m.equations=dv/dt = v*v/mV/ms : volt", "models.m.method=exact"}, "is not linear")
	refused(t, path,
		[]string{"models.m.equations=dv/dt = -v/ms : volt", `phases.run.stimuli.s={cells="a", amount="1 pA"}`},
		"do not use the input I")
}

func TestAVariableThatOverflowsStopsTheRunWithItsCellAndStep(t *testing.T) {
	// w grows 1024-fold in each step, and so passes 2^128 in step 13.
	_, err := load(t, oneModel, "models.m.equations=dv/dt = 0 : volt\ndw/dt = 1023*w/dt : amp", "models.m.method=euler",
		`cells.a.start.w=["0 pA", "0 pA", "1 pA"]`).Run(t.Context(), Options{})
	check.Fails(t, err, `population "a", step 13`, "w of cell 2 is no longer finite")
}

func TestNoInputOverflowsTheBundledExponentialCell(t *testing.T) {
	got := record(t, load(t, oneModel, "cells.a.type=adex", `phases.run.stimuli.s={cells="a", amount="1 A"}`,
		`record.spikes=["a"]`))
	check.Same(t, "spikes", len(got.Spikes["a"]), 3*100)
}

func TestKeelersEquationWrittenOutEqualsTheBuiltInRateCell(t *testing.T) {
	const text = `format = 1
dynamics = "rate"
models.keeler = { equations = "du/dt = (I - u)/(10*ms) : 1\nout = tanh(2*u) : 1", output = "out" }
cells.a = { type = "keeler", count = 9 }
projections.loop = { from = "a", to = "a", weight = { normal = [0, 0.3] }, delay = "1 ms" }
phases = [{ name = "run", duration = "60 ms", stimuli.s = { cells = "a", amount = { normal = [0, 0.3] } } }]
record.variables = [{ cells = "a", variable = "output" }]
`
	want := record(t, load(t, text, `cells.a={type="lif", count=9, tau="10 ms", slope=2}`)).Values["a.output"]
	sameTrace(t, record(t, load(t, text)).Values["a.output"], want, 1e-5)
}

func TestTheRecordedInputOfARateCellIncludesItsProjections(t *testing.T) {
	got := trace(t, `format = 1
dynamics = "rate"
models.one = { equations = "u = 1 : 1", output = "u" }
models.m = { equations = "du/dt = (I - u)/ms : 1", output = "u", method = "linear" }
cells = { in = { type = "one", count = 4 }, a = { type = "m", count = 1 } }
projections.p = { from = "in", to = "a", weight = 0.5 }
phases = [{ name = "run", duration = "3*ms", stimuli.s = { cells = "a", amount = 1 } }]`, "I")
	check.Same(t, "I", got[len(got)-1], 3.0)
}

func TestAParameterMayBearTheNameOfAUnitButNotBeUnused(t *testing.T) {
	s := load(t, oneModel, "models.m.parameters.C=50 pF", "models.m.parameters.c_m=2*C", "models.m.parameters.tua=1 ms")
	warnings := check.Must(s.Check())(t).Warnings
	if len(warnings) != 1 || !strings.Contains(warnings[0], "parameters.tua: has no effect") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func sameTrace(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("there are %d values for %d", len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("value %d is %v, not %v", i, got[i], want[i])
		}
	}
}

func FuzzModels(f *testing.F) {
	f.Add("dv/dt = (e_l - v)/tau + I/c_m : volt (unless refractory)\nx = rand() : 1 (constant over dt)", "v > -50*mV",
		"v = e_l", "2*ms", uint8(0))
	f.Add("dv/dt = -v/tau + xi*mV/sqrt(ms) : volt\nn : integer # a\nI : amp", "not (n//2 == 1)",
		"a = 2**n; n += a", "v > 0", uint8(2))
	f.Add("dv/dt = clip(w, 0, inf)/ms : volt\ndw/dt = (v\n-w)/tau : volt", "t - lastspike > 1 ms",
		"w *= -1", "i*dt", uint8(5))
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, equations, threshold, reset, refractory string, method uint8) {
		var sets []string
		for key, text := range map[string]string{"equations": equations, "threshold": threshold, "reset": reset,
			"refractory": refractory} {
			sets = append(sets, "models.m."+key+"='''"+text+"'''")
		}
		if methods := strings.Fields("exact euler exponential_euler rk2 rk4"); method%6 > 0 {
			sets = append(sets, "models.m.method="+methods[method%6-1])
		}
		s, err := parse("s.toml", folder, []byte(oneModel), sets)
		if err == nil {
			_, err = s.Run(t.Context(), Options{Threads: 1})
		}
		if _, bad := errors.AsType[*InputError](err); err != nil && !bad &&
			!strings.Contains(err.Error(), "no longer finite") {
			t.Errorf("%v is neither bad input nor an overflow", err)
		}
	})
}

// BenchmarkCompile times the whole check of a scenario with one population of a bundled model.
func BenchmarkCompile(b *testing.B) {
	for _, name := range []string{"adex", "hh", "eglif"} {
		b.Run(name, func(b *testing.B) {
			s := load(b, oneModel, "cells.a.type="+name)
			for b.Loop() {
				check.Must(s.Check())(b)
			}
		})
	}
}
