package source

import (
	"math"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// deadTimes keeps random input fibers from firing again too soon.
type deadTimes struct {
	silent []int64 // the steps after a spike in which each cell cannot fire
	until  []int64 // the last of those, for its last spike
}

func newDeadTimes(times neuron.PerCell, rates []float32, p *dynamics.Population) *deadTimes {
	d := &deadTimes{make([]int64, p.Count), make([]int64, p.Count)}
	for cell := range d.silent {
		d.silent[cell] = int64(min(max(math.Round(neuron.ValueOf(times, cell, 0, p.First)/float64(p.DT))-1, 0), 1<<53))
	}
	// The fibers start as if they had long been firing, or they would all be ready at once.
	reset := func(step int64) {
		for cell, silent := range d.silent {
			stream := p.Run.Named("dead time").At(step).At(int64(p.First + cell)).Stream()
			ago := math.Floor(stream.Float() / (float64(rates[cell]) * float64(p.DT) / 1000))
			d.until[cell] = 0
			if ago >= 0 && ago < float64(silent) {
				d.until[cell] = step + silent - int64(ago)
			}
		}
	}
	reset(0)
	p.Variables.Add(state.Variable{Reset: reset, Serialize: func(c *snapshot.Codec) { snapshot.Part(c, d.until) }})
	return d
}

// probability is that of a spike in a step in which the cell is ready, in units of 2^-32. It makes up for the silent steps.
func (d *deadTimes) probability(cell int, mean float64) uint32 {
	ready := 1 - float64(float64(d.silent[cell])*mean)
	if ready <= mean {
		return math.MaxUint32
	}
	return uint32(min(math.Round(mean/ready*0x1p32), math.MaxUint32))
}

// fire makes a cell spike, if it is ready.
func (d *deadTimes) fire(b *dynamics.Block, cell int) {
	if b.Step > d.until[cell] {
		d.until[cell] = b.Step + d.silent[cell]
		b.Fire(cell)
	}
}
