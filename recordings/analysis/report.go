package analysis

import (
	"errors"
	"io"
	"slices"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/report"
)

// Report is a page of figures and tables.
type Report struct{ page *report.Report }

// NewReport reads a recording. Activity is that of one point of its grid; measures are those of all.
func NewReport(reader *recordings.Reader, point int) (r *Report, faults []string, err error) {
	page, err := report.Of(reader, point)
	if err != nil {
		return nil, nil, err
	}
	return &Report{page}, page.Faults, nil
}

// NewDiagram makes a report of one figure, "circuit", which needs no run.
func NewDiagram(populations []recordings.Population, projections []recordings.Projection) *Report {
	page := &report.Report{Title: "Circuit"}
	if figure := report.Diagram(recordings.Point{Populations: populations, Projections: projections}); figure != nil {
		page.Figures = append(page.Figures, figure)
	}
	return &Report{page}
}

// Study is results from many runs, such as those of a sweep.
type Study struct {
	// Source is the scenario as written.
	Title, Source string
	// Facts and Warnings stand under the title.
	Facts, Warnings []string
	Table           Table
	// Results are drawn against their settings. Each one's Error is its standard deviation over repeats.
	Results []recordings.Result
}

// Report makes the study's page.
func (s Study) Report() *Report {
	return &Report{&report.Report{
		Title: s.Title, Source: s.Source, Facts: s.Facts, Warnings: s.Warnings,
		Tables:  []report.Table{report.Table(s.Table)},
		Figures: report.Results(s.Results, "the standard deviation over repeats"),
	}}
}

// WriteHTML writes the page. It has no scripts, and loads nothing.
func (r *Report) WriteHTML(out io.Writer) error { return r.page.WriteHTML(out) }

// Figures lists the names of the figures, each fit for a file.
func (r *Report) Figures() (names []string) {
	for _, figure := range r.page.Figures {
		names = append(names, figure.Name)
	}
	return names
}

// FigureFormats lists what [Report.WriteFigure] can write.
func FigureFormats() []string { return slices.Clone(report.Formats) }

// WriteFigure writes one figure by itself.
func (r *Report) WriteFigure(out io.Writer, name, format string) error {
	i := slices.Index(r.Figures(), name)
	switch {
	case i < 0:
		return errors.New(schema.Unknown("figure", name, r.Figures()))
	case !slices.Contains(report.Formats, format):
		return errors.New(schema.Unknown("format", format, report.Formats))
	}
	return r.page.Figures[i].Write(out, format)
}
