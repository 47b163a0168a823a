package connect

import (
	"iter"
	"slices"
)

// This file asks a wiring for its synapses, and sorts wirings into kinds.

// Ask empties the inputs, and has a wiring's function fill them for a target.
func Ask(connect func(target int, in *Inputs), target int, in *Inputs) {
	in.clear()
	connect(target, in)
}

// EachTarget works a wiring out without storing it.
func EachTarget(w Wiring, e Ends) iter.Seq2[int, *Inputs] {
	return func(yield func(int, *Inputs) bool) {
		connect := w.Connect(e)
		var in Inputs
		for target := range e.Targets {
			if Ask(connect, target, &in); !yield(target, &in) {
				return
			}
		}
	}
}

// DrawNumbers gives the number that names the random draws of each of a target's inputs, in the old memory if that will do.
func DrawNumbers(old []int64, in *Inputs, target int) []int64 {
	numbers := slices.Grow(old[:0], len(in.Sources))[:len(in.Sources)]
	for i := range numbers {
		numbers[i] = in.drawOf(i, target)
	}
	return numbers
}

// IsExpensive reports whether a wiring takes so long that it is better worked out once, and remembered.
func IsExpensive(w Wiring) bool {
	switch w := unwrapped(w).(type) {
	case *AllToAll, *OneToOne, *OutDegree, *Clusters, *Edges:
		return false
	case *Random:
		return w.Chance != ""
	case *InDegree:
		return !w.Repeats
	case *Total:
		return !w.Repeats
	}
	return true
}

// IsBuiltIn spares the work of testing wirings that are known to be sound. Apart from [Edges], they give
// neither weights nor delays.
func IsBuiltIn(w Wiring) bool {
	switch unwrapped(w).(type) {
	case *AllToAll, *OneToOne, *Random, *InDegree, *OutDegree, *Total, *Clusters, *Nearest, *Within, *Edges,
		*Through, *Choose:
		return true
	}
	return false
}

// GoesByDistance reports whether a wiring needs the distances between cells.
func GoesByDistance(w Wiring) bool {
	switch w := w.(type) {
	case *Nearest, *Within, *Choose:
		return true
	case *Clusters:
		return GoesByDistance(w.Between)
	}
	return false
}

// StandsAlone reports whether a wiring's Connect is known to share nothing with another's, so that both may run at once.
func StandsAlone(w Wiring) bool {
	switch w.(type) {
	case *Total, *OutDegree:
		return true
	}
	return false
}
