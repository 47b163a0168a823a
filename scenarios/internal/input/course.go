package input

import (
	"cmp"
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// TimeCourseFile is the key course of a stimulus.
type TimeCourseFile struct {
	File     string `need:"yes" doc:"the table; its name alone may stand for this"`
	TimeUnit string `default:"from the header" doc:"of the times, which count from the stimulus' start"`
	datafile.Layout
}

// ShortKey implements schema.Shorthand.
func (TimeCourseFile) ShortKey() string { return "file" }

// TimeCourse reads the times, in ms, from which an amount is multiplied by each of the values.
func (r *Reader) TimeCourse(spec TimeCourseFile, amount units.Value) (times, values []float64, err error) {
	time, value := timeRole(), &role{what: "the value", names: []string{"value"}}
	t, err := r.table(spec.File, spec.Layout, time, value)
	if err != nil {
		return nil, nil, err
	}
	if err := cast(t, time, value); err != nil {
		return nil, nil, err
	}
	if t.Columns == nil {
		time.column = 0
	}
	if others := columnsBut(t, time.column); len(others) == 1 {
		value.column = others[0]
	}
	if time.column < 0 || value.column < 0 || t.Rows == 0 {
		return nil, nil, fmt.Errorf("%s needs rows with the columns time and value", t.Name)
	}
	factor := 1.0
	note := t.Note(value.column)
	if u, err := parseUnit(note, schema.AnyUnit, r.Step); note == "%" {
		factor = 0.01
	} else if err == nil && u.kind == units.Plain {
		factor = u.size
	} else if err == nil && amount != units.Of(u.size, u.kind) {
		return nil, nil, fmt.Errorf(`%s has values in %s, but they multiply the amount; set amount = "%s"`, t.Name,
			note, asQuantity(note))
	}
	times, u, err := r.quantities(t, time.column, unitKey{"time_unit", spec.TimeUnit, units.Millisecond})
	if err = cmp.Or(err, r.account(t, meanings{dividers: spikeMeanings.dividers}, []unit{u, {amount.A, amount.Unit}},
		time, value)); err != nil {
		return nil, nil, err
	}
	for row, ms := range times {
		if ms < 0 || row > 0 && ms <= times[row-1] {
			return nil, nil, t.Fault(row, time.column, "times must start at 0 or later, and rise")
		}
	}
	values, err = scaled(t, value.column, factor)
	return times, values, err
}

func asQuantity(unit string) string {
	if unitForm.FindStringSubmatch(unit)[1] == "" {
		return "1 " + unit
	}
	return unit
}

// columnsBut lists the columns that are neither the given one nor ignored.
func columnsBut(t *datafile.Table, but int) (others []int) {
	for column := range t.Width {
		if column != but && (t.Columns == nil || !t.Columns[column].Ignored) {
			others = append(others, column)
		}
	}
	return others
}
