// Package safecsv writes tables as CSV that a spreadsheet will not run as formulas.
package safecsv

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Writer writes rows.
type Writer struct{ csv *csv.Writer }

// NewWriter starts a table.
func NewWriter(w io.Writer) Writer { return Writer{csv.NewWriter(w)} }

// Row writes a row, and may change fields. Text that would be taken for a formula gets a leading
// apostrophe, which spreadsheets read as "this is text". Flush reports any error.
func (w Writer) Row(fields ...string) {
	for i, field := range fields {
		if trimmed := strings.TrimLeft(field, " \t\r\n"); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
			if _, err := strconv.ParseFloat(field, 64); err != nil {
				fields[i] = "'" + field
			}
		}
	}
	_ = w.csv.Write(fields)
}

// Flush ends the table.
func (w Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// Number writes a float64 in full, and NaN as an empty field.
func Number(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// FileName makes a name from a recording safe as part of a path.
func FileName(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, name)
}
