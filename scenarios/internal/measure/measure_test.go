package measure

import (
	"strings"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/schema"
)

// overSpikes takes a measure of one trial of 100 ms, in which two cells fire at the given times.
func overSpikes(t *testing.T, spec Spec, keys string, times ...[]units.Time) float64 {
	fibers := circuit.Cells{Count: len(times), Dynamics: cells.Spiking,
		Params: check.Must(cells.Lookup("mossy"))(t).Defaults(cells.Spiking)}
	for cell := range times {
		for _, time := range times[cell] {
			fibers.Spikes = append(fibers.Spikes, cells.Spike{Cell: cell, Time: time})
		}
	}
	setting := &Setting{Spec: circuit.Spec{DT: 1, Cells: map[string]circuit.Cells{"a": fibers}},
		Problems: &schema.Problems{}, Steps: 100, Trials: 1}
	spec.Cells = "a"
	m := Plan("m", spec, strings.Fields("kind cells "+keys), setting, nil)
	c := check.Must(circuit.New(setting.Spec))(t)
	defer c.Close()
	check.Must(0, setting.Problems.Err())(t)
	m.Start(c)
	m.Join(Trial{})
	m.Begin()
	for step := int64(1); step <= 100; step++ {
		check.Must(0, c.Run(1))(t)
		m.Count(step, step)
		m.Look(step)
	}
	m.End()
	value, _ := m.Result()
	return value
}

func TestMeasuresOfSpikesAgreeWithWorkingsByHand(t *testing.T) {
	first, second := []units.Time{10, 20, 50}, []units.Time{15, 100}
	for _, c := range []struct {
		spec Spec
		keys string
		want float64
	}{
		{Spec{Kind: "rate"}, "", 5.0 / 2 / 0.1},
		{Spec{Kind: "rate", Window: &[2]units.Time{10, 50}}, "window", 3.0 / 2 / 0.04}, // after 10, up to 50
		{Spec{Kind: "rate", Range: &[2]int{1, 2}}, "range", 2 / 0.1},
		{Spec{Kind: "cv"}, "", 10.0 / 20}, // only the first cell has two intervals
		{Spec{Kind: "fano", Bin: 50}, "bin", (2.25/1.5 + 0) / 2},
		{Spec{Kind: "peak_time", Bin: 10}, "bin", 15},
		{Spec{Kind: "active", Level: new(units.Of(25, units.Hertz))}, "level", 1},
	} {
		check.Near(t, c.spec.Kind+" "+c.keys, overSpikes(t, c.spec, c.keys, first, second), c.want, 1e-9)
	}
}
