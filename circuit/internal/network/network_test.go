package network_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/cluster"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/plasticity"
)

func learningSpec(t *testing.T) plan.Spec {
	population := func(name string, count int) plan.Cells {
		return plan.Cells{Count: count, Dynamics: cells.Spiking, Params: check.Must(cells.Lookup(name))(t).Defaults(cells.Spiking)}
	}
	fibers := population("mossy", 40)
	fibers.Rate = units.Of(100, units.Hertz)
	return plan.Spec{DT: 1, Threads: 1, Cells: map[string]plan.Cells{"fibers": fibers, "cells": population("lif", 100)},
		Projections: map[string]plan.Projection{"input": {From: "fibers", To: "cells", Wiring: &connect.InDegree{K: 10},
			Weight: units.Of(1, units.Nanosiemens), WMax: new(units.Weight(3)), Plasticity: check.Must(plasticity.New("stdp"))(t),
			Delay: &units.Value{Distribution: units.Uniform, A: 3, B: 9, Unit: units.Millisecond}}}}
}

func build(t *testing.T, spec plan.Spec) *network.Network {
	n := check.Must(network.Build(check.Must(cluster.Plan(spec))(t), nil))(t)
	t.Cleanup(n.Close)
	return n
}

// run gives the number of spikes of the target cells.
func run(t *testing.T, n *network.Network, steps int64) (spikes int) {
	for end := n.Engine.Step + steps; n.Engine.Step < end; {
		for back := range check.Must(n.Advance(end - n.Engine.Step))(t) {
			spikes += len(n.Population("cells").Sent(n.Engine.Step - back))
		}
	}
	return spikes
}

func weights(n *network.Network) (all []float32) {
	for source := range 40 {
		n.EachSynapse(n.Pathway("input"), nil, source, func(_ int, w float32, _ int) { all = append(all, w) })
	}
	return all
}

func TestEachChangeHasItsEffect(t *testing.T) {
	learn := network.Change{Kind: network.Learn, On: true}
	for _, c := range []struct {
		changes       []network.Change
		fires, learns bool
	}{
		{nil, true, false},
		{[]network.Change{learn}, true, true},
		{[]network.Change{learn, {Kind: network.Freeze, Of: "input", On: true}}, true, false},
		{[]network.Change{learn, {Kind: network.SilenceSynapses, Of: "input", On: true}}, false, false},
		{[]network.Change{{Kind: network.SilenceCells, Of: "fibers", On: true}}, false, false},
		{[]network.Change{{Kind: network.Drive, Of: "fibers", Values: slices.Repeat([]float32{-100}, 40)}}, false, false},
	} {
		n := build(t, learningSpec(t))
		for _, change := range c.changes {
			n.Apply(change)
		}
		check.Same(t, fmt.Sprint(c.changes), []bool{run(t, n, 200) > 0, slices.Max(weights(n)) != 1}, []bool{c.fires, c.learns})
	}
}

func TestTheWindowIsTheShortestDelayOfASynapseOrATeacher(t *testing.T) {
	spec := learningSpec(t)
	check.Same(t, "the window", build(t, spec).Engine.Window, 3)
	input := spec.Projections["input"]
	input.Plasticity = check.Must(plasticity.New("cbmsim"))(t)
	input.Teachers = map[string]plan.Teacher{"teacher": {From: "cells", Delay: 2}}
	spec.Projections["input"] = input
	check.Same(t, "with a teacher", build(t, spec).Engine.Window, 2)
}

func TestALoadedNetworkGoesOnAsTheSavedOneDoes(t *testing.T) {
	spec := learningSpec(t)
	queued := spec.Projections["input"]
	queued.From, queued.Plasticity = "cells", nil
	spec.Projections["loop"] = queued
	n, resumed := build(t, spec), build(t, spec)
	n.Apply(network.Change{Kind: network.Learn, On: true})
	n.Population("cells").SetDrive(slices.Repeat([]float32{50}, 100))
	run(t, n, 100)
	run(t, resumed, 100) // so that it has activity of its own to forget
	var saved bytes.Buffer
	check.Must(0, errors.Join(n.Save(&saved), resumed.Load(&saved)))(t)
	check.Same(t, "the spikes", run(t, resumed, 100), run(t, n, 100))
	check.Same(t, "the digest", resumed.Digest(), n.Digest())
}

