package record

import (
	"slices"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/recordings"
)

type spikeChannel struct {
	recordings.Spikes
	cells     *circuit.Population
	selection selection.Selection
	room      []uint32 // for a step's spikes of the chosen cells
	written   bool
}

// TakeSpikes notes the spikes of one of the last advance's steps.
func (r *Recorder) TakeSpikes(step int64) {
	for _, c := range r.spikes {
		for spikes := c.selection.Keep(c.cells.Spikes(step), &c.room); len(spikes) > 0; {
			some := spikes[:min(len(spikes), chunkItems-len(c.Cell))]
			c.add(step, some)
			if len(c.Cell) == chunkItems {
				r.flushSpikes(c, step)
			}
			spikes = spikes[len(some):]
		}
	}
}

func (c *spikeChannel) add(step int64, cells []uint32) {
	// A busy channel gets a whole chunk's room at once, as growing to it would touch five times the memory.
	const busy = 4096
	if len(c.Cell) > busy && cap(c.Cell) < chunkItems {
		c.Cell, c.Step = slices.Grow(c.Cell, chunkItems-len(c.Cell)), slices.Grow(c.Step, chunkItems-len(c.Step))
	}
	c.Cell = append(c.Cell, cells...)
	steps, since := c.Step, uint32(step-c.Start)
	for range cells {
		steps = append(steps, since)
	}
	c.Step = steps
}

func (r *Recorder) flushSpikes(c *spikeChannel, step int64) {
	// An empty chunk still tells a reader that the population was watched.
	if len(c.Cell) > 0 || !c.written {
		r.Write(&c.Spikes)
	}
	r.Counted += int64(len(c.Cell))
	c.Runs = nil
	c.Start = step
	c.Step = c.Step[:0]
	c.Cell = c.Cell[:0]
	c.written = true
}
