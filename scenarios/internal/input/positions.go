package input

import (
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
)

// PositionsFile is the key positions of a population.
type PositionsFile struct {
	File string `need:"yes" doc:"a row for each cell with x, y, z; a column name gives the names that edge lists use"`
	Unit string `default:"from the header" doc:"of the coordinates"`
	datafile.Layout
}

// ShortKey implements schema.Shorthand.
func (PositionsFile) ShortKey() string { return "file" }

// Positions reads the cells' places in µm, and their names if the file has any.
func (r *Reader) Positions(spec PositionsFile) (positions [][3]float32, names []string, err error) {
	t, err := r.Folder.Table(spec.File, spec.Layout, []string{"x", "y", "z", "name"})
	if err != nil {
		return nil, nil, err
	}
	columns := []int{t.Find("x"), t.Find("y"), t.Find("z")}
	if t.Columns == nil && t.Width <= 3 {
		columns = []int{0, 1, 2}[:t.Width]
	}
	if len(columns) == 0 || slices.Max(columns) < 0 {
		return nil, nil, fmt.Errorf(`%s does not say which columns are x, y and z; name them, as in columns = ["name", `+
			`"x", "y", "z"]`, t.Name)
	}
	positions = make([][3]float32, t.Rows)
	for axis, column := range columns {
		if column < 0 {
			continue
		}
		values, _, err := r.quantities(t, column, spec.Unit, "unit", units.Micrometre)
		if err != nil {
			return nil, nil, err
		}
		for row, x := range values {
			positions[row][axis] = float32(x)
		}
	}
	seen := map[string]bool{}
	for row, column := 0, t.Find("name"); column >= 0 && row < t.Rows; row++ {
		name := t.Field(row, column)
		if seen[name] {
			return nil, nil, t.Fault(row, column, "the name %q is used twice", name)
		}
		names, seen[name] = append(names, name), true
	}
	return positions, names, nil
}
