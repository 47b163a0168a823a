package connect

import (
	"errors"
	"fmt"

	"github.com/vermis/vermis/cells/units"
)

// Edges is a wiring that lists every synapse. A pair may be listed more than once.
type Edges struct {
	Sources, Targets []uint32 `key:"-"`
	// Weights and Delays, if not nil, take the place of the projection's.
	Weights []float32    `key:"-"`
	Delays  []units.Time `key:"-"`
}

// Expect implements [Wiring].
func (l *Edges) Expect(e Ends) (float64, error) {
	n := len(l.Sources)
	if len(l.Targets) != n || l.Weights != nil && len(l.Weights) != n || l.Delays != nil && len(l.Delays) != n {
		return 0, errors.New("the lists of an edge list must have one length")
	}
	for i := range n {
		if int(l.Sources[i]) >= e.Sources || int(l.Targets[i]) >= e.Targets {
			return 0, fmt.Errorf("edge %d goes from cell %d to cell %d, "+
				"but there are %d sources and %d targets, counting from 0",
				i+1, l.Sources[i], l.Targets[i], e.Sources, e.Targets)
		}
	}
	return float64(n), nil
}

// Connect implements [Wiring].
func (l *Edges) Connect(e Ends) func(int, *Inputs) {
	first, end := e.wanted()
	byTarget := make([][]int, end-first)
	for i, target := range l.Targets {
		if own := int(target) - first; 0 <= own && own < len(byTarget) {
			byTarget[own] = append(byTarget[own], i)
		}
	}
	return func(target int, in *Inputs) {
		for _, i := range byTarget[target-first] {
			in.Sources = append(in.Sources, l.Sources[i])
			if l.Weights != nil {
				in.Weights = append(in.Weights, l.Weights[i])
			}
			if l.Delays != nil {
				in.Delays = append(in.Delays, l.Delays[i])
			}
		}
	}
}
