package matrix

import (
	"math"
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// counters is a matrix of whole numbers, a byte each until one could overflow, then two, then four.
type counters struct {
	rows, targets, stride int
	pool                  *pool.Pool
	bytes                 uint8
	narrow                []int8
	medium                []int16
	wide                  []int32
	peak                  []int32 // no counter of the row is larger in size
	up, down              []int8
	scratch               []counterSums
}

type counterSums struct {
	total       []int64
	plus, minus []int16
	wide        [2][]int32 // the same, for counters of two bytes
}

type counter interface{ int8 | int16 | int32 }

func newCounters(p *pool.Pool, rows, targets int) *counters {
	stride := targets
	if targets > 192 {
		stride = (targets + 63) &^ 63
	}
	m := &counters{rows: rows, targets: targets, stride: stride, pool: p, bytes: 1,
		narrow: memory.Large[int8](rows * stride), peak: make([]int32, rows),
		up: make([]int8, stride), down: make([]int8, stride)}
	for range p.Workers() {
		m.scratch = append(m.scratch, counterSums{make([]int64, stride), make([]int16, stride), make([]int16, stride),
			[2][]int32{make([]int32, stride), make([]int32, stride)}})
	}
	return m
}

func rowOf[T counter](m *counters, values []T, row uint32) []T {
	return values[int(row)*m.stride:][:m.stride]
}

func (m *counters) at(row, target int) float32 { return float32(m.get(row*m.stride + target)) }

func (m *counters) get(i int) int32 {
	switch m.bytes {
	case 1:
		return int32(m.narrow[i])
	case 2:
		return int32(m.medium[i])
	}
	return m.wide[i]
}

func widened[To, From counter](values []From) []To {
	out := memory.Large[To](len(values))
	for i, x := range values {
		out[i] = To(x)
	}
	return out
}

func (m *counters) widen() {
	if m.bytes == 1 {
		m.medium = widened[int16](m.narrow)
		m.narrow = nil
	} else {
		m.wide = widened[int32](m.medium)
		m.medium = nil
	}
	m.bytes *= 2
}

func (m *counters) parts(rows int) int {
	if rows*m.stride < worthSharing {
		return 1
	}
	return len(m.scratch)
}

// sum adds up the active rows, each +1 or -1 times.
func (m *counters) sum(dst []float32, in *firing.Vector) {
	active, mixed := in.Active(), in.HasNegative()
	parts := m.parts(len(active))
	m.pool.Run(parts, func(p, _ int) {
		from, to := part(len(active), p, parts)
		mem := &m.scratch[p]
		clear(mem.total)
		switch m.bytes {
		case 1:
			m.sumNarrow(mem, active[from:to], in.Values, mixed)
		case 2:
			m.sumMedium(mem, active[from:to], in.Values)
		default:
			m.sumWide(mem.total, active[from:to], in.Values)
		}
	})
	for i := range dst {
		total := int64(0)
		for p := range parts {
			total += m.scratch[p].total[i]
		}
		dst[i] = float32(total)
	}
}

// Unless the signs are mixed they are not read, which spares a cache miss for each row.
func (m *counters) sumNarrow(mem *counterSums, rows []uint32, signs []float32, mixed bool) {
	const safeInInt16 = 256
	for chunk := range slices.Chunk(rows, safeInInt16) {
		for i, row := range chunk {
			sums := mem.plus
			if mixed && signs[row] < 0 {
				sums = mem.minus
			}
			kernel.SumCounters(sums, rowOf(m, m.narrow, row), rowOf(m, m.narrow, chunk[min(i+2, len(chunk)-1)]))
		}
		for i := range mem.total {
			mem.total[i] += int64(mem.plus[i]) - int64(mem.minus[i])
		}
		clear(mem.plus)
		clear(mem.minus)
	}
}

func (m *counters) sumMedium(mem *counterSums, rows []uint32, signs []float32) {
	const safeInInt32 = 1 << 16
	for chunk := range slices.Chunk(rows, safeInInt32) {
		for _, row := range chunk {
			kernel.SumWideCounters(mem.wide[math.Float32bits(signs[row])>>31], rowOf(m, m.medium, row))
		}
		for i := range mem.total {
			mem.total[i] += int64(mem.wide[0][i]) - int64(mem.wide[1][i])
		}
		clear(mem.wide[0])
		clear(mem.wide[1])
	}
}

func (m *counters) sumWide(total []int64, rows []uint32, signs []float32) {
	for _, row := range rows {
		sign := int64(signs[row])
		for i, x := range rowOf(m, m.wide, row) {
			total[i] += sign * int64(x)
		}
	}
}

// apply makes a change, or reports that counters cannot hold its result.
func (m *counters) apply(c synapse.Change, skipSelf bool, b synapse.Bounds) bool {
	const far = 1 << 30
	b = synapse.Bounds{Low: max(b.Low, -far), High: min(b.High, far)}
	if !c.Additive() || !synapse.SignsOnly(c.Pre) || !synapse.Whole(b.Low, far) || !synapse.Whole(b.High, far) {
		return false
	}
	size := int32(0)
	for i, x := range c.Post.Values {
		if !synapse.Whole(c.Rate*x, math.MaxInt8) {
			return false
		}
		m.up[i], m.down[i] = int8(c.Rate*x), -int8(c.Rate*x)
		size = max(size, int32(m.up[i]), int32(m.down[i]))
	}
	rows := c.Pre.Active()
	mixed := c.Pre.HasNegative()
	bounded := min(b.High, -b.Low) < far
	if !m.makeRoom(rows, size) {
		return false
	}
	parts := m.parts(len(rows))
	m.pool.Run(parts, func(p, _ int) {
		from, to := part(len(rows), p, parts)
		for _, row := range rows[from:to] {
			change := m.up
			if mixed && c.Pre.Values[row] < 0 {
				change = m.down
			}
			saturates := bounded && float32(m.peak[row]) > min(b.High, -b.Low)
			switch m.bytes {
			case 1:
				kernel.AddCounters(rowOf(m, m.narrow, row), change)
				settle(rowOf(m, m.narrow, row), row, skipSelf, saturates, b)
			case 2:
				settle(addRow(rowOf(m, m.medium, row), change), row, skipSelf, saturates, b)
			default:
				settle(addRow(rowOf(m, m.wide, row), change), row, skipSelf, saturates, b)
			}
		}
	})
	return true
}

func addRow[T counter](rowValues []T, change []int8) []T {
	for i, x := range change {
		rowValues[i] += T(x)
	}
	return rowValues
}

func settle[T counter](rowValues []T, row uint32, skipSelf, saturates bool, b synapse.Bounds) {
	if skipSelf {
		rowValues[row] = 0
	}
	if saturates {
		for i, x := range rowValues {
			rowValues[i] = T(min(max(int32(x), int32(b.Low)), int32(b.High)))
		}
	}
}

// makeRoom ensures that rows can take a change of the given size. A peak is only a bound, so its
// row is measured before the matrix is widened for it.
func (m *counters) makeRoom(rows []uint32, size int32) bool {
	room := func() int32 { return int32(min(int64(1)<<(8*m.bytes-1)-1, 1<<30)) - size }
	highest := int32(0)
	for _, row := range rows { // so short a loop overlaps its cache misses
		highest = max(highest, m.peak[row])
	}
	for i := 0; i < len(rows) && highest > room(); i++ {
		if row := rows[i]; m.peak[row] > room() && m.measure(row) > room() {
			if m.bytes == 4 {
				return false
			}
			m.widen()
		}
	}
	for _, row := range rows {
		m.peak[row] += size
	}
	return true
}

func (m *counters) measure(row uint32) int32 {
	peak := int32(0)
	for i := range m.targets {
		x := m.get(int(row)*m.stride + i)
		peak = max(peak, x, -x)
	}
	m.peak[row] = peak
	return peak
}

func (m *counters) serialize(c *snapshot.Codec) {
	bytes := m.bytes
	snapshot.Value(c, &bytes)
	for m.bytes < min(bytes, 4) {
		m.widen()
	}
	if bytes != m.bytes {
		c.Fail(snapshot.ErrMismatch)
	}
	snapshot.Array(c, m.narrow)
	snapshot.Array(c, m.medium)
	snapshot.Array(c, m.wide)
	if c.Loading() {
		for i := range m.peak {
			m.peak[i] = math.MaxInt32
		}
	}
}
