package kernel

import "unsafe"

// Runs is rows that are read a piece at a time. Each piece, or run, is its length and then that many targets:
//
//	Targets   2 │ 7 9    0 │    1 │ 4
//	Weights   - │ a b    - │    - │ c
//
// A cursor is the place of a run's length. The arrays must have a capacity of [RunPadding] beyond their length.
type Runs struct {
	Targets []uint16
	Weights []float32 // may be nil

	// list has room to collect short runs in, and is empty where they are long.
	list Rows
}

// RunPadding is the spare capacity that the assembly may read, after the synapses of [Runs] and after a list of cursors.
const RunPadding = 64

// A loop over a short run guesses its end wrongly, which costs more than the run. So short ones are first copied end to
// end, eight synapses at a time and without a branch, into a list that stays in the nearest cache.
const (
	shortRun        = 16
	collectedAtOnce = 1024
)

// Tune is told the mean and the greatest length of the runs. It changes only the speed.
func (r *Runs) Tune(mean, longest int) {
	if mean >= shortRun {
		return
	}
	room := collectedAtOnce + longest + RunPadding
	r.list = Rows{Starts: []uint32{0, 0}, Targets: make([]uint16, room)}
	if r.Weights != nil {
		r.list.Weights = make([]float32, room)
	}
}

// Scatter is [Rows.Scatter] for the run at each cursor. It puts the cursors of the runs that follow into next.
func (r *Runs) Scatter(dst []float32, cursors, next []uint32, amount float32) {
	next = next[:len(cursors)]
	_ = cursors[:len(cursors)+RunPadding]
	switch {
	case len(cursors) == 0:
	case vector == nil:
		rows := Rows{Targets: r.Targets, Weights: r.Weights}
		r.Skip(cursors, next)
		for i, cursor := range cursors {
			rows.scatterPlain(dst, cursor+1, next[i], amount)
		}
	case r.list.Targets != nil:
		r.scatterShort(dst, cursors, next, amount)
	case r.Weights == nil:
		scalar.scatterRuns(&dst[0], &r.Targets[0], nil, &cursors[0], &next[0], len(cursors), amount)
	default:
		scalar.scatterWeightedRuns(&dst[0], &r.Targets[0], &r.Weights[0], &cursors[0], &next[0], len(cursors), amount)
	}
}

var onlyRow = []uint32{0}

func (r *Runs) scatterShort(dst []float32, cursors, next []uint32, amount float32) {
	collect := scalar.collectRuns
	if r.Weights != nil {
		collect = scalar.collectWeightedRuns
	}
	for done := 0; done < len(cursors); {
		done += collect(&r.Targets[0], unsafe.SliceData(r.Weights), &cursors[done], &next[done], len(cursors)-done,
			&r.list.Targets[0], unsafe.SliceData(r.list.Weights), &r.list.Starts[1])
		r.list.Scatter(dst, onlyRow, 0, amount)
	}
}

// Fetch starts loading so many synapses from each cursor on, for a Scatter that is soon to come.
func (r *Runs) Fetch(cursors []uint32, synapses int) {
	Prefetch(r.Targets, cursors, synapses)
	Prefetch(r.Weights, cursors, synapses)
}

// Skip is Scatter without the adding.
func (r *Runs) Skip(cursors, next []uint32) {
	for i, cursor := range cursors {
		next[i] = cursor + 1 + uint32(r.Targets[cursor])
	}
}
