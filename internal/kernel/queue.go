package kernel

import (
	"math/bits"
	"unsafe"
)

// Run is some neighbouring synapses of a row that have one delay: their number, and how much shorter that delay is
// than the one of the run before. The generator knows this layout.
type Run uint16

// The limits of a run. The arrays of rows that go into a [Queue] need LongestRun spare entries before their first.
const (
	LongestRun  = 8
	LongestSkip = 1<<12 - 1
)

// NewRun packs a run.
func NewRun(skip uint32, length int) Run { return Run(skip<<4) | Run(length) }

// Skip is by how much the delay falls.
func (r Run) Skip() int { return int(r >> 4) }

// Length is the number of synapses.
func (r Run) Length() uint32 { return uint32(r & 15) }

// chunk is the number of synapses in a piece of a queue's memory.
const chunk = 512

// Queue holds copies of the synapses at which spikes will arrive, in a list for each coming step.
//
// A list is a chain of chunks, and grows toward lower addresses. Every run is copied as if it were of the longest kind,
// which takes no branch; what is too much lands in front of the list, where the next run overwrites it.
type Queue struct {
	from *Rows
	// heads is a ring that has the place where each step's list begins, or 0 if it is empty.
	heads []uint32
	now   int
	// copies has a row for each chunk of the present list.
	copies Rows
	rows   []uint32
	next   []uint32 // for each chunk, the place where its list goes on
	free   []uint32
	cursor pushCursor // kept here so that handing it to the assembly allocates nothing
}

// NewQueue takes the most steps that a synapse waits, and the rows that it copies from.
func NewQueue(longest int, from *Rows) *Queue {
	return &Queue{from: from, heads: make([]uint32, 1<<bits.Len(uint(longest))), next: []uint32{0}}
}

// Next drops the present step's list, and goes on to the next.
func (q *Queue) Next() {
	for place := q.heads[q.now]; place != 0; place = q.next[place/chunk] {
		q.free = append(q.free, place/chunk)
	}
	q.heads[q.now] = 0
	q.now = (q.now + 1) & (len(q.heads) - 1)
}

// Row is one that is to be pushed into a queue.
type Row struct {
	Queue *Queue
	Runs  []Run
	// Its synapses lie from From up to End. Its first run counts down from Wait steps.
	From, End uint32
	Wait      int
}

// rowsAhead is how far the row that is being fetched is ahead of the one that is being pushed.
const rowsAhead = 2

// Push puts each row in front of what waits in its queue.
//
// The rows come from main memory, and a CPU that is asked for a whole one at once stalls until it has most of it. So
// the assembly asks for a little of a later row with each run that it copies.
func Push(rows []Row) {
	for i := range rows[:min(rowsAhead, len(rows))] {
		rows[i].fetch(0)
	}
	for i := range rows {
		row, later := &rows[i], &rows[i]
		if i+rowsAhead < len(rows) {
			later = &rows[i+rowsAhead]
			later.fetch(row.End - row.From)
		}
		q, shift := row.Queue, uintptr(later.End)-uintptr(row.End)-1
		at := &q.cursor
		*at = pushCursor{slot: q.now + row.Wait, end: uint64(row.End),
			laterTargets: address(later.Queue.from.Targets) + 2*shift}
		at.laterWeights = at.laterTargets
		if weights := later.Queue.from.Weights; weights != nil {
			at.laterWeights = address(weights) + 4*shift
		}
		for runs := row.Runs; len(runs) > 0; {
			runs = runs[q.pushWhileRoom(runs, at):]
			if len(runs) > 0 {
				q.addChunk(&q.heads[(at.slot-runs[0].Skip())&(len(q.heads)-1)])
			}
		}
	}
}

// fetch starts loading a row, all but so many synapses at its end.
func (r *Row) fetch(but uint32) {
	prefetchAll(r.Runs)
	if r.End-r.From <= but {
		return
	}
	prefetchAll(r.Queue.from.Targets[r.From : r.End-but])
	if weights := r.Queue.from.Weights; weights != nil {
		prefetchAll(weights[r.From : r.End-but])
	}
}

func address[T any](values []T) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(values))) }

// pushCursor is where a row's next run takes its delay and its synapses from. The generator knows this layout.
type pushCursor struct {
	slot int
	end  uint64
	// With end as the index, these lead to what is to be fetched. They are never read through.
	laterTargets, laterWeights uintptr
}

// pushWhileRoom returns the number of runs that it has done before it met a list without room.
func (q *Queue) pushWhileRoom(runs []Run, at *pushCursor) int {
	from, to, mask := q.from, &q.copies, len(q.heads)-1
	if vector != nil && len(to.Targets) > 0 {
		push := scalar.pushRuns
		if from.Weights != nil {
			push = scalar.pushWeightedRuns
		}
		return push((*uint16)(&runs[0]), len(runs), &at.slot, &q.heads[0], mask, unsafe.SliceData(from.Targets),
			&to.Targets[0], unsafe.SliceData(from.Weights), unsafe.SliceData(to.Weights))
	}
	for i, run := range runs {
		head := &q.heads[(at.slot-run.Skip())&mask]
		if *head%chunk < LongestRun {
			return i
		}
		*before(to.Targets, uint64(*head)) = *before(from.Targets, at.end)
		if from.Weights != nil {
			*before(to.Weights, uint64(*head)) = *before(from.Weights, at.end)
		}
		*head -= run.Length()
		at.slot -= run.Skip()
		at.end -= uint64(run.Length())
	}
	return len(runs)
}

// before gives the values that end at a place, some of which may be the spare ones.
func before[T any](values []T, end uint64) *[LongestRun]T {
	var one T
	return (*[LongestRun]T)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(values)),
		(int(end)-LongestRun)*int(unsafe.Sizeof(one))))
}

func (q *Queue) addChunk(head *uint32) {
	if len(q.free) == 0 {
		q.grow()
	}
	taken := q.free[len(q.free)-1]
	q.free = q.free[:len(q.free)-1]
	q.next[taken], *head = *head, taken*chunk+chunk-1
}

func (q *Queue) grow() {
	had := len(q.next)
	q.next = append(q.next, make([]uint32, had/2+4)...)
	q.copies.Targets = enlarged(q.copies.Targets, len(q.next)*chunk)
	if q.from.Weights != nil {
		q.copies.Weights = enlarged(q.copies.Weights, len(q.next)*chunk)
	}
	for added := len(q.next) - 1; added >= had; added-- {
		q.free = append(q.free, uint32(added))
	}
}

func enlarged[T any](values []T, length int) []T {
	larger := make([]T, length)
	copy(larger, values)
	return larger
}

// Scatter is [Rows.Scatter] for the present step's list.
func (q *Queue) Scatter(dst []float32, amount float32) {
	starts, rows := q.copies.Starts[:0], q.rows[:0]
	for place := q.heads[q.now]; place != 0; place = q.next[place/chunk] {
		rows = append(rows, uint32(len(starts)))
		starts = append(starts, place, place|(chunk-1))
	}
	q.copies.Starts, q.rows = starts, rows
	q.copies.Scatter(dst, rows, 0, amount)
}

// prefetchAll asks the CPU to start loading some values, or the last 4 kB of them.
func prefetchAll[T any](values []T) {
	if vector != nil && len(values) > 0 {
		last := unsafe.Pointer(&values[len(values)-1])
		scalar.prefetch((*byte)(last), min(len(values)*int(unsafe.Sizeof(values[0])), 4096)-1)
	}
}
