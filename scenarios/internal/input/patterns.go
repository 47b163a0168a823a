package input

import (
	"fmt"
	"math"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// Patterns are rows of numbers, and maybe a label for each.
type Patterns struct {
	*datafile.Array
	Labels []int
	// Classes, for images in subfolders, has the subfolder of each.
	Classes []string
}

// Patterns reads IDX, .npy, a table, or a folder of images. A table's column "label" gives the labels.
func (r *Reader) Patterns(name string, layout datafile.Layout, background string) (*Patterns, error) {
	if r.Folder.IsFolder(name) {
		r.idleLayout(layout, true, true)
		return images(r.Folder, name, background)
	}
	r.idle(background != "", "background", "except on images")
	data, err := r.Folder.Read(name)
	if err != nil {
		return nil, err
	}
	if !datafile.IsArray(data) {
		return r.tablePatterns(name, data, layout)
	}
	r.idleLayout(layout, true, true)
	array, err := datafile.ParseArray(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &Patterns{Array: array}, nil
}

// tablePatterns takes every column for a value, but for the labels and those that the layout ignores. A
// column too many shows when the patterns meet their cells.
func (r *Reader) tablePatterns(name string, data []byte, layout datafile.Layout) (*Patterns, error) {
	label := &role{what: "the label", names: []string{"label", "class"}}
	t, err := datafile.ParseTable(name, data, layout, label.names)
	switch {
	case err != nil:
		return nil, err
	case t.Matrix != nil:
		return nil, fmt.Errorf(`%s is a sparse matrix, which is read only as wiring, with rule = "edges"; for patterns, `+
			`save it dense`, name)
	case t.Rows == 0:
		return nil, fmt.Errorf("%s: %w", name, datafile.ErrNoRows)
	}
	if err := cast(t, label); err != nil {
		return nil, err
	}
	if len(columnsBut(t, label.column)) == 0 { // a file of labels alone
		label.column = -1
	}
	columns := columnsBut(t, label.column)
	for _, c := range t.Columns {
		if u, err := parseUnit(c.Note, schema.AnyUnit, 1); err == nil && c.Bracketed && u != (unit{size: 1}) {
			r.warn("file", "the column %q of %s has a unit, but patterns are plain numbers; "+
				"they get their unit where they are used, from a key such as scale or on", c.Text, name)
		}
	}
	var values []float32
	p := &Patterns{Array: &datafile.Array{Shape: []int{t.Rows, len(columns)}, At: func(i int) float64 {
		return float64(values[i])
	}}}
	for row := range t.Rows {
		for _, column := range columns {
			x, err := t.Number(row, column)
			if err != nil {
				return nil, err
			}
			values = append(values, float32(x))
		}
		if label.column < 0 {
			continue
		}
		x, err := t.Number(row, label.column)
		if err != nil || !IsLabel(x) {
			return nil, t.Fault(row, label.column, "%q is no label; labels are whole numbers from 0",
				t.Field(row, label.column))
		}
		p.Labels = append(p.Labels, int(x))
	}
	return p, nil
}

// IsLabel reports whether a number can name a class.
func IsLabel(x float64) bool { return x == math.Trunc(x) && 0 <= x && x < 1<<20 }
