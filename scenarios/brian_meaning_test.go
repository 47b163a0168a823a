package scenarios

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// modelled is a scenario of four cells with the given keys of a model. It measures x for each of them.
func modelled(model, duration string) string {
	text := spikingTop + "cells.a = { type = \"m\", count = 4 }\n[models.m]\nthreshold = \"False\"\n" + model +
		"\n[[phases]]\nname = \"run\"\nduration = \"" + duration + "\"\n"
	for cell := range 4 {
		text += fmt.Sprintf("measure.x%d = { kind = \"mean\", cells = \"a\", variable = \"x\", range = [%[1]d, %d] }\n",
			cell, cell+1)
	}
	return text
}

func xOfCells(t *testing.T, text string) (x []float64) {
	t.Helper()
	measures := record(t, load(t, text)).Measures
	for cell := range 4 {
		x = append(x, measures[fmt.Sprint("run.x", cell)])
	}
	return x
}

func TestBriansNotationGivesBriansValues(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"whole-results", "textbook-rates", "shared-noise", "integer-start", "own-current"} {
		check.Same(t, "warnings of "+name, verified(t, faulty("equations/"+name)), "")
	}
	for model, want := range map[string]string{
		"equations = 'x : 1'\nstart.x = '1_000 + 0x10*i'":                                "[1000 1016 1032 1048]",
		"equations = 'x : integer'\nstart.x = '-i/2'":                                    "[0 0 -1 -1]",
		"equations = 'x : boolean'\nstart.x = 'i'":                                       "[0 1 1 1]",
		"equations = 'x : 1'\nstart.x = 'int(10**i) + int(log10(10**i))'":                "[1 11 102 1003]",
		"equations = 'x : 1'\nstart.x = '(i*49)//49 + (-i)%3'":                           "[0 3 3 3]",
		"equations = 'x : integer'\nafter_step = 'x += i'":                               "[0 10 20 30]",
		"equations = 'x : 1 (shared)'\nbefore_step = 'x += 1'":                           "[10 10 10 10]",
		"equations = 'x : 1'\nbefore_step = 'x = t_in_timesteps'":                        "[9 9 9 9]",
		"equations = '''x = 2*y : 1 (constant over dt)\ny = i : 1 (constant over dt)'''": "[0 2 4 6]",
	} {
		check.Same(t, model, xOfCells(t, modelled(model, "1 ms")), want)
	}
}

func TestWhatBrianWouldNotDoIsRefusedWithTheWayOn(t *testing.T) {
	refused(t, faulty("equations/minimum"), nil, "clip")
	refused(t, faulty("equations/lastspike"), nil, "refractory")
	for model, part := range map[string]string{
		"equations = 'x : 1 (shared)'\nbefore_step = 'x = i'": "shared",
		"equations = 'x : 1 (shared)'\nreset = 'x = 1'":       "shared",
		"equations = 'x = i : 1 (shared)'":                    "shared",
	} {
		refused(t, write(t, map[string]string{"s.toml": modelled(model, "1 ms")}), nil, part)
	}
}

func TestAnIntegerIsExactOrStopsTheRun(t *testing.T) {
	const counter = "equations = 'x : integer'\nstart.x = 16777210\nafter_step = 'x += 1'\n"
	_, err := load(t, modelled(counter, "1 ms")).Run(t.Context(), Options{})
	check.Fails(t, err, "an integer of cell 0", "float64")
	check.Near(t, "x in float64", xOfCells(t, modelled(counter+"precision = 'float64'", "1 ms"))[0], 16777220, 0)
}

func TestAQuotientHasItsLimitWhereItIsZeroOverZero(t *testing.T) {
	x := xOfCells(t, modelled("equations = '''x = y/(1 - exp(-y/10)) : 1\ny : 1'''\nstart.y = 'i*1e-9'", "1 step"))
	for cell := range x {
		check.Near(t, "the quotient", x[cell], 10, 1e-5)
	}
}

func TestAVariableTooSlowForFloat32IsNamed(t *testing.T) {
	const slow = "equations = 'dx/dt = (2 - x)/(10000*second) : 1'\nstart.x = 1\nmethod = 'euler'\n"
	warnings := check.Must(load(t, modelled(slow, "1 s")).Check())(t).Warnings
	check.Fails(t, errors.New(strings.Join(warnings, "\n")), "x ", "float64")
	check.Near(t, "x in float64", xOfCells(t, modelled(slow+"precision = 'float64'", "1 s"))[0], 2-math.Exp(-1e-4), 2e-7)
}
