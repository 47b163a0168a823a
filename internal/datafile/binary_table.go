package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// binaryTable has no lines, so its faults go by row.
func binaryTable(name string, rows, width int, element func(row, column int) (*Array, int)) *Table {
	return &Table{
		Rows: rows, Width: width, Binary: true,
		place: func(row int) string { return fmt.Sprintf("%s, row %d", name, row+1) },
		Field: func(row, column int) string {
			array, i := element(row, column)
			return array.text(i)
		},
		number: func(row, column int) (float64, bool) {
			array, i := element(row, column)
			if x := array.At(i); !math.IsNaN(x) {
				return x, true
			}
			return parseNumber(array.text(i), false) // an array of names may hold numbers
		},
	}
}

func arrayTable(name string, data []byte) (*Table, error) {
	a, err := parseNPY(data)
	if err != nil {
		return nil, err
	}
	width := a.Width()
	return binaryTable(name, a.Rows(), width, func(row, column int) (*Array, int) { return a, row*width + column }), nil
}

// archiveTable reads a .npz of columns, of one array, or of one of SciPy's sparse matrices.
func archiveTable(name string, data []byte) (*Table, error) {
	arrays, err := parseNPZ(data)
	if err != nil {
		return nil, err
	}
	if arrays["format"] != nil && arrays["shape"] != nil && arrays["data"] != nil {
		return scipyTable(name, arrays)
	}
	names := slices.Sorted(maps.Keys(arrays))
	var columns []*Array
	for _, name := range names {
		columns = append(columns, arrays[name])
	}
	if len(columns) == 1 && columns[0].Width() > 1 {
		a, width := columns[0], columns[0].Width()
		return binaryTable(name, a.Rows(), width, func(row, column int) (*Array, int) { return a, row*width + column }), nil
	}
	return columnTable(name, names, columns)
}

func columnTable(name string, names []string, columns []*Array) (*Table, error) {
	if len(columns) == 0 {
		return nil, ErrNoRows
	}
	for i, a := range columns {
		if a.Width() != 1 || a.Rows() != columns[0].Rows() {
			return nil, fmt.Errorf("its arrays must be columns of one length, but %s has the shape %v and %s has %v",
				names[0], columns[0].Shape, names[i], a.Shape)
		}
	}
	t := binaryTable(name, columns[0].Rows(), len(columns), func(row, column int) (*Array, int) {
		return columns[column], row
	})
	t.Columns = parseColumns(names)
	return t, nil
}

// foreignFormat names a format that is not read, with the way on.
func foreignFormat(data []byte) error {
	for _, format := range []struct{ magic, advice string }{
		{"MATLAB ", "is a MATLAB .mat file; save the array as CSV with writematrix, or as .npy from scipy.io.loadmat"},
		{"\x89HDF", "is an HDF5 file; save its data sets as the columns of a .npz. For SONATA spikes, in Python: " +
			`g = h5py.File(FILE)["spikes/POPULATION"]; numpy.savez("spikes.npz", cell=g["node_ids"], ` +
			`time_ms=g["timestamps"])`},
		{"PAR1\x15", "is a Parquet file; save it as CSV"},
		{"ARROW1\x00", "is a Feather file; save it as CSV"},
		{"\xd0\xcf\x11\xe0", "is an old Excel file; save it as CSV"},
		{"\x80\x04\x95", "is a Python pickle; save it as CSV or .npy"},
		{"\x80\x05\x95", "is a Python pickle; save it as CSV or .npy"},
	} {
		if bytes.HasPrefix(data, []byte(format.magic)) && bytes.IndexByte(data, 0) >= 0 {
			return errors.New(format.advice)
		}
	}
	return nil
}
