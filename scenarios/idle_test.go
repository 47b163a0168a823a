package scenarios

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// Each part that a key can stand in is here, in a circuit where every sort of change shows in the recording.
const idleLevels = binaryTop + `
patterns.p = { count = 4, bits = 16 }
cells.in = { type = "mossy", count = 16 }
cells.a = { type = "lif", count = 16 }
projections.p = { from = "in", to = "a", weight = 1, wiring = { rule = "in-degree", k = 4 } }
[[phases]]
name = "run"
present.in = "p"
duration = "8 steps"
stimuli.s = { cells = "a", amount = 2, start = "2 steps" }
measure.m = { kind = "bit_error", cells = "a", to = "p" }
[record]
variables = [{ cells = "a", variable = "output" }]
`

const idleSpiking = spikingTop + `
dt = "1 ms"
cells.in = { type = "mossy", count = 16, rate = "200 Hz" }
cells.a = { type = "lif", count = 16 }
projections.p = { from = "in", to = "a", weight = "9 nS", wiring = { rule = "in-degree", k = 4 } }
[[phases]]
name = "run"
duration = "30 ms"
stimuli.s = { cells = "a", amount = "50 pA" }
measure.m = { kind = "rate", cells = "a" }
[record]
variables = [{ cells = "a", variable = "v" }]
`

// trialValues are values of the right sort for a key, or might be.
func trialValues(key Key) []string {
	if _, choices, found := strings.Cut(key.Doc, " ["); found {
		return strings.Fields(strings.TrimSuffix(choices, "]"))
	}
	if key.Unit != "" && !strings.Contains(key.Unit, "a") {
		return []string{"2 " + key.Unit, "-55 " + key.Unit, "400 " + key.Unit}
	}
	return []string{"2", "0.3", "true", "false", "a", "p", "[1, 3]", "2 nS", "200 pA", "ampa", "gaba"}
}

// Whichever key is added to a scenario, some value of it must change the recording, be refused or get a warning.
func TestNoKeyIsAcceptedInSilenceAndInVain(t *testing.T) {
	t.Parallel()
	places := map[string][]string{
		"patterns": {"patterns.p"}, "cells": {"cells.a"}, "projections": {"projections.p"}, "phases": {"phases.run"},
		"measure": {"phases.run.measure.m"},
	}
	// These say how a thing is shown or chosen later, or restate what a lone trial, or bits of ±1, do anyway.
	harmless := regexp.MustCompile(`^(width|graded|place\..*|reset|over_trials|trials|dynamics|receptor)$`)
	for _, base := range [][]string{{idleLevels}, {idleLevels, "dynamics=rate"}, {idleSpiking}} {
		s := load(t, base[0], base[1:]...)
		want := fmt.Sprint(record(t, s))
		for _, part := range Describe() {
			for _, key := range part.Keys {
				if part.Kind != "table" || places[part.Name] == nil || harmless.MatchString(key.Name) {
					continue
				}
				path := places[part.Name][0] + "." + strings.NewReplacer("stimuli.NAME", "stimuli.s", "present.NAME",
					"present.in", "NAME", "other").Replace(key.Name)
				if vain := acceptedInVain(t, s, path, trialValues(key), want); vain != nil {
					t.Errorf("%v: %s = %v changes nothing, and nothing says so", base[1:], path, vain)
				}
			}
		}
	}
}

// acceptedInVain returns the values that were accepted, if none changed anything or brought a warning. A single
// one is most likely the key's present value.
func acceptedInVain(t *testing.T, s *Scenario, path string, values []string, want string) (vain []string) {
	for _, value := range values {
		changed, err := s.With(path + "=" + value)
		if err != nil {
			continue
		}
		summary, err := changed.Check()
		if err != nil {
			continue
		}
		if len(summary.Warnings) > 0 || fmt.Sprint(record(t, changed)) != want {
			return nil
		}
		vain = append(vain, value)
	}
	if len(vain) < 2 {
		return nil
	}
	return vain
}
