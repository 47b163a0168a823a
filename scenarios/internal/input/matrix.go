package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// isMatrix tells a matrix of weights from a list of edges. Two columns without a header are a list.
func isMatrix(t *datafile.Table, spec EdgesFile, use EdgeUse) bool {
	fits := t.Rows == use.From.Count && t.Width == use.To.Count
	return t.Matrix != nil || spec.Rows != "" || t.Columns == nil && t.Width != 2 && fits
}

// matrix reads a dense or sparse matrix as wiring.
func (r *Reader) matrix(t *datafile.Table, spec EdgesFile, use EdgeUse) (*EdgeList, error) {
	r.idleDelayKeys(spec)
	for key, first := range map[string]*int{"first_cell": spec.FirstCell, "first_source": spec.FirstSource,
		"first_target": spec.FirstTarget} {
		r.idle(first != nil, key, "on a matrix")
	}
	list := &EdgeList{Edges: &circuit.Edges{}}
	down, across := use.From, use.To
	rows, columns := &list.Sources, &list.Targets
	if spec.Rows == "target" {
		down, across, rows, columns = across, down, columns, rows
	}
	if shape := *cmp.Or(t.Matrix, &[2]int{t.Rows, t.Width}); shape != [2]int{down.Count, across.Count} {
		return nil, fmt.Errorf(`%s is a matrix of %d × %d, but %q has %d cells and %q has %d; `+
			`rows = "source" or "target" says what a row is`,
			t.Name, shape[0], shape[1], down.Name, down.Count, across.Name, across.Count)
	}
	read := denseEntries
	if t.Matrix != nil {
		read = sparseEntries
	} else if spec.Rows == "" && t.Width <= 4 {
		r.warn("rows", `%s is read as a matrix with a row for each source; confirm that with rows = "source", `+
			`or if it is a list of edges, set columns`, t.Name)
	}
	found, err := read(t, down, across)
	if err != nil {
		return nil, err
	}
	*rows, *columns = found.rows, found.columns
	if !use.Weights || found.values == nil {
		r.idle(spec.WeightUnit != "", "weight_unit", "unless the weights come from the file")
		return list, nil
	}
	list.weightFault = found.fault
	u, err := parseUnit(spec.WeightUnit, schema.AnyUnit, r.Step)
	if err != nil {
		return nil, schema.Fault("weight_unit", "%q is not a unit", spec.WeightUnit)
	}
	floats.Scale(u.size, found.values)
	return list, list.setWeights(t, found.values, u, use)
}

// entries are those of a matrix that stand for a synapse.
type entries struct {
	rows, columns []uint32
	values        []float64
	fault         func(entry int, cause string) error
}

func sparseEntries(t *datafile.Table, down, across Cells) (e entries, err error) {
	index := func(column, count int) ([]uint32, error) {
		c, err := readCellColumn(t, column, Cells{Count: count})
		if err != nil || c.numbers == nil {
			return nil, cmp.Or(err, fmt.Errorf("%s has an entry outside its shape", t.Name))
		}
		return c.byNumber(new(0))
	}
	e.fault = func(entry int, cause string) error { return t.Fault(entry, 2, "the weight %s", cause) }
	if e.rows, err = index(0, down.Count); err != nil {
		return e, err
	}
	if e.columns, err = index(1, across.Count); err != nil || t.Width == 2 {
		return e, err
	}
	e.values, err = scaled(t, 2, 1)
	return e, err
}

func denseEntries(t *datafile.Table, down, across Cells) (entries, error) {
	rowCells, err := labelledCells(t, t.RowName, down)
	if err != nil {
		return entries{}, err
	}
	var columnName func(int) string
	if t.Columns != nil {
		columnName = func(column int) string { return t.Columns[column].Text }
	}
	columnCells, err := labelledCells(t, columnName, across)
	e := entries{values: []float64{}}
	var places [][2]int
	for i := 0; err == nil && i < t.Rows*t.Width; i++ {
		row, column := i/t.Width, i%t.Width
		var x float64
		if x, err = t.Number(row, column); x != 0 {
			e.rows = append(e.rows, rowCells[row])
			e.columns = append(e.columns, columnCells[column])
			e.values = append(e.values, x)
			places = append(places, [2]int{row, column})
		}
	}
	e.fault = func(entry int, cause string) error {
		return t.Fault(places[entry][0], places[entry][1], "the weight %s", cause)
	}
	return e, err
}

// labelledCells gives the cell of each row, or each column. Labels are the cells' names, as in an edge list.
func labelledCells(t *datafile.Table, label func(int) string, cells Cells) ([]uint32, error) {
	labels := make([]string, cells.Count)
	for i := range labels {
		labels[i] = strconv.Itoa(i)
		if label != nil {
			labels[i] = nameOf(label(i))
		}
	}
	names := cells.Names
	if names == nil || label == nil || !namedByDigits(names) && (countRows(labels, 0) || countRows(labels, 1)) {
		names = slices.Clone(labels)
		datafile.SortNaturally(names)
	}
	numbers := map[string]uint32{}
	for i, name := range names {
		numbers[name] = uint32(i)
	}
	indices := make([]uint32, len(labels))
	for i, name := range labels {
		number, known := numbers[name]
		if !known {
			return nil, fmt.Errorf("%s: the label %q names no cell of %q, or comes twice", t.Name, name, cells.Name)
		}
		indices[i] = number
		delete(numbers, name)
	}
	return indices, nil
}
