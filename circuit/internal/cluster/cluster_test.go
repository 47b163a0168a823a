package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/plasticity"
)

// recurrent has cells that drive each other through plastic synapses, so that every rank must hear the others.
func recurrent(t *testing.T) plan.Spec {
	lif := plan.Cells{Count: 100, Dynamics: cells.Spiking, Params: check.Must(cells.Lookup("lif"))(t).Defaults(cells.Spiking)}
	return plan.Spec{DT: 1, Threads: 1, Cells: map[string]plan.Cells{"a": lif},
		Projections: map[string]plan.Projection{"loop": {From: "a", To: "a", Wiring: &connect.InDegree{K: 3},
			Weight: units.Of(2, units.Nanosiemens), WMax: new(units.Weight(4)), Plasticity: check.Must(plasticity.New("stdp"))(t),
			Delay: &units.Value{Distribution: units.Uniform, A: 2, B: 6, Unit: units.Millisecond}}}}
}

// exercise makes every kind of call, and writes down all that it is told.
func exercise(n *network.Network) (log []any) {
	c, a, loop := n.Control, n.Population("a"), n.Plastic[0]
	defer c.Close()
	ramp := make([]float32, 300)
	for i := range ramp {
		ramp[i] = float32(i) / 100
	}
	c.SetWeights(loop, ramp)
	c.Apply(network.Change{Kind: network.Learn, On: true})
	drive := make([]float32, 100)
	for cell := range drive {
		drive[cell] = float32(5 * cell)
	}
	a.SetDrive(drive)
	var saved bytes.Buffer
	v, _ := a.Variables.Find("v")
	read := c.OpenCells(a, v)
	for round := range 60 {
		steps, err := c.Advance(2)
		log = append(log, steps, err, slices.Clone(a.Sent(n.Engine.Step)), read(1), read(99))
		switch round {
		case 20:
			log = append(log, c.Save(&saved), slices.Clone(saved.Bytes()))
		case 40:
			log = append(log, c.Load(&saved))
		}
	}
	for source := range 100 {
		c.EachSynapse(loop, nil, source, func(target int, w float32, delay int) { log = append(log, target, w, delay) })
	}
	return append(log, c.Arrays(loop), c.CheckWeights(), c.Digest())
}

func TestRanksGiveAllThatOneProcessGives(t *testing.T) {
	want := fmt.Sprint(exercise(check.Must(Build(recurrent(t)))(t)))
	for _, size := range []int{1, 3} {
		var got string
		errs := ranks.Together(size, func(group *ranks.Group) error {
			spec := recurrent(t)
			spec.Ranks = group
			n, err := Build(spec)
			if err == nil && group.Leads() {
				got = fmt.Sprint(exercise(n))
			} else if err == nil {
				group.Obey()
			}
			return err
		})
		if check.Must(0, errors.Join(errs...))(t); got != want {
			t.Errorf("%d ranks differ from one process", size)
		}
	}
}

func TestEveryCellGoesToOneRankAndGradedCellsToNone(t *testing.T) {
	spec := recurrent(t)
	spec.Ranks = ranks.Imagine(3)
	cells, synapses := 0, 0.0
	for _, load := range check.Must(Plan(spec))(t).Loads {
		cells, synapses = cells+load.Cells, synapses+load.Synapses
		check.Near(t, "a rank's cells", float64(load.Cells), 100.0/3, kernel.Lanes)
	}
	check.Same(t, "the cells and synapses", []float64{float64(cells), math.Round(synapses)}, "[100 300]")
	graded := spec.Cells["a"]
	graded.Dynamics, spec.Projections = "rate", nil
	spec.Cells["a"] = graded
	_, err := Plan(spec)
	check.Fails(t, err, "cannot be split across ranks")
}
