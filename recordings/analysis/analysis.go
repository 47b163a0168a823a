// Package analysis makes things from a recording: statistics, exports and reports. Like package
// recordings, it needs no simulator. It is what `vermis inspect`, `export` and `report` call.
//
// All of it reads past damage. It then does its work on the whole chunks, and gives faults that say why
// the recording is not whole.
package analysis

import (
	"errors"
	"slices"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/export"
	"github.com/vermis/vermis/recordings/internal/summary"
)

// Salvage passes every whole selected record to take.
func Salvage(reader *recordings.Reader, selection recordings.Selection,
	take func(recordings.Record) error) (faults []string, err error) {
	return summary.Salvage(reader, selection, take)
}

// Table is rows of text for people to read. Its columns may change between releases.
type Table struct {
	Title   string
	Heading []string
	Rows    [][]string
}

// ResultsTable words results, with their predictions and expected ranges.
func ResultsTable(results []recordings.Result) Table {
	t := Table{Title: "Measures", Heading: summary.ResultHeading}
	for _, result := range results {
		t.Rows = append(t.Rows, summary.ResultRow(result))
	}
	return t
}

// ProjectionsTable words the projections of a circuit.
func ProjectionsTable(projections []recordings.Projection) Table {
	return Table{Title: "Projections", Heading: summary.ProjectionHeading, Rows: summary.ProjectionRows(projections)}
}

// ExportFormats lists what [Export] can write.
func ExportFormats() []string { return slices.Clone(export.Formats) }

// Export puts the selected part of one point into a folder, a file for each table, and returns the
// tables' names.
func Export(reader *recordings.Reader, selection recordings.Selection, format, folder string) (tables,
	faults []string, err error) {
	if !slices.Contains(export.Formats, format) {
		return nil, nil, errors.New(schema.Unknown("format", format, export.Formats))
	}
	return export.Write(reader, selection, format, folder)
}
