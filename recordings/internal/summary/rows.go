package summary

import (
	"fmt"
	"strings"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

// ResultHeading names the fields of ResultRow.
var ResultHeading = []string{"measure", "value", "± error", "unit", "theory", "expected"}

// ResultRow words a result as a row.
func ResultRow(r recordings.Result) []string {
	var theory []string
	for _, p := range r.Theory {
		theory = append(theory, strings.TrimPrefix(p.Label+": "+wording.Number(p.Value), "theory: "))
	}
	row := []string{r.Name, wording.Number(r.Value), wording.Error(r.Error), r.Unit, strings.Join(theory, "; "), ""}
	if r.Expected != nil {
		row[5] = fmt.Sprintf("%v to %v", r.Expected.Low, r.Expected.High)
	}
	if r.Missed() {
		row[5] += ": MISSED"
	}
	return row
}

// ProjectionHeading names the fields of ProjectionRows.
var ProjectionHeading = []string{"projection", "from", "to", "synapses", "rule", "teacher"}

// ProjectionRows words projections as rows.
func ProjectionRows(projections []recordings.Projection) (rows [][]string) {
	for _, p := range projections {
		rows = append(rows, []string{p.Name, p.From, p.To, wording.Count(p.Synapses), p.Rule, p.Teacher})
	}
	return rows
}
