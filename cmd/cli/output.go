package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
)

func (c *console) print(format string, args ...any) {
	if _, err := fmt.Fprintf(c.out, format, args...); err != nil && c.failedWrite == nil {
		c.failedWrite = err
	}
}

func (c *console) warn(format string, args ...any) {
	_, _ = fmt.Fprintf(c.errors, format+"\n", args...)
}

// doubt shows a warning about a scenario.
func (c *console) doubt(warning string) { c.warn("warning: %s", printable(warning)) }

// printable keeps a user's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return '\ufffd'
		}
		return r
	}, text)
}

// table prints rows under a heading, leaving out columns that are empty.
func (c *console) table(heading []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	heading, rows = wording.DropEmptyColumns(heading, rows)
	for _, row := range append([][]string{heading}, rows...) {
		for _, field := range row {
			_, _ = fmt.Fprint(columns, printable(strings.Join(strings.Fields(field), " ")), "\t")
		}
		_, _ = fmt.Fprintln(columns)
	}
	_ = columns.Flush() // into memory
	for line := range strings.Lines(text.String()) {
		c.print("%s\n", strings.TrimRight(line, " \n"))
	}
}

// section is a table after a blank line.
func (c *console) section(heading []string, rows [][]string) {
	if len(rows) > 0 {
		c.print("\n")
		c.table(heading, rows)
	}
}

func (c *console) results(results []recordings.Result) {
	table := analysis.ResultsTable(results)
	c.table(table.Heading, table.Rows)
}

// object is a JSON object.
type object = map[string]any

func each[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func resultsJSON(into object, results []recordings.Result) object {
	measures := object{}
	into["measures"], into["results"] = measures, each(results, func(r recordings.Result) object {
		measures[r.Name] = wording.OrNull(r.Value)
		entry := object{"name": r.Name, "measure": r.Measure, "settings": r.Settings, "value": wording.OrNull(r.Value),
			"error": wording.OrNull(r.Error),
			"unit":  r.Unit, "missed": r.Missed(), "expected": nil,
			"theory": each(r.Theory, func(p recordings.Prediction) object {
				return object{"label": p.Label, "value": wording.OrNull(p.Value)}
			})}
		if r.Expected != nil {
			entry["expected"] = []any{wording.OrNull(r.Expected.Low), wording.OrNull(r.Expected.High)}
		}
		return entry
	})
	return into
}

func (c *console) json(value object) error {
	encoder := json.NewEncoder(c.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
