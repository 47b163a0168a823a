package pathway

import (
	"math"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// This file joins pathways to the input ports of spiking cells.

// PlugIntoTarget lets the step loop deliver through a pathway, after the targets' Init.
func PlugIntoTarget(p Pathway) {
	b := p.Common()
	if b.Target.Graded || b.IsGap() { // whose models take their input themselves
		return
	}
	p.plugIn()
}

// inputPort is a port of the targets, with the factor by which one projection's weights count there.
type inputPort struct {
	dynamics.Port
	// rounded is nil unless the projection's sums are rounded. They then gather in Values, and go on to here.
	rounded []float32
}

// openPorts gives those on which the projection acts, by name.
func (b *Base) openPorts() (ports []inputPort) {
	for _, name := range schema.Names(b.Shares) {
		port := inputPort{Port: b.Post.Ports[name]}
		port.Scale *= float32(b.TotalGain() * b.Shares[name])
		if b.RoundsSums() {
			port.Values, port.rounded = make([]float32, len(port.Values)), port.Values
		}
		ports = append(ports, port)
	}
	return ports
}

// roundSums comes after a delivery to a block. Where the projection asks for it, it rounds what each cell has got
// in the step down to a whole number, as Loihi does.
func (b *Base) roundSums(port inputPort, block int) {
	if port.rounded == nil {
		return
	}
	b.Post.PartitionOf(block).AddInput(port.Early, func(int64) {
		for cell := b.Post.Cuts[block]; cell < b.Post.Cuts[block+1]; cell++ {
			port.rounded[cell] += float32(math.Floor(float64(port.Values[cell])))
			port.Values[cell] = 0
		}
	})
}

// deliverByBlock takes a function that adds the weights of what arrives, scale times, to dst, which starts at the
// block's first cell. That is called in each step for each block and input port.
func (b *Base) deliverByBlock(deliver func(dst []float32, block int, step int64, scale float32)) {
	for _, port := range b.openPorts() {
		for block, first := range b.Post.Cuts[:len(b.Post.Cuts)-1] {
			dst := port.Values[first:]
			b.Post.PartitionOf(block).AddInput(port.Early, func(step int64) { deliver(dst, block, step, port.Scale) })
			b.roundSums(port, block)
		}
	}
}

// prepareByBlock has a function called for each block at the start of each step.
func (b *Base) prepareByBlock(prepare func(block int, step int64) (queued int)) {
	for block := range len(b.Post.Cuts) - 1 {
		b.Post.PartitionOf(block).AddPreparer(func(step int64) int { return prepare(block, step) })
	}
}
