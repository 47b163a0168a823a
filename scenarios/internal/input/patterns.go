package input

import (
	"fmt"
	"math"

	"github.com/vermis/vermis/internal/datafile"
)

// Patterns are rows of numbers, and maybe a label for each.
type Patterns struct {
	*datafile.Array
	Labels []int
}

// ReadPatterns reads IDX, .npy, a table, or a folder of PNGs. A table's column "label" gives the labels.
func ReadPatterns(f *datafile.Folder, name string, layout datafile.Layout) (*Patterns, error) {
	if f.IsFolder(name) {
		return images(f, name)
	}
	data, err := f.Read(name)
	if err != nil {
		return nil, err
	}
	if !datafile.IsArray(data) {
		return tablePatterns(name, data, layout)
	}
	array, err := datafile.ParseArray(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &Patterns{Array: array}, nil
}

func tablePatterns(name string, data []byte, layout datafile.Layout) (*Patterns, error) {
	t, err := datafile.ParseTable(name, data, layout, []string{"label", "class"})
	if err != nil {
		return nil, err
	}
	if t.Rows == 0 {
		return nil, fmt.Errorf("%s: %w", name, datafile.ErrNoRows)
	}
	var values []float32
	p := &Patterns{Array: &datafile.Array{Shape: []int{t.Rows, t.Width}, At: func(i int) float64 {
		return float64(values[i])
	}}}
	labels := t.Find("label", "class")
	if t.Width == 1 {
		labels = -1
	} else if labels >= 0 {
		p.Shape[1]--
	}
	for i := range t.Rows * t.Width {
		x, err := t.Number(i/t.Width, i%t.Width)
		switch {
		case i%t.Width == labels && (err != nil || !IsLabel(x)):
			return nil, t.Fault(i/t.Width, labels, "%q is no label; labels are whole numbers from 0",
				t.Field(i/t.Width, labels))
		case err != nil:
			return nil, err
		case i%t.Width != labels:
			values = append(values, float32(x))
		default:
			p.Labels = append(p.Labels, int(x))
		}
	}
	return p, nil
}

// IsLabel reports whether a number can name a class.
func IsLabel(x float64) bool { return x == math.Trunc(x) && 0 <= x && x < 1<<20 }
