package pathway

import (
	"math"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/internal/schema"
)

// This file joins pathways to the input ports of spiking cells.

// inbox has the inputs of a partition's cells in one array, so that a merged row can address all of them in 16 bits.
// It is filled from the models' own ports before a step's deliveries, and copied back after them.
type inbox struct {
	partition *engine.Partition
	early     bool
	values    []float32
	places    []portPlace
}

// portPlace is one block of one port, and where an inbox has it.
type portPlace struct {
	cells         *engine.Population
	port          string
	block, offset int
	values        []float32 // the model's own
}

func (box *inbox) copyOf(at portPlace) []float32 { return box.values[at.offset:][:len(at.values)] }

func (box *inbox) load(int64) {
	for i := range box.places {
		copy(box.values[box.places[i].offset:], box.places[i].values)
	}
}

func (box *inbox) store(int64) {
	for i := range box.places {
		copy(box.places[i].values, box.values[box.places[i].offset:])
	}
}

// inputs says where weights are to be added.
type inputs struct {
	inboxes []*inbox // in the order of their partitions
	boxed   map[namedPort][][]float32
}

type namedPort struct {
	cells *engine.Population
	name  string
}

// newInputs makes inboxes for the ports of merged projections, one for each name of a port in each partition.
func newInputs(deliveries []*delivery, partitions []*engine.Partition) *inputs {
	in, names := &inputs{boxed: map[namedPort][][]float32{}}, map[*engine.Population][]string{}
	for _, d := range deliveries {
		for i := 0; len(d.members) > 1 && i < len(d.members); i++ {
			if port := (namedPort{d.members[i].Post, d.members[i].onlyPort()}); in.boxed[port] == nil {
				in.boxed[port] = make([][]float32, len(port.cells.Cuts)-1)
				names[port.cells] = append(names[port.cells], port.name)
			}
		}
	}
	for _, partition := range partitions {
		in.addInboxes(partition, names)
	}
	for _, box := range in.inboxes {
		for _, at := range box.places {
			in.boxed[namedPort{at.cells, at.port}][at.block] = box.copyOf(at)
		}
	}
	return in
}

func (in *inputs) addInboxes(partition *engine.Partition, names map[*engine.Population][]string) {
	type kind struct {
		name  string
		early bool
	}
	byKind := map[kind]*inbox{}
	for cells, block := range partition.Blocks() {
		for _, name := range names[cells] {
			port := cells.Ports[name]
			box := byKind[kind{name, port.Early}]
			if box == nil {
				box = &inbox{partition: partition, early: port.Early}
				byKind[kind{name, port.Early}], in.inboxes = box, append(in.inboxes, box)
			}
			values := port.Values[cells.Cuts[block]:cells.Cuts[block+1]]
			box.places = append(box.places, portPlace{cells, name, block, len(box.values), values})
			box.values = append(box.values, values...)
		}
	}
}

// of gives the array to which weights onto one block of a port are added.
func (in *inputs) of(cells *engine.Population, port string, block int) []float32 {
	if blocks := in.boxed[namedPort{cells, port}]; blocks != nil {
		return blocks[block]
	}
	return cells.Ports[port].Values[cells.Cuts[block]:cells.Cuts[block+1]]
}

// plugIn lets the step loop deliver through the pathways, in their order.
func (in *inputs) plugIn(pathways []Pathway) {
	for _, box := range in.inboxes {
		box.partition.AddInput(box.early, box.load)
	}
	for _, p := range pathways {
		p.plugIn(in)
	}
	for _, box := range in.inboxes {
		box.partition.AddInput(box.early, box.store)
	}
}

// scaleOn is the factor by which the projection's weights count on a port.
func (b *Base) scaleOn(port string) float32 {
	return b.Post.Ports[port].Scale * float32(b.TotalGain()*b.Shares[port])
}

// deliverByBlock takes a function that adds the weights of what arrives, scale times, to dst, which has the block's
// cells. That is called in each step for each block and input port.
func (in *inputs) deliverByBlock(b *Base, deliver func(dst []float32, block int, step int64, scale float32)) {
	for _, port := range schema.Names(b.Shares) {
		for block := range len(b.Post.Cuts) - 1 {
			dst, scale := in.of(b.Post, port, block), b.scaleOn(port)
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
