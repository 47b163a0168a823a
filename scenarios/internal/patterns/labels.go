package patterns

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/input"
)

func (l *Library) labels(spec Spec, count int) ([]int, error) {
	var numbers []float64
	if file, ok := spec.Labels.(string); ok {
		spec.Layout, spec.Background = datafile.Layout{}, ""
		read, err := l.read(nil, spec, file)
		if err != nil {
			return nil, err
		}
		if read.Width() != 1 && read.Rows() != 1 {
			return nil, fmt.Errorf("%s has %d columns, not one", file, read.Width())
		}
		for i := range read.Rows() * read.Width() {
			numbers = append(numbers, read.At(i))
		}
	} else {
		var d schema.Decoder
		d.Decode(nil, spec.Labels, &numbers)
		if d.Problems != nil {
			return nil, d.Problems
		}
	}
	if len(numbers) != count {
		return nil, fmt.Errorf("there are %d labels for %d patterns", len(numbers), count)
	}
	labels := make([]int, count)
	for i, x := range numbers {
		if !input.IsLabel(x) {
			return nil, fmt.Errorf("label %d is %v; labels are whole numbers from 0", i+1, x)
		}
		labels[i] = int(x)
	}
	return labels, nil
}

// class is the label that a subfolder got, and in which set.
type class struct {
	label int
	set   string
}

// labelClasses gives each image the label of its subfolder: its place among the listed names, or the number
// that it is called by, or its place in natural order. That last depends on which other subfolders there are,
// so sets must agree on it.
func (l *Library) labelClasses(set string, ofImages, listed []string) ([]int, error) {
	names := slices.Compact(slices.Clone(ofImages))
	byOrder := listed == nil && slices.ContainsFunc(names, func(name string) bool {
		number, err := strconv.Atoi(name)
		return err != nil || !input.IsLabel(float64(number))
	})
	labelOf := map[string]int{}
	for _, name := range names {
		switch _, seen := labelOf[name]; {
		case seen:
		case byOrder:
			labelOf[name] = len(labelOf)
		case listed == nil:
			labelOf[name], _ = strconv.Atoi(name)
		case !slices.Contains(listed, name):
			return nil, schema.Fault("class_names", "lacks the subfolder %q", name)
		default:
			labelOf[name] = slices.Index(listed, name)
		}
	}
	if l.classes == nil {
		l.classes = map[string]class{}
	}
	for _, name := range names {
		if other, known := l.classes[name]; known && listed == nil && other.label != labelOf[name] {
			return nil, schema.Fault("class_names",
				"is missing: the subfolder %q would have the label %d here, but has %d in %q; "+
					"list all classes in order, for both sets", name, labelOf[name], other.label, other.set)
		}
		l.classes[name] = class{labelOf[name], set}
	}
	labels := make([]int, len(ofImages))
	for i, name := range ofImages {
		labels[i] = labelOf[name]
	}
	return labels, nil
}
