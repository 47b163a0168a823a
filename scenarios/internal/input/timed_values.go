package input

import (
	"fmt"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// TimedValues reads a table with a row for each time. With one column it is called with the time alone.
func (r *Reader) TimedValues(file string, layout datafile.Layout, unit string) (table cells.Table, err error) {
	t, err := r.table(file, layout)
	switch {
	case err != nil:
		return table, err
	case t.Matrix != nil || t.Rows == 0:
		return table, fmt.Errorf("%s must have a row of numbers for each time", t.Name)
	case t.Find("t", "time") >= 0:
		return table, fmt.Errorf("%s has a column of times, but here dt gives the time of each row; "+
			"remove that column, or use a stimulus with a course", t.Name)
	case t.Width > 1:
		table.Columns = t.Width
	}
	table.Values, table.Unit = make([]float64, t.Rows*t.Width), schema.AnyUnit
	for column := range t.Width {
		values, u, err := r.quantities(t, column, unitKey{"unit", unit, table.Unit})
		if err != nil {
			return table, err
		}
		for row, x := range values {
			table.Values[row*t.Width+column] = x
		}
		table.Unit = u.kind
	}
	return table, nil
}
