package input

import (
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// CourseFile is the key course of a stimulus.
type CourseFile struct {
	File     string `need:"yes" doc:"the table; its name alone may stand for this"`
	TimeUnit string `default:"from the header" doc:"of the times, which count from the stimulus' start"`
	datafile.Layout
}

// ShortKey implements schema.Shorthand.
func (CourseFile) ShortKey() string { return "file" }

// Course reads the times, in ms, from which an amount is multiplied by each of the values.
func (r *Reader) Course(spec CourseFile, amount units.Value) (times, values []float64, err error) {
	t, err := r.Folder.Table(spec.File, spec.Layout, append([]string{"value"}, timeColumns...))
	if err != nil {
		return nil, nil, err
	}
	time, factor := t.Find(timeColumns...), t.Find("value")
	if t.Columns == nil {
		time = 0
	}
	if t.Width == 2 {
		factor = 1 - time
	}
	if time < 0 || factor < 0 || t.Rows == 0 {
		return nil, nil, fmt.Errorf("%s needs rows with the columns time and value", t.Name)
	}
	if size, unit, err := schema.ParseQuantity("1"+t.Note(factor), r.DT); err == nil && unit != units.Plain &&
		amount != (units.Value{A: size, Unit: unit}) {
		return nil, nil,
			fmt.Errorf(`%s has values in %s, but they multiply the amount; set amount = "1 %[2]s"`, t.Name, t.Note(factor))
	}
	times, _, err = r.quantities(t, time, spec.TimeUnit, "time_unit", units.Millisecond)
	for row := 0; row < len(times) && err == nil; row++ {
		if times[row] < 0 || row > 0 && times[row] <= times[row-1] {
			return nil, nil, t.Fault(row, time, "times must start at 0 or later, and rise")
		}
		var value float64
		value, err = t.Number(row, factor)
		values = append(values, value)
	}
	return times, values, err
}
