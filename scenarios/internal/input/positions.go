package input

import (
	"cmp"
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
	var axes []*role
	for _, letter := range []string{"x", "y", "z"} {
		axes = append(axes,
			&role{what: letter, names: []string{letter, "pos" + letter, letter + "pos", "position" + letter},
				units: []units.Unit{units.Micrometre}, hints: map[string][]string{"z": {"depth", "height"}}[letter]})
	}
	name := &role{what: "the name", names: []string{"name"}}
	id := &role{what: "the cell", names: slices.DeleteFunc(slices.Clone(cellNames), func(n string) bool {
		return n == "cluster" || n == "unit"
	})}
	roles := append([]*role{name, id}, axes...)
	t, err := r.table(spec.File, spec.Layout, roles...)
	if err != nil {
		return nil, nil, err
	}
	id.overruled = t.Find("name") >= 0
	if err := cast(t, roles...); err != nil {
		return nil, nil, err
	}
	for i := 0; t.Columns == nil && t.Width <= 3 && i < t.Width; i++ {
		axes[i].column = i
	}
	if t.Matrix != nil || max(axes[0].column, axes[1].column, axes[2].column) < 0 {
		return nil, nil, fmt.Errorf(`%s does not say which columns are x, y and z; name them, as in columns = ["name", `+
			`"x", "y", "z"]`, t.Name)
	}
	positions = make([][3]float32, t.Rows)
	var used []unit
	for axis, role := range axes {
		if role.column < 0 {
			continue
		}
		values, u, err := r.quantities(t, role.column, unitKey{"unit", spec.Unit, units.Micrometre})
		if err != nil {
			return nil, nil, err
		}
		for row, x := range values {
			positions[row][axis] = float32(x)
		}
		used = append(used, u)
	}
	names, err = rowNames(t, name.column)
	if name.column < 0 && id.column >= 0 {
		names, _ = rowNames(t, id.column) // ids that repeat, as they may across types, name no cell
	}
	return positions, names, cmp.Or(err, r.account(t, meanings{}, used, roles...))
}

// rowNames reads the names of a column, or without one those that R or pandas gave the rows. The numbers
// that these two give by themselves say nothing about the cells.
func rowNames(t *datafile.Table, column int) (names []string, err error) {
	if column < 0 && t.RowName == nil {
		return nil, nil
	}
	seen := map[string]bool{}
	for row := range t.Rows {
		var name string
		if column >= 0 {
			name = nameOf(t.Field(row, column))
		} else {
			name = nameOf(t.RowName(row))
		}
		if seen[name] && column < 0 { // as in frames that were joined
			return nil, nil
		} else if seen[name] {
			return nil, t.Fault(row, column, "the name %q is used twice", name)
		}
		names = append(names, name)
		seen[name] = true
	}
	if column < 0 && (countRows(names, 0) || countRows(names, 1)) {
		return nil, nil
	}
	return names, nil
}
