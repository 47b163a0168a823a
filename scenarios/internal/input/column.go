package input

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// ColumnFile is a parameter that a file gives for each cell.
type ColumnFile struct {
	File   string `need:"yes" doc:"a table with a row for each cell, in their order"`
	Column string `default:"the only one, or that named as the key" doc:"the name of the column"`
	Unit   string `default:"from the header" doc:"of its numbers"`
	datafile.Layout
}

// AnyCount stands for the size of a group whose cells are yet to be found.
const AnyCount = -1

// Column reads a parameter of each cell, and says in which unit. The table may have columns for other parameters.
func (r *Reader) Column(spec ColumnFile, key string, want units.Unit, cells Cells) ([]float64, units.Unit, error) {
	value := &role{names: []string{datafile.Plain(cmp.Or(spec.Column, key))}}
	id := &role{names: []string{"name", "cell", "id", "index", "neuron", "gid"}}
	t, err := r.table(spec.File, spec.Layout, value, id)
	if err != nil {
		return nil, "", err
	}
	column := t.Find(value.names...)
	if column < 0 {
		column = slices.IndexFunc(t.Columns, func(c datafile.Column) bool {
			return datafile.Plain(c.Text) == value.names[0]
		})
	}
	if column >= 0 && t.Columns[column].Text == key && !t.Renamed && spec.Unit != "" { // as in g_na, whose ending is no unit
		t.Columns[column].Note = ""
	}
	if column < 0 && spec.Column == "" && t.Width == 1 {
		column = 0
	}
	switch {
	case t.Matrix != nil || column < 0:
		var names []string
		for _, c := range t.Columns {
			names = append(names, c.Text)
		}
		return nil, "", fmt.Errorf("%s: %s. Set column, or name them all in columns = [...]", t.Name,
			schema.Unknown("column", cmp.Or(spec.Column, key), names))
	case t.Rows != cells.Count && cells.Count != AnyCount:
		return nil, "", fmt.Errorf("%s has %d rows for %d cells", t.Name, t.Rows, cells.Count)
	}
	if err := checkOrder(t, t.Find(id.names...), cells); err != nil && cells.Count != AnyCount {
		return nil, "", err
	}
	values, u, err := r.quantities(t, column, unitKey{"unit", spec.Unit, want})
	return values, u.kind, err
}

// checkOrder makes sure that a column which numbers or names the cells does so in their order.
func checkOrder(t *datafile.Table, column int, cells Cells) error {
	names, err := rowNames(t, column)
	switch {
	case err != nil || names == nil || slices.Equal(names, cells.Names) || countRows(names, 0) || countRows(names, 1):
		return err
	case cells.Names == nil && !slices.ContainsFunc(names, allDigits.MatchString): // mere labels
		return nil
	}
	return fmt.Errorf("%s does not list the cells of %q in their order; sort it, or name the column in ignore = [...]",
		t.Name, cells.Name)
}
