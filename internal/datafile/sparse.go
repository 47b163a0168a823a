package datafile

import (
	"errors"
	"fmt"
	"strings"
)

// entries are those of a sparse matrix, counted from 0.
type entries struct {
	shape                 [2]int
	rows, columns, values []float64 // values is nil if the file says only where entries are
}

func (e *entries) table(name string) (*Table, error) {
	names := []string{"row", "column", "value"}
	var arrays []*Array
	for _, numbers := range [][]float64{e.rows, e.columns, e.values} {
		at := func(i int) float64 { return numbers[i] }
		arrays = append(arrays, &Array{Shape: []int{len(numbers)}, At: at, text: numberTexts(nil, "", nil, at)})
	}
	if e.values == nil {
		names, arrays = names[:2], arrays[:2]
	}
	t, err := columnTable(name, names, arrays)
	if err == nil {
		t.Matrix = &e.shape
		t.place = func(i int) string {
			return fmt.Sprintf("%s, the entry at [%v, %v] from 0", name, e.rows[i], e.columns[i])
		}
	}
	return t, err
}

func allOf(a *Array) []float64 {
	if a == nil {
		return nil
	}
	numbers := make([]float64, a.Rows()*a.Width())
	for i := range numbers {
		numbers[i] = a.At(i)
	}
	return numbers
}

// scipyTable reads what scipy.sparse.save_npz writes.
func scipyTable(name string, arrays map[string]*Array) (*Table, error) {
	errBroken := errors.New("is not a whole sparse matrix of two dimensions")
	shape := allOf(arrays["shape"])
	if len(shape) != 2 || arrays["format"].Rows() != 1 {
		return nil, errBroken
	}
	e := entries{shape: [2]int{int(shape[0]), int(shape[1])}, values: allOf(arrays["data"])}
	switch format := arrays["format"].text(0); format {
	case "coo":
		e.rows, e.columns = allOf(arrays["row"]), allOf(arrays["col"])
	case "csr":
		e.rows, e.columns = expand(allOf(arrays["indptr"]), len(e.values)), allOf(arrays["indices"])
	case "csc":
		e.columns, e.rows = expand(allOf(arrays["indptr"]), len(e.values)), allOf(arrays["indices"])
	default:
		return nil, fmt.Errorf("is a sparse matrix in the format %q; save it after .tocsr()", format)
	}
	if len(e.rows) != len(e.values) || len(e.columns) != len(e.values) {
		return nil, errBroken
	}
	return e.table(name)
}

// expand gives each entry the number of its run, from where the runs start.
func expand(starts []float64, entries int) (runs []float64) {
	for run := 0; run+1 < len(starts); run++ {
		for float64(len(runs)) < starts[run+1] && len(runs) <= entries {
			runs = append(runs, float64(run))
		}
	}
	return runs
}

func isMatrixMarket(data []byte) bool {
	return strings.HasPrefix(strings.ToLower(strings.TrimPrefix(string(data[:min(len(data), 20)]), "\ufeff")),
		"%%matrixmarket")
}

// matrixMarketTable reads NIST's format: a banner, comments, a line of sizes, then an entry a line, from 1.
func matrixMarketTable(name string, data []byte) (*Table, error) {
	text, err := Text(data)
	if err != nil {
		return nil, err
	}
	first, _, _ := strings.Cut(text, "\n")
	banner := strings.Fields(strings.ToLower(first))
	mirrors := map[string]float64{"general": 0, "symmetric": 1, "skew-symmetric": -1}
	if len(banner) != 5 || banner[2] != "coordinate" || banner[3] == "complex" {
		return nil, &lineError{1, "only real, integer and pattern matrices in coordinate form are read; " +
			"write it from a sparse matrix"}
	}
	mirror, known := mirrors[banner[4]]
	if !known {
		return nil, &lineError{1, fmt.Sprintf("%q is not general, symmetric or skew-symmetric", banner[4])}
	}
	lines, _ := dataLines(text)
	if len(lines) == 0 {
		return nil, ErrNoRows
	}
	sizes, err := numbersOf(lines[0], 3)
	if err != nil {
		return nil, err
	}
	if int(sizes[2]) != len(lines)-1 {
		return nil, &lineError{lines[0].number, fmt.Sprintf("promises %v entries, but %d follow", sizes[2], len(lines)-1)}
	}
	e, width := entries{shape: [2]int{int(sizes[0]), int(sizes[1])}, values: []float64{}}, 3
	if banner[3] == "pattern" {
		e.values, width = nil, 2
	}
	for _, l := range lines[1:] {
		entry, err := numbersOf(l, width)
		if err != nil {
			return nil, err
		}
		e.add(entry[0]-1, entry[1]-1, entry[2:], 1)
		if mirror != 0 && entry[0] != entry[1] {
			e.add(entry[1]-1, entry[0]-1, entry[2:], mirror)
		}
	}
	return e.table(name)
}

func (e *entries) add(row, column float64, value []float64, sign float64) {
	e.rows = append(e.rows, row)
	e.columns = append(e.columns, column)
	if len(value) > 0 {
		e.values = append(e.values, sign*value[0])
	}
}

func numbersOf(l line, count int) (numbers []float64, err error) {
	fields := strings.Fields(l.text)
	for _, field := range fields {
		if x, ok := parseNumber(field, false); ok {
			numbers = append(numbers, x)
		}
	}
	if len(numbers) != count || len(fields) != count {
		return nil, &lineError{l.number, fmt.Sprintf("needs %d numbers", count)}
	}
	return numbers, nil
}
