package sparse

import (
	"math"
	"slices"
	"sync"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/synapse"
)

// In STDP, a target's spike adds to each of its synapses in proportion to that row's trace. Those synapses lie far apart,
// and reaching them is most of the work. So such changes are put off until a row is next read, and only the spike is noted:
//
//	spikes of the row      │                        │ read: all changes since are made, in their order
//	its trace              ╲___                     │
//	spikes of a target          ↑        ↑          │
//
// A trace only decays between two spikes of its row, so its past values can be worked out again, by the same
// multiplications. The weights therefore get the very bits that they would have got at once.

// TraceChange adds Rate times a row's trace to the synapses onto the targets that have fired.
type TraceChange struct {
	Rate float32
	// Trace has the values of this step. Each step begins by multiplying them by Decay, and flushes them now and then.
	Trace []float32
	Decay float32
	Fired []uint32 // ascending, each at most once
}

const (
	// Every epoch, the rows that have not been read for one are caught up. So nothing older than two has to be kept.
	epoch = 1024
	// A spike is noted as its step's slot in a ring. The slot after the ring stands for no spike.
	slots, noSlot = 4 * epoch, 4 * epoch
	// pausedEpochs pass before deferring is tried again, if it has cost more than it saved.
	pausedEpochs = 16
	// longEnough is the length of a row from which its synapses outweigh the replay of its trace.
	longEnough = 128
)

// deferred has the changes that a shard has put off.
type deferred struct {
	isActive    bool
	rate, decay float32
	trace       *float32 // tells one rule's trace from another
	now         int64    // the first step whose changes have not been noted
	resumeAt    int64

	rows   []rowTrace      // by slot
	latest []kernel.Recent // each target's last spikes
	fired  [][]int64       // all of each target's spikes that are kept
	// amounts has what a spike adds in each step, for the row at hand. All its other slots have -0, which changes no sum.
	amounts *[1 << 16]float32

	cost, saving float64 // in this epoch, counted in synapses that were visited
}

// rowTrace is where a row's replay begins.
type rowTrace struct {
	since         int64   // the first step whose changes it lacks
	during, after float32 // its trace in that step, and at its end
}

var neutrals = sync.OnceValue(func() []float32 { return slices.Repeat([]float32{float32(math.Copysign(0, -1))}, noSlot+1) })

// Defer takes a change to be made later, or reports false if the caller should make it now. From the first call on,
// [Store.EndStep] must follow every step.
func (s *Store) Defer(step int64, c TraceChange) bool {
	if s.counting != nil || s.Count() < int64(longEnough*s.rows*len(s.shards)) {
		return false
	}
	for i := range s.shards {
		if d := s.shards[i].deferred; d.isActive && (d.now != step || d.rate != c.Rate || d.trace != &c.Trace[0]) {
			s.pause(step)
		}
		if step < s.shards[i].deferred.resumeAt {
			return false
		}
	}
	for i := range s.shards {
		sh := &s.shards[i]
		if !sh.deferred.isActive {
			sh.startDeferring(step, &c)
		}
		sh.noteSpikes(step, sh.own(c.Fired))
	}
	return true
}

func (sh *shard) startDeferring(step int64, c *TraceChange) {
	d := sh.deferred
	if d.amounts == nil {
		d.rows, d.amounts = make([]rowTrace, sh.slotCount()), new([1 << 16]float32)
		d.latest, d.fired = make([]kernel.Recent, sh.end-sh.first), make([][]int64, sh.end-sh.first)
		copy(d.amounts[:], neutrals())
	}
	d.isActive, d.rate, d.decay, d.trace, d.now = true, c.Rate, c.Decay, &c.Trace[0], step
	for slot := range d.rows {
		x := c.Trace[sh.rowOf(slot)]
		d.rows[slot] = rowTrace{step, x, x}
	}
	d.forgetBefore(step)
}

func (sh *shard) noteSpikes(step int64, fired []uint32) {
	const costOfColumn = 2.5 // synapses of a row, for each of a column
	d := sh.deferred
	for _, cell := range fired {
		target := int(cell) - sh.first
		last := &d.latest[target]
		copy(last[:], last[1:])
		last[len(last)-1] = uint16(step % slots)
		d.fired[target] = append(d.fired[target], step)
	}
	d.now = step + 1
	d.saving += float64(costOfColumn * float64(len(fired)*len(sh.Targets)/len(d.latest)))
}

func (d *deferred) forgetBefore(step int64) {
	for target, steps := range d.fired {
		old, _ := slices.BinarySearch(steps, step)
		d.fired[target] = steps[:copy(steps, steps[old:])]
		for i := range max(len(d.latest[target])-len(d.fired[target]), 0) {
			d.latest[target][i] = noSlot
		}
	}
}

