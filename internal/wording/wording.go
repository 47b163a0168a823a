// Package wording puts numbers and results into text, alike for the terminal and for reports.
package wording

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/vermis/vermis/recordings"
)

// Number gives four significant digits, but all digits before the point.
func Number(x float64) string {
	switch {
	case math.IsNaN(x):
		return "none"
	case math.Abs(x) >= 1000 && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// Count groups digits in threes.
func Count[T int | int64](n T) string { return message.NewPrinter(language.English).Sprintf("%d", n) }

// Time words simulated time, given in ms.
func Time(ms float64) string {
	if ms >= 1000 {
		return fmt.Sprintf("%.6g s", ms/1000)
	}
	return fmt.Sprintf("%.6g ms", ms)
}

// ResultHeading names the fields of Result.
var ResultHeading = []string{"measure", "value", "± error", "unit", "theory", "expected"}

// Result words a result as a row.
func Result(r recordings.Result) []string {
	var theory []string
	for _, p := range r.Theory {
		theory = append(theory, strings.TrimPrefix(p.Label+": "+Number(p.Value), "theory: "))
	}
	row := []string{r.Name, Number(r.Value), "", r.Unit, strings.Join(theory, "; "), ""}
	if r.Error > 0 {
		row[2] = Number(math.Round(r.Error))
		if r.Error < 100 {
			row[2] = strconv.FormatFloat(r.Error, 'g', 2, 64)
		}
	}
	if r.Expected != nil {
		row[5] = fmt.Sprintf("%v to %v", r.Expected.Low, r.Expected.High)
	}
	if r.Missed() {
		row[5] += ": MISSED"
	}
	return row
}

// Label names an axis or a column.
func Label(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

// ProjectionHeading names the fields of Projections.
var ProjectionHeading = []string{"projection", "from", "to", "synapses", "rule", "teacher"}

// Projections words projections as rows.
func Projections(projections []recordings.Projection) (rows [][]string) {
	for _, p := range projections {
		rows = append(rows, []string{p.Name, p.From, p.To, Count(p.Synapses), p.Rule, p.Teacher})
	}
	return rows
}

// DropEmptyColumns returns a table without the columns in which no row has anything.
func DropEmptyColumns(heading []string, rows [][]string) (kept []string, narrower [][]string) {
	narrower = make([][]string, len(rows))
	for column, name := range heading {
		if slices.ContainsFunc(rows, func(row []string) bool { return row[column] != "" }) {
			kept = append(kept, name)
			for i, row := range rows {
				narrower[i] = append(narrower[i], row[column])
			}
		}
	}
	return kept, narrower
}
