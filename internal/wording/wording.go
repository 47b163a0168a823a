// Package wording puts numbers into text, alike for the terminal and for reports.
package wording

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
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

// Error gives a standard error with two digits, or "" if there is none.
func Error(x float64) string {
	switch {
	case !(x > 0):
		return ""
	case x < 100:
		return strconv.FormatFloat(x, 'g', 2, 64)
	}
	return Number(math.Round(x))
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

// Label names an axis or a column.
func Label(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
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

// OrNull gives nil for a number that JSON cannot hold.
func OrNull(x float64) any {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return x
}

// Shorten cuts a text that has more than so many letters.
func Shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}
