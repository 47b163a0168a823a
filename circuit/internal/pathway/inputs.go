package pathway

import (
	"math"

	"github.com/vermis/vermis/internal/schema"
)

// This file joins pathways to the input ports of spiking cells.

// scaleOn is the factor by which the projection's weights count on a port.
func (b *Base) scaleOn(port string) float32 {
	return b.Post.Ports[port].Scale * float32(b.TotalGain()*b.Shares[port])
}

// inputsOf gives the part of a port that belongs to one block of the targets.
func (b *Base) inputsOf(port string, block int) []float32 {
	return b.Post.Ports[port].Values[b.Post.Cuts[block]:b.Post.Cuts[block+1]]
}

// deliverByBlock takes a function that adds the weights of what arrives, scale times, to dst, which has the block's
// cells. That is called in each step for each block and input port.
func (b *Base) deliverByBlock(deliver func(dst []float32, block int, step int64, scale float32)) {
	for _, port := range schema.Names(b.Shares) {
		for block := range len(b.Post.Cuts) - 1 {
			dst, scale := b.inputsOf(port, block), b.scaleOn(port)
			work := func(step int64) { deliver(dst, block, step, scale) }
			if b.RoundsSums() {
				sums := make([]float32, len(dst))
				work = func(step int64) {
					deliver(sums, block, step, scale)
					moveRoundedDown(dst, sums)
				}
			}
			b.Post.PartitionOf(block).AddInput(b.Post.Ports[port].Early, work)
		}
	}
}

// moveRoundedDown passes on what each cell has got from one projection as a whole number, as Loihi does.
func moveRoundedDown(dst, sums []float32) {
	for cell, sum := range sums {
		dst[cell] += float32(math.Floor(float64(sum)))
	}
	clear(sums)
}

// prepareByBlock has a function called for each block at the start of each step.
func (b *Base) prepareByBlock(prepare func(block int, step int64) (queued int)) {
	for block := range len(b.Post.Cuts) - 1 {
		b.Post.PartitionOf(block).AddPreparer(func(step int64) int { return prepare(block, step) })
	}
}
