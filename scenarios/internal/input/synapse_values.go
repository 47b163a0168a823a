package input

import (
	"cmp"
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
)

// SynapseFile is a projection's weight or delay, where a file gives that for each synapse.
type SynapseFile struct {
	File string `need:"yes" doc:"a matrix with a row for each source and a column for each target; or one column, in the order of the wiring's edge list, or source by source if it is all-to-all or one-to-one"`
	Unit string `default:"from a column's header" doc:"of its numbers"`
	datafile.Layout
}

// SynapseValues is such a file's contents.
type SynapseValues struct {
	Unit units.Unit
	// At gives the value of a pair of cells, or of an edge of the list. Where the file is a matrix, the edge is ignored.
	At       func(source, target, edge int) float64
	IsMatrix bool
}

// SynapseValues reads a matrix that fits the two populations, or a value for each of so many edges, if those are listed.
func (r *Reader) SynapseValues(spec SynapseFile, want units.Unit, from, to Cells, edges int) (*SynapseValues, error) {
	t, err := r.table(spec.File, spec.Layout, &role{names: []string{"weight", "delay"}})
	if err != nil {
		return nil, err
	}
	isMatrix := t.Matrix == nil && t.Rows == from.Count && t.Width == to.Count
	if isList := t.Matrix == nil && t.Width == 1 && t.Rows == edges; !isList && !isMatrix {
		shape, other := cmp.Or(t.Matrix, &[2]int{t.Rows, t.Width}), `; with wiring of the rule "edges" one value for each edge will do`
		if t.Matrix != nil {
			other = `; a sparse matrix belongs under wiring, with rule = "edges"`
		} else if edges >= 0 {
			other = fmt.Sprintf(", or one value for each of the %d edges", edges)
		}
		return nil, fmt.Errorf("%s has %d × %d values, but a dense matrix of %d sources × %d targets is needed%s",
			t.Name, shape[0], shape[1], from.Count, to.Count, other)
	}
	u, err := r.unitOf(t, 0, unitKey{"unit", spec.Unit, want})
	values := make([]float64, t.Rows*t.Width)
	for i := 0; err == nil && i < len(values); i++ {
		values[i], err = t.Number(i/t.Width, i%t.Width)
		values[i] *= u.size
	}
	if isMatrix {
		return &SynapseValues{u.kind, func(source, target, _ int) float64 { return values[source*to.Count+target] }, true}, err
	}
	return &SynapseValues{u.kind, func(_, _, edge int) float64 { return values[edge] }, false}, err
}