// EndStep is told which rows have had a spike in the step, and the trace with those spikes in it.
func (s *Store) EndStep(step int64, spikes *firing.Vector, trace []float32) {
	for i := range s.shards {
		sh, d := &s.shards[i], s.shards[i].deferred
		if !d.isActive {
			continue
		}
		for _, row := range spikes.Active() {
			if slot, found := sh.slotOf(row); found {
				if d.rows[slot].since < step { // no weight of the row has been read
					sh.catchUp(slot, max(step, d.now), s.bounds)
				}
				if r := &d.rows[slot]; r.since == step {
					r.after = trace[row]
				} else {
					r.during = decayed(trace[row], d.decay, step+1)
					r.after = r.during
				}
			}
		}
		if d.now = step + 1; d.now%epoch == 0 {
			s.endEpoch(sh)
		}
	}
}

func (s *Store) endEpoch(sh *shard) {
	d := sh.deferred
	for slot, r := range d.rows {
		if r.since < d.now-epoch {
			sh.catchUp(uint32(slot), d.now, s.bounds)
		}
	}
	d.forgetBefore(d.now - epoch)
	if d.cost > d.saving {
		s.pause(d.now)
	}
	d.cost, d.saving = 0, 0
}

func (s *Store) pause(step int64) {
	s.Settle()
	for i := range s.shards {
		s.shards[i].deferred.resumeAt = step + pausedEpochs*epoch
	}
}

// Settle makes all changes that have been put off. It must be called when the trace changes other than by a step.
func (s *Store) Settle() {
	for i := range s.shards {
		s.shards[i].settle(s.bounds)
	}
}

func (sh *shard) settle(bounds synapse.Bounds) {
	d := sh.deferred
	for slot := 0; d.isActive && slot < len(d.rows); slot++ {
		sh.catchUp(uint32(slot), d.now, bounds)
	}
	d.isActive = false
}

// stopDeferring is for a rule that reaches the weights in other ways than by the rows of its spikes.
func (sh *shard) stopDeferring(bounds synapse.Bounds) {
	sh.settle(bounds)
	sh.deferred.resumeAt = math.MaxInt64
}

// settleRows brings some rows, which count from an offset, up to date.
func (sh *shard) settleRows(rows []uint32, offset uint32, bounds synapse.Bounds) {
	for i := 0; sh.deferred.isActive && i < len(rows); i++ {
		if slot, found := sh.slotOf(rows[i] + offset); found {
			sh.catchUp(slot, sh.deferred.now, bounds)
		}
	}
}

func (sh *shard) settleRow(row int, bounds synapse.Bounds) {
	sh.settleRows([]uint32{uint32(row)}, 0, bounds)
}

// decayed takes a trace from the end of one step into the next.
func decayed(x, decay float32, next int64) float32 {
	if x *= decay; x < 0x1p-60 && next%kernel.FlushEvery == 0 {
		return 0
	}
	return x
}

// replay fills in the amounts of some steps from the trace before them, and returns the trace in the last.
func replay(amounts *[1 << 16]float32, x, decay, rate float32, first, end int64) float32 {
	for step := first; step < end; step++ {
		x = decayed(x, decay, step)
		amounts[uint64(step)%slots] = rate * x
	}
	return x
}

// catchUp makes a row's changes of the steps before the given one.
func (sh *shard) catchUp(slot uint32, until int64, bounds synapse.Bounds) {
	d := sh.deferred
	r := &d.rows[slot]
	since, x := r.since, r.after
	if since >= until {
		return
	}
	if r.since = until; x == 0 && r.during == 0 {
		return
	}
	from, to := sh.Starts[slot], sh.Starts[slot+1]
	kernel.Prefetch(sh.Weights, sh.Starts[slot:slot+1], min(int(to-from), 256))
	kernel.Prefetch(sh.Targets, sh.Starts[slot:slot+1], min(int(to-from), 256))
	amounts := d.amounts
	amounts[uint64(since)%slots] = d.rate * r.during
	r.during = decayed(replay(amounts, x, d.decay, d.rate, since+1, until), d.decay, until)
	r.after = r.during

	// All changes have one sign, so clipping the last gives what clipping each would.
	weights, targets := sh.Weights[from:to], sh.Targets[from:to]
	for done := 0; ; done++ {
		if done += kernel.AddRecent(weights[done:], targets[done:], d.latest, amounts, bounds.Low, bounds.High); done == len(targets) {
			break
		}
		steps := d.fired[targets[done]]
		first, _ := slices.BinarySearch(steps, since)
		for _, step := range steps[first:] {
			weights[done] += amounts[uint64(step)%slots]
		}
		weights[done] = bounds.Clip(weights[done])
	}
	beforeWrap := copy(amounts[since%slots:slots], neutrals()[:until-since])
	copy(amounts[:int(until-since)-beforeWrap], neutrals())
	d.cost += float64(to-from) + float64(float64(until-since)/3)
}