func TestWeightsOutliveAResetAndGoOnlyToTheSameWiring(t *testing.T) {
	spec := learningSpec(t)
	n, same := build(t, spec), build(t, spec)
	n.Apply(network.Change{Kind: network.Learn, On: true})
	run(t, n, 100)
	learned := weights(n)
	n.Apply(network.Change{Kind: network.Reset})
	for name, values := range n.Arrays(n.Plastic[0]) {
		check.Same(t, "the largest of "+name, slices.Max(values), 0)
	}
	var saved bytes.Buffer
	check.Must(0, n.Save(&saved))(t)
	check.Same(t, "what is loaded", check.Must(same.LoadWeights(bytes.NewReader(saved.Bytes())))(t), "[input]")
	check.Same(t, "the weights", weights(same), learned)
	spec.Seed++
	_, err := build(t, spec).LoadWeights(&saved)
	check.Fails(t, err, "is not wired as the saved one was")
}

// manyPopulations has fixed projections of every sort between five populations, whose names are in no helpful order.
func manyPopulations(t *testing.T, r *rand.Rand) plan.Spec {
	spec := plan.Spec{DT: 0.5, Cells: map[string]plan.Cells{}, Projections: map[string]plan.Projection{}}
	for i := range 5 {
		params := check.Must(cells.Lookup("lif"))(t).Defaults(cells.Spiking)
		params.IBias = units.Value{Distribution: units.Uniform, A: 100, B: 400, Unit: units.Picoampere}
		params.Capacitance += units.Capacitance(20 * r.IntN(2))
		spec.Cells[fmt.Sprint(i)] = plan.Cells{Count: 20 + r.IntN(600), Dynamics: cells.Spiking, Params: params}
	}
	for range 40 {
		p := plan.Projection{From: fmt.Sprint(r.IntN(5)), To: fmt.Sprint(r.IntN(5)), Wiring: &connect.Random{P: 0.05},
			Weight: units.Of(0.01*float64(1+r.IntN(2)), units.Nanosiemens), Receptor: []string{"ampa", "gaba"}[r.IntN(2)],
			Delay: &units.Value{Distribution: units.Uniform, A: 1, B: float64(1 + r.IntN(2)*r.IntN(30)), Unit: units.Millisecond}}
		switch r.IntN(8) {
		case 0, 1, 2:
			p.Weight.Distribution, p.Weight.B = units.Uniform, 0.05
		case 3:
			p.Plasticity = check.Must(plasticity.New("stdp"))(t)
		}
		spec.Projections[fmt.Sprint("p", r.Uint32())] = p
	}
	return spec
}

func TestMergingProjectionsChangesNoBit(t *testing.T) {
	defer func() { plan.Merging = plan.WhereItPays }()
	for seed := range uint64(8) {
		spec := manyPopulations(t, rand.New(rand.NewPCG(seed, 0)))
		outcome := func(merging plan.MergePolicy, threads int) (all []any, merged int) {
			plan.Merging, spec.Threads = merging, threads
			n := build(t, spec)
			for phase := range 4 {
				n.Apply(network.Change{Kind: network.SilenceSynapses, Of: n.Pathways[phase/2].Common().Name, On: phase%2 == 1})
				for end := n.Engine.Step + 60; n.Engine.Step < end; {
					check.Must(n.Advance(end - n.Engine.Step))(t)
				}
			}
			for _, p := range n.Pathways {
				all = append(all, p.Count())
				p.Each(7, func(target int, weight float32, delay int) { all = append(all, target, weight, delay) })
				if fmt.Sprintf("%T", p) == "*pathway.merged" {
					merged++
				}
			}
			return append(all, n.Digest()), merged
		}
		want, _ := outcome(plan.Never, 1)
		got, merged := outcome(plan.Always, 1+int(seed%2))
		check.Same(t, "some are merged", merged > 1, true)
		check.Same(t, "the synapses and the digest", got, want)
	}
}
