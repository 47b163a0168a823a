package circuit

import (
	"fmt"
	"math"
	"sync"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/internal/kernel"
)

// This file has what a caller can impose on a population: silence, outputs, drives and spikes.

// Silence stops or restarts the population's output.
func (p *Population) Silence(silent bool) {
	p.circuit.post(order{kind: doSilenceCells, of: p.name, on: silent})
	p.cells.Silent = silent
	p.cells.SendInitialSpikes()
}

// Clamp imposes the output of binary or rate cells until the next call. Nil frees them.
// It panics unless there is a value for each cell.
func (p *Population) Clamp(values []float32) {
	p.needOneForEach(values)
	if p.cells.Graded {
		p.cells.Clamp = append(p.cells.Clamp[:0], values...)
	}
}

// Announce says what the population will be clamped to in coming steps, so that fixed projections
// can work on those inputs together. It changes only the speed, and calls coming only if it would.
func (p *Population) Announce(coming func() [][]float32) {
	coming = sync.OnceValue(coming)
	for _, target := range p.circuit.populations {
		if target.cells.Foresee != nil {
			target.cells.Foresee(p.name, coming)
		}
	}
}

// Drive sets each cell's outside input until the next call: a rate in Hz for spiking input cells,
// a current in pA for other spiking cells, and a term of the field for the rest. Nil ends it.
// It panics unless there is an amount for each cell.
func (p *Population) Drive(amounts []float32) {
	p.needOneForEach(amounts)
	if amounts == nil && p.drives[0] == nil {
		return // cells that were never driven need not pay for it
	}
	p.drives[0] = zeros(p.drives[0], p.cells.All())
	copy(p.drives[0], amounts)
	p.sumDrives()
}

// DrivePoisson adds a rate in Hz to each cell's Poisson input of that name, until the next call. Nil ends it.
// It panics unless there is such an input, and a rate for each cell or a single one for all, which is faster.
func (p *Population) DrivePoisson(name string, rates []float32) {
	if len(rates) != 1 {
		p.needOneForEach(rates)
	}
	if p.cells.DrivePoisson[name] == nil {
		panic(fmt.Sprintf("circuit: %q has no Poisson input %q", p.name, name))
	}
	p.handOver(order{kind: doDrivePoisson, name: name, values: rates})
}

// Play gives spiking input fibers further spikes until the next call, with times from the start of each trial. Other
// cells ignore it. It is no part of a saved state.
func (p *Population) Play(spikes []cells.Spike) {
	pairs := make([]uint32, 0, 2*len(spikes))
	for _, spike := range spikes {
		pairs = append(pairs, uint32(math.Round(float64(spike.Time/p.circuit.engine.DT))), uint32(spike.Cell))
	}
	if p.cells.Play != nil {
		p.circuit.post(order{kind: doPlay, of: p.name, spikes: pairs})
		p.cells.Play(pairs)
	}
}

// handOver gives each rank's model its part of an order's values, or a single value to all.
func (p *Population) handOver(o order) {
	o.of = p.name
	whole := o.values
	for rank := len(p.rankCuts) - 2; rank >= 0; rank-- {
		if len(whole) == p.cells.All() {
			o.values = whole[p.rankCuts[rank]:p.rankCuts[rank+1]]
		}
		switch {
		case p.rankCuts[rank] == p.rankCuts[rank+1]:
		case rank == 0:
			p.takeInput(o)
		default:
			p.circuit.leader.postTo(rank, o)
		}
	}
}

func (p *Population) takeInput(o order) {
	if o.kind == doDrive {
		p.cells.Drive(o.values)
	} else {
		p.cells.DrivePoisson[o.name](o.values)
	}
}

func (p *Population) sumDrives() {
	p.drive = zeros(p.drive, p.cells.All())
	for _, amounts := range p.drives {
		kernel.AddScaled(p.drive[:len(amounts)], amounts, 1)
	}
	p.handOver(order{kind: doDrive, values: p.drive})
}

// zeros returns n zeros, in the old memory if it is large enough.
func zeros(old []float32, n int) []float32 { return append(old[:0], make([]float32, n)...) }

func (p *Population) needOneForEach(values []float32) {
	if values != nil && len(values) != p.cells.All() {
		panic(fmt.Sprintf("circuit: %d values for the %d cells of %q", len(values), p.cells.All(), p.name))
	}
}
