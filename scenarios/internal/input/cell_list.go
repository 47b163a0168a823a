package input

import (
	"fmt"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
)

// CellsFile lists some cells.
type CellsFile struct {
	File   string `need:"yes" doc:"a table with a row for each chosen cell: its number from 0, or its name in the file of positions"`
	Column string `default:"the only one, or one named cell, id or the like" doc:"the name of the column"`
	datafile.Layout
}

// CellList reads such a file. The names of all cells may be nil.
func (r *Reader) CellList(spec CellsFile, names []string) ([]int, error) {
	id := &role{names: []string{"name", "cell", "id", "index", "neuron", "gid"}}
	if spec.Column != "" {
		id.names = []string{datafile.Plain(spec.Column)}
	}
	t, err := r.table(spec.File, spec.Layout, id)
	if err != nil {
		return nil, err
	}
	places := [][2]int{} // a row and a column
	switch column := t.Find(id.names...); {
	case column >= 0 || spec.Column == "" && t.Width == 1:
		for row := range t.Rows {
			places = append(places, [2]int{row, max(column, 0)})
		}
	case spec.Column == "" && t.Rows == 1 && t.Columns == nil:
		for column := range t.Width {
			places = append(places, [2]int{0, column})
		}
	default:
		return nil, fmt.Errorf("%s has no column named %s; set column", t.Name, strings.Join(id.names, " or "))
	}
	numbers, cells := map[string]int{}, []int{}
	for cell, name := range names {
		numbers[name] = cell
	}
	for _, at := range places {
		cell, named := numbers[nameOf(t.Field(at[0], at[1]))]
		if !named {
			x, err := t.Number(at[0], at[1])
			if cell = int(x); err != nil || float64(cell) != x || names != nil && namedByDigits(names) {
				return nil, t.Fault(at[0], at[1], "%q is neither the number nor the name of a cell", t.Field(at[0], at[1]))
			}
		}
		cells = append(cells, cell)
	}
	return cells, nil
}
