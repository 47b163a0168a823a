package build

import (
	"fmt"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

func read(t *testing.T, text string) *Blueprint {
	root := check.Must(document.Parse([]byte(text)))(t).Root
	b := &Blueprint{Decoder: &schema.Decoder{DT: 0.1}, Spec: circuit.Spec{DT: 0.1}}
	b.Read(Tables{Dynamics: cells.Spiking, Cells: root["cells"].(document.Table),
		Projections: root["projections"].(document.Table)})
	return b
}

func TestKeysChangeATypesDefaultsAndTheWeightGivesItsUnitToTheRest(t *testing.T) {
	b := read(t, `
cells.a = { type = "golgi", count = 4, receptors.gaba.tau = "3 ms" }
projections.p = { from = "a", to = "a", weight = "1 nS", w_max = "0.002 uS", plasticity = "stdp" }`)
	check.Must(0, b.Decoder.Err())(t)
	gaba := b.Spec.Cells["a"].Receptors["gaba"]
	check.Same(t, "gaba", fmt.Sprint(gaba.Tau, *gaba.Reversal), "3 -90")
	check.Same(t, "w_max", *b.Spec.Projections["p"].WMax, 2)
	check.Same(t, "the description", b.Projections(), "[{p a a 12 true stdp   }]")
}

func TestAGridOfWeightsMultipliesAFactorOfRowsAndOneOfColumns(t *testing.T) {
	b := read(t, `
cells.a = { type = "lif", dynamics = "rate", count = 16 }
projections.p = { from = "a", to = "a", delay = "1 step", weight = { grid = ["same", "neighbour"], scale = -2 } }`)
	check.Must(0, b.Decoder.Err())(t)
	var row []float32
	for target := range 8 {
		row = append(row, max(0, -b.Spec.Projections["p"].Matrix(0, target)))
	}
	check.Same(t, "the weights from the corner, negated", row, "[0 2 0 2 0 0 0 0]")
}

func TestOneFaultBringsNoOthersInItsWake(t *testing.T) {
	b := read(t, `
cells.a = { type = "lif", count = 0 }
projections.p = { from = "a", to = "a", weight = "1 nS", wiring = { rule = "in-degree", k = 3 } }`)
	check.Same(t, "the faults", b.Decoder.Err(), "cells.a.count: must be at least 1, not 0")
}
