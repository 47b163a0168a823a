package sparse

import (
	"math"
	"math/bits"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// patternCounts keeps a sparse store's weights as 16-bit counts while it only learns ±1 patterns, as a
// Hopfield memory does. Whole numbers add up in any order, which allows two short cuts: patterns
// wait until hundreds can be written in one pass, and a read adds only the rows that changed.
type patternCounts struct {
	store     *Store
	written   int32
	waiting   int
	pre, post [][waitingWords]uint64 // a bit for each waiting pattern
	input     []int8                 // that sums belongs to
	sums      []int64
	changed   []uint32
}

const waitingWords = 4

// StartCounting sets every weight to a count of zero.
func (s *Store) StartCounting() {
	s.counting = &patternCounts{store: s, pre: make([][waitingWords]uint64, s.rows),
		post:  make([][waitingWords]uint64, s.targets),
		input: make([]int8, s.rows), sums: make([]int64, s.targets)}
	for i := range s.shards {
		s.shards[i].counts = memory.Large[int16](len(s.shards[i].Targets))
		s.shards[i].Weights = nil
	}
}

func (t *patternCounts) toFloats() {
	t.flush()
	for i := range t.store.shards {
		sh := &t.store.shards[i]
		sh.Weights = memory.Large[float32](len(sh.counts))
		for k, count := range sh.counts {
			sh.Weights[k] = float32(count)
		}
		sh.counts = nil
	}
	t.store.counting = nil
}

func fullPattern(v *firing.Vector) bool {
	return len(v.Active()) == len(v.Values) && synapse.SignsOnly(v)
}

// apply notes a change, or turns the store to float32 and reports false.
func (t *patternCounts) apply(c synapse.Change) bool {
	if len(c.Pre.Active()) == 0 || len(c.Post.Active()) == 0 {
		return true
	}
	if !c.Additive() || c.Rate != 1 || t.written == math.MaxInt16 || !fullPattern(c.Pre) || !fullPattern(c.Post) {
		t.toFloats()
		return false
	}
	note := func(cells [][waitingWords]uint64, values []float32) {
		for i, x := range values {
			cells[i][t.waiting/64] |= uint64(math.Float32bits(x)>>31) << (t.waiting % 64)
		}
	}
	note(t.pre, c.Pre.Values)
	note(t.post, c.Post.Values)
	t.written++
	t.waiting++
	if t.waiting == 64*waitingWords {
		t.flush()
	}
	return true
}

func (t *patternCounts) flush() {
	if t == nil || t.waiting == 0 {
		return
	}
	t.store.pool.Run(len(t.store.shards), func(i, _ int) {
		sh := &t.store.shards[i]
		post := t.post[sh.first:sh.end]
		for slot := range sh.slotCount() {
			a, from, to := t.pre[sh.rowOf(slot)], sh.Starts[slot], sh.Starts[slot+1]
			counts := sh.counts[from:to]
			for k, target := range sh.Targets[from:to] {
				b := &post[target]
				differ := bits.OnesCount64(a[0]^b[0]) + bits.OnesCount64(a[1]^b[1]) +
					bits.OnesCount64(a[2]^b[2]) + bits.OnesCount64(a[3]^b[3])
				counts[k] += int16(t.waiting - 2*differ)
			}
		}
	})
	t.waiting = 0
	clear(t.pre)
	clear(t.post)
	t.forgetInput()
}

func (t *patternCounts) forgetInput() {
	clear(t.input)
	clear(t.sums)
}

// addField reads the counts, or turns the store to float32 and reports false.
func (t *patternCounts) addField(field []float32, in *firing.Vector, gain float32) bool {
	if !synapse.SignsOnly(in) {
		t.toFloats()
		return false
	}
	t.flush()
	if active := in.Active(); len(active) == 1 { // as when one cell has flipped
		t.addRow(field, active[0], int64(in.Values[active[0]]), gain)
		return true
	}
	t.changed = t.changed[:0]
	for row, x := range in.Values {
		if int8(x) != t.input[row] {
			t.changed = append(t.changed, uint32(row))
		}
	}
	s := t.store
	s.pool.RunIf(s.worthSharing(len(t.changed)), len(s.shards), func(i, _ int) {
		sh := &s.shards[i]
		sums := t.sums[sh.first:sh.end]
		for _, row := range t.changed {
			from, to := sh.span(row)
			counts := sh.counts[from:to]
			by := int64(in.Values[row]) - int64(t.input[row])
			for k, target := range sh.Targets[from:to] {
				sums[target] += by * int64(counts[k])
			}
		}
	})
	for _, row := range t.changed {
		t.input[row] = int8(in.Values[row])
	}
	for i, sum := range t.sums {
		field[i] += float32(float32(sum) * gain)
	}
	return true
}

func (t *patternCounts) addRow(field []float32, row uint32, sign int64, gain float32) {
	for i := range t.store.shards {
		sh, sum := &t.store.shards[i], int64(0)
		for k, end := sh.span(row); k < end; k++ {
			sum += sign * int64(sh.counts[k])
			if k+1 == end || sh.Targets[k+1] != sh.Targets[k] { // the synapses of one pair are summed first
				field[sh.first+int(sh.Targets[k])] += float32(float32(sum) * gain)
				sum = 0
			}
		}
	}
}

func (t *patternCounts) serialize(c *snapshot.Codec) {
	snapshot.Value(c, &t.written)
	if c.Loading() {
		t.forgetInput()
	}
}
