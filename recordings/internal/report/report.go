// Package report turns a recording into figures and one self-contained HTML page.
//
// It shows what the recording holds, thinned so that the page stays small however large the run was.
package report

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/vermis/vermis/internal/safecsv"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/summary"
)

//go:embed page.html
var pageSource string

var page = template.Must(template.New("page").Parse(pageSource))

// Report is the contents of a page.
type Report struct {
	Title    string
	Facts    []string
	Warnings []string
	// Faults say why the recording is not whole.
	Faults  []string
	Tables  []Table
	Figures []*Figure
	Source  string
	// Resolved is the scenario with its overrides.
	Resolved string
}

// Table is a table of the page.
type Table struct {
	Title   string
	Heading []string
	Rows    [][]string
}

// Limits that keep a page under 5 MB.
const (
	mostFigureBytes = 3_800_000
	mostRows        = 400
	mostText        = 60_000
)

// Of reads a recording. Activity is that of one point of its grid; measures are those of all.
func Of(reader *recordings.Reader, point int) (*Report, error) {
	s, err := summary.Of(reader, summary.Options{Selection: recordings.Selection{Points: []int{point}}})
	if err != nil {
		return nil, err
	}
	h := s.Header
	r := &Report{Title: cmp.Or(h.Title, h.Name), Faults: s.Faults,
		Warnings: slices.Clone(s.Faults[:min(len(s.Faults), 20)]), Source: h.Source, Resolved: h.Scenario,
		Facts: []string{h.Program, fmt.Sprint("seed ", s.Point.Seed), "step " + wording.Time(cmp.Or(s.Point.DT, h.DT))}}
	if h.Points > 1 {
		r.Facts = append(r.Facts, fmt.Sprintf("%d simulations; circuit and activity are of %s", h.Points,
			cmp.Or(s.Point.Label, fmt.Sprint("point ", point))))
	}
	end := cmp.Or(s.End, &recordings.End{})
	if end.Failure != "" {
		r.Warnings = append(r.Warnings, "The run stopped early: "+end.Failure)
	} else if s.End != nil {
		r.Facts = append(r.Facts, "digest "+end.Digest)
	}
	activity, measures := newActivity(s), newMeasures(end.Results)
	space := newTissue(s.Point)
	spreads, maps, modulators := &spreads{tissue: space}, &weightMaps{tissue: space}, &earlyAndLate{point: s.Point}
	cutter := cutter{end: end.Steps}
	traces := &traces{point: s.Point}
	protocols, similarities := &protocols{point: s.Point}, &matrices{point: point}
	if _, err := summary.Salvage(reader, recordings.Selection{Points: []int{point}}, protocols.note); err != nil {
		return nil, err
	}
	takers := []func(recordings.Record){
		activity.take, traces.take, measures.take, space.take, spreads.take, maps.take, modulators.take,
		protocols.take, similarities.take}
	if _, err := summary.Salvage(reader, recordings.Selection{}, func(record recordings.Record) error {
		if h.Driven && s.End != nil {
			cutter.cut(record)
		}
		for _, take := range takers {
			take(record)
		}
		return nil
	}); err != nil {
		return nil, err
	}
	if s.End == nil || end.Failure != "" { // trials are missing that these count on
		spreads.all, modulators.timeCourses.keys = nil, nil
	}
	r.add(Diagram(s.Point))
	r.add(measures.timeCourses()...)
	r.add(protocols.figures()...)
	r.add(modulators.figures()...)
	r.add(similarities.figures()...)
	r.add(Results(slices.DeleteFunc(slices.Clone(end.Results), measures.isOfLearning), "its standard error")...)
	r.add(maps.figures()...)
	r.add(space.figure())
	r.add(spreads.figures()...)
	r.add(activity.figures()...)
	r.add(traces.figures()...)
	r.add(measures.trialsAlone()...)
	r.addTables(s, end.Results)
	return r, nil
}

// cutter shortens the phase that a program has ended early, to its whole trials or to a part of the first.
type cutter struct{ end int64 }

func (c *cutter) cut(record recordings.Record) {
	switch r := record.(type) {
	case *recordings.Phase:
		if done := max(c.end-r.Start, 1); done/r.Steps < r.Trials {
			r.Steps = min(r.Steps, done)
			r.Trials = done / r.Steps
			c.end = r.Start + r.Trials*r.Steps
		}
	case *recordings.Spikes:
		if after := slices.IndexFunc(r.Step, func(step uint32) bool { return r.Start+int64(step) > c.end }); after >= 0 {
			r.Step, r.Cell = r.Step[:after], r.Cell[:after]
		}
	}
}

func (r *Report) add(figures ...*Figure) {
	for _, f := range figures {
		if f == nil {
			continue
		}
		f.Name = safecsv.FileName(f.Name)
		for slices.ContainsFunc(r.Figures, func(other *Figure) bool { return other.Name == f.Name }) {
			f.Name += "_"
		}
		r.Figures = append(r.Figures, f)
	}
}

func (r *Report) addTables(s *summary.Summary, results []recordings.Result) {
	measures := Table{Title: "Measures", Heading: summary.ResultHeading}
	for _, result := range results {
		measures.Rows = append(measures.Rows, summary.ResultRow(result))
	}
	spikes := Table{Title: "Spikes", Heading: s.SpikesHeading()}
	for _, p := range s.Spikes {
		spikes.Rows = append(spikes.Rows, p.Row())
	}
	r.Tables = []Table{measures, glossary(results), spikes,
		{"Projections", summary.ProjectionHeading, summary.ProjectionRows(s.Point.Projections)}}
}

// WriteHTML writes the page. It has no scripts, and loads nothing.
func (r *Report) WriteHTML(out io.Writer) error {
	type shown struct {
		*Figure
		Image template.URL
		Wide  bool
	}
	view := struct {
		Report
		Shown []shown
	}{Report: *r}
	view.Title, view.Source, view.Resolved, view.Tables = wording.Shorten(r.Title, 300), wording.Shorten(r.Source, mostText),
		wording.Shorten(r.Resolved, mostText), nil
	total := 0
	for _, f := range r.Figures {
		var svg bytes.Buffer
		if err := f.Write(&svg, "svg"); err != nil {
			return err
		}
		image := "data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())
		if total+len(image) > mostFigureBytes {
			view.Warnings = append(view.Warnings,
				fmt.Sprintf("To keep this page small, %q is left out; --figures saves it.", f.Title))
			continue
		}
		total += len(image)
		view.Shown = append(view.Shown, shown{f, template.URL(image), f.width > halfWidth})
	}
	for _, t := range r.Tables {
		if len(t.Rows) > mostRows {
			t.Title = fmt.Sprintf("%s (the first %d of %d)", t.Title, mostRows, len(t.Rows))
			t.Rows = t.Rows[:mostRows]
		}
		if len(t.Rows) > 0 {
			t.Heading, t.Rows = wording.DropEmptyColumns(t.Heading, t.Rows)
			view.Tables = append(view.Tables, t)
		}
	}
	return page.Execute(out, view)
}
