package document

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
)

// mostPoints bounds the simulations of a grid, and the phases that one each makes.
const mostPoints = 10_000

// GridSpec is the table [grid].
type GridSpec struct {
	Vary    map[string][]any `doc:"lists of values for settings or quoted dotted keys; or lists of cases, each a table with a label and such keys"`
	Repeats int              `min:"1" max:"10000" doc:"runs of each combination, with different seeds"`
}

// Combination is one choice on each axis.
type Combination struct {
	Settings []recordings.Setting
	Values   []Assignment
}

// Assignment is a value for a setting or a dotted key.
type Assignment struct {
	Key   string
	Value any
	Path  schema.Path // where it was written
}

func labelOf(choice any) string {
	if table, ok := choice.(Table); ok && table["label"] != nil {
		choice = table["label"]
	}
	if number, ok := choice.(float64); ok {
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return fmt.Sprint(choice)
}

// LabelsOf words settings as in "stored=10,wrong=20".
func LabelsOf(settings []recordings.Setting) string {
	parts := make([]string, len(settings))
	for i, s := range settings {
		parts[i] = s.Name + "=" + s.Value
	}
	return strings.Join(parts, ",")
}

// Bracketed puts settings after a name, if there are any.
func Bracketed(name string, settings []recordings.Setting) string {
	if len(settings) == 0 {
		return name
	}
	return name + "[" + LabelsOf(settings) + "]"
}

// Combine lists every combination, the last axis by name changing fastest.
func Combine(problems *schema.Problems, path schema.Path, axes map[string][]any) []Combination {
	all := []Combination{{}}
	for _, name := range schema.Names(axes) {
		path := path.To(name)
		if len(axes[name]) == 0 || len(all)*len(axes[name]) > mostPoints {
			problems.Add(path, "must list at least one value, and all axes together make at most %d combinations", mostPoints)
			return nil
		}
		var next []Combination
		for _, before := range all {
			labels := map[string]bool{}
			for i, choice := range axes[name] {
				if labels[labelOf(choice)] {
					problems.Add(path, "lists %s twice", labelOf(choice))
				}
				labels[labelOf(choice)] = true
				next = append(next, Combination{
					slices.Concat(before.Settings, []recordings.Setting{{Name: name, Value: labelOf(choice)}}),
					slices.Concat(before.Values, assignmentsOf(problems, path.Item(i), name, choice))})
			}
		}
		all = next
	}
	return all
}

func assignmentsOf(problems *schema.Problems, path schema.Path, axis string, choice any) (values []Assignment) {
	table, isCase := choice.(Table)
	if !isCase {
		return []Assignment{{axis, choice, path}}
	}
	if table["label"] == nil {
		problems.Add(path, `a case needs a label, as in { label = "big", "cells.granule.count" = 1e6 }; `+
			`a dotted key goes in quotes`)
	}
	for _, key := range schema.Names(table) {
		if key != "label" {
			values = append(values, Assignment{key, table[key], path.To(key)})
		}
	}
	return values
}
