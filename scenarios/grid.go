package scenarios

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// mostPoints bounds the simulations of a grid, and the phases that one each makes.
const mostPoints = 10_000

type gridSpec struct {
	Vary    map[string][]any `doc:"lists of values for settings or quoted dotted keys; or lists of cases, each a table with a label and such keys"`
	Repeats int              `min:"1" max:"10000" doc:"runs of each combination, with different seeds"`
}

// combination is one choice on each axis.
type combination struct {
	settings []recordings.Setting
	values   []assignment
}

type assignment struct {
	key   string
	value any
	path  schema.Path // where it was written
}

func labelOf(choice any) string {
	if table, ok := choice.(document.Table); ok && table["label"] != nil {
		choice = table["label"]
	}
	if number, ok := choice.(float64); ok {
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return fmt.Sprint(choice)
}

func labelsOf(settings []recordings.Setting) string {
	parts := make([]string, len(settings))
	for i, s := range settings {
		parts[i] = s.Name + "=" + s.Value
	}
	return strings.Join(parts, ",")
}

func bracketed(name string, settings []recordings.Setting) string {
	if len(settings) == 0 {
		return name
	}
	return name + "[" + labelsOf(settings) + "]"
}

// combine lists every combination, the last axis by name changing fastest.
func combine(problems *schema.Problems, path schema.Path, axes map[string][]any) []combination {
	all := []combination{{}}
	for _, name := range schema.Names(axes) {
		path := path.To(name)
		if len(axes[name]) == 0 || len(all)*len(axes[name]) > mostPoints {
			problems.Add(path, "must list at least one value, and all axes together make at most %d combinations", mostPoints)
			return nil
		}
		var next []combination
		for _, before := range all {
			var labels []string
			for i, choice := range axes[name] {
				if slices.Contains(labels, labelOf(choice)) {
					problems.Add(path, "lists %s twice", labelOf(choice))
				}
				labels = append(labels, labelOf(choice))
				next = append(next, combination{
					slices.Concat(before.settings, []recordings.Setting{{Name: name, Value: labelOf(choice)}}),
					slices.Concat(before.values, assignmentsOf(problems, path.Item(i), name, choice))})
			}
		}
		all = next
	}
	return all
}

func assignmentsOf(problems *schema.Problems, path schema.Path, axis string, choice any) (values []assignment) {
	table, isCase := choice.(document.Table)
	if !isCase {
		return []assignment{{axis, choice, path}}
	}
	if table["label"] == nil {
		problems.Add(path, `a case needs a label, as in { label = "big", "cells.granule.count" = 1e6 }; a dotted key goes in quotes`)
	}
	for _, key := range schema.Names(table) {
		if key != "label" {
			values = append(values, assignment{key, table[key], path.To(key)})
		}
	}
	return values
}
