package connect

import (
	"slices"
	"sort"

	"github.com/vermis/vermis/internal/selection"
)

// A projection between groups is wired as one between populations of their sizes would be. Only afterwards do its cells
// get the numbers that they have in their populations, so no wiring need know of groups.

// overlap is two different groups of one population, whose common cells are not to connect to themselves.
type overlap struct {
	sources, targets selection.Selection
	cells            int
}

// Overlapping says which cells of one population the two ends are.
func Overlapping(e Ends, sources, targets selection.Selection) Ends {
	if shared := sources.Shared(targets); shared > 0 {
		e.overlap = &overlap{sources, targets, shared}
	}
	return e
}

// Overlaps reports whether the two ends have cells in common that do not have the same numbers.
func Overlaps(e Ends) bool { return e.overlap != nil }

// among is a wiring between groups, in the numbers of their populations.
type among struct {
	Wiring
	inner            Ends
	sources, targets selection.Selection
}

// Among gives the cells of a wiring between groups the numbers that they have in their populations.
func Among(w Wiring, inner Ends, sources, targets selection.Selection) Wiring {
	return &among{w, inner, sources, targets}
}

// unwrapped is the wiring as the user gave it.
func unwrapped(w Wiring) Wiring {
	if groups, isAmong := w.(*among); isAmong {
		return groups.Wiring
	}
	return w
}

func (a *among) Connect(e Ends) func(int, *Inputs) {
	first, end := e.wanted()
	below := func(cell int) int {
		return sort.Search(a.inner.Targets, func(i int) bool { return a.targets.Cell(i) >= cell })
	}
	if below(first) == below(end) {
		return func(int, *Inputs) {}
	}
	connect := a.Wiring.Connect(Only(a.inner, below(first), below(end)))
	mayMeetItself := a.inner.overlap != nil && !namesPairs(a.Wiring)
	return func(target int, in *Inputs) {
		own := a.targets.IndexOrNone(target)
		if own < 0 {
			return
		}
		connect(own, in)
		for i, source := range in.Sources {
			in.Sources[i] = uint32(e.Sources) // a plug-in's wrong source stays wrong, to be reported
			if int(source) < a.inner.Sources {
				in.Sources[i] = uint32(a.sources.Cell(int(source)))
			}
		}
		if mayMeetItself {
			in.drop(uint32(target))
		}
	}
}

// namesPairs reports whether a wiring may join a cell to itself whatever the key self says.
func namesPairs(w Wiring) bool {
	switch w := w.(type) {
	case *OneToOne, *Edges:
		return true
	case *withFormulas:
		return namesPairs(w.Wiring)
	}
	return false
}

// drop removes the synapses from one source.
func (in *Inputs) drop(source uint32) {
	for i := slices.Index(in.Sources, source); i >= 0; i = slices.Index(in.Sources, source) {
		in.Sources = slices.Delete(in.Sources, i, i+1)
		if i < len(in.Weights) {
			in.Weights = slices.Delete(in.Weights, i, i+1)
		}
		if i < len(in.Delays) {
			in.Delays = slices.Delete(in.Delays, i, i+1)
		}
	}
}
