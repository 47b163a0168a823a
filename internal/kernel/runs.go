package kernel

import "math"

// Runs is rows that are read a piece at a time. Each piece, or run, is its length and then that many synapses:
//
//	2 │ 7 9    0 │    1 │ 4
//
// A synapse is its target, and after that the two halves of its weight if there are weights. So all that a step needs of a
// row lies together. A cursor is the place of a run's length.
type Runs struct {
	// Words must have a capacity of [RunPadding] beyond their length.
	Words    []uint16
	Weighted bool

	// list has room to collect short runs in, and is nil where they are long.
	list    []uint16
	listEnd uint32
}

// RunPadding is the spare capacity that the assembly may read, after the words of [Runs] and after a list of cursors.
const RunPadding = 32

// WeightedWords is the size of a synapse that has a weight.
const WeightedWords = 3

// Stride is the number of words in a synapse.
func (r *Runs) Stride() uint32 {
	if r.Weighted {
		return WeightedWords
	}
	return 1
}

// PackSynapse gives the words of a synapse that has a weight.
func PackSynapse(target uint16, weight float32) [WeightedWords]uint16 {
	bits := math.Float32bits(weight)
	return [WeightedWords]uint16{target, uint16(bits), uint16(bits >> 16)}
}

// WeightIn reads the weight of the synapse with which some words begin.
func WeightIn(words []uint16) float32 {
	return math.Float32frombits(uint32(words[1]) | uint32(words[2])<<16)
}

// A loop over a short run guesses its end wrongly, which costs more than the run. So short ones are first copied end to
// end, eight synapses at a time and mostly without a branch, into one long run that stays in the nearest cache.
const (
	shortRun        = 16
	collectedAtOnce = 1024 // words
)

// Tune is told the mean and the greatest length of the runs. It changes only the speed.
func (r *Runs) Tune(mean, longest int) {
	if mean < shortRun && collectedAtOnce+longest <= math.MaxUint16 {
		r.list = make([]uint16, 1+collectedAtOnce+longest*int(r.Stride())+RunPadding)
	}
}

// Scatter is [Rows.Scatter] for the run at each cursor. It puts the cursors of the runs that follow into next.
func (r *Runs) Scatter(dst []float32, cursors, next []uint32, amount float32) {
	next = next[:len(cursors)]
	_ = cursors[:len(cursors)+RunPadding]
	scatter, collect := scalar.scatterRuns, scalar.collectRuns
	if r.Weighted {
		scatter, collect = scalar.scatterWeightedRuns, scalar.collectWeightedRuns
	}
	switch {
	case len(cursors) == 0:
	case vector == nil:
		r.Skip(cursors, next)
		for i, cursor := range cursors {
			r.scatterPlain(dst, r.Words[cursor+1:next[i]], amount)
		}
	case r.list == nil:
		scatter(&dst[0], &r.Words[0], &cursors[0], &next[0], len(cursors), amount)
	default:
		for done := 0; done < len(cursors); {
			done += collect(&r.Words[0], &cursors[done], &next[done], len(cursors)-done, &r.list[0])
			scatter(&dst[0], &r.list[0], &atTheStart[0], &r.listEnd, 1, amount)
		}
	}
}

// atTheStart is the one cursor of a list.
var atTheStart [1 + RunPadding]uint32

func (r *Runs) scatterPlain(dst []float32, words []uint16, amount float32) {
	if !r.Weighted {
		for _, target := range words {
			dst[target] += amount
		}
		return
	}
	for ; len(words) >= WeightedWords; words = words[WeightedWords:] {
		dst[words[0]] += float32(WeightIn(words) * amount)
	}
}

// Skip is Scatter without the adding.
func (r *Runs) Skip(cursors, next []uint32) {
	for i, cursor := range cursors {
		next[i] = cursor + 1 + r.Stride()*uint32(r.Words[cursor])
	}
}
