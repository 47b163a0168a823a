package experiment

import (
	"slices"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// warnings gathers those of all combinations of a grid.
//
// A doubt about any combination is worth saying. A key without effect is not, if another combination uses
// it: grids are there to switch things off.
type warnings struct {
	doubts, idle schema.Problems
	combinations int
}

func (w *warnings) add(d *schema.Decoder) {
	w.doubts.Merge(nil, d.Warnings.Err())
	if w.combinations == 0 {
		w.idle = d.Idle
	}
	w.combinations++
	w.idle = slices.DeleteFunc(w.idle, func(earlier schema.Problem) bool {
		return !slices.ContainsFunc(d.Idle, func(p schema.Problem) bool { return slices.Equal(p.Path, earlier.Path) })
	})
}

func (w *warnings) word(source *document.Source, dynamics string) []string {
	// A table may well take from another more than it needs.
	own := slices.DeleteFunc(w.idle, func(p schema.Problem) bool { return source.Inherited(p.Path, dynamics) })
	return source.Word(slices.Concat(w.doubts, own), dynamics, "")
}
