package sweep

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/safecsv"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
	"github.com/vermis/vermis/scenarios"
)

// Merged is what a whole sweep found.
type Merged struct {
	// Table has each measure's mean and spread over repeats.
	Table analysis.Table
	// Failures name the points that failed, and why.
	Failures []string
}

// group is one measure at one combination of values.
type group struct {
	values []string
	*result
	stats.Moments
}

// Merge writes results.csv, summary.csv and report.html. It returns nil if a point has yet to end.
func (p *Plan) Merge() (*Merged, error) {
	outcomes := make([]*outcome, len(p.Points))
	merged := &Merged{}
	var groups []*group
	byKey := map[string]*group{}
	for i, point := range p.Points {
		outcomes[i] = p.outcome(point)
		if outcomes[i] == nil {
			return nil, nil
		}
		if outcomes[i].Failure != "" {
			merged.Failures = append(merged.Failures, p.Label(point)+": "+outcomes[i].Failure)
		}
		for _, r := range outcomes[i].Results {
			key := fmt.Sprintf("%q %s", point.Values, r.Name)
			if byKey[key] == nil {
				byKey[key] = &group{values: point.Values, result: r}
				groups = append(groups, byKey[key])
			}
			if r.Value != nil {
				byKey[key].Add(*r.Value)
			}
		}
	}
	merged.Table = p.summarise(groups, wording.Number)
	return merged, cmp.Or(
		files.Replace(p.path("results.csv"), func(out io.Writer) error { return p.writeResults(out, outcomes) }),
		files.Replace(p.path("summary.csv"), func(out io.Writer) error {
			return writeTable(out, p.numericAxes().addTo(p.summarise(groups, safecsv.Number)))
		}),
		files.Replace(p.path("report.html"), p.report(groups, merged).WriteHTML))
}

func (p *Plan) writeResults(out io.Writer, outcomes []*outcome) error {
	w := safecsv.NewWriter(out)
	numbers := p.numericAxes()
	w.Row(slices.Concat(p.Axes, strings.Fields("repeat run_seed measure value unit digest failure recording"),
		numbers.heading())...)
	for i, point := range p.Points {
		o, results := outcomes[i], outcomes[i].Results
		if len(results) == 0 {
			results = []*result{{}}
		}
		for _, r := range results {
			w.Row(slices.Concat(point.Values, []string{fmt.Sprint(point.Repeat), fmt.Sprint(point.Seed), r.Name,
				safecsv.Number(*cmp.Or(r.Value, new(math.NaN()))), r.Unit, o.Digest, o.Failure,
				"points/" + point.ID + ".vermis"}, numbers.row(point.Values))...)
		}
	}
	return w.Flush()
}

// sd divides by n-1, as suits a sample of runs.
func (g *group) sd() float64 { return g.StandardError() * math.Sqrt(g.N) }

func (p *Plan) summarise(groups []*group, number func(float64) string) analysis.Table {
	t := analysis.Table{Title: "Means and spread",
		Heading: slices.Concat(p.Axes, []string{"measure", "runs", "mean", "sd", "min", "max", "unit"})}
	for _, g := range groups {
		t.Rows = append(t.Rows,
			slices.Concat(g.values, []string{g.Name, number(g.N), number(g.Summary("mean")), number(g.sd()),
				number(g.Summary("min")), number(g.Summary("max")), g.Unit}))
	}
	return t
}

func writeTable(out io.Writer, t analysis.Table) error {
	w := safecsv.NewWriter(out)
	for _, row := range append([][]string{t.Heading}, t.Rows...) {
		w.Row(row...)
	}
	return w.Flush()
}

func (p *Plan) report(groups []*group, merged *Merged) *analysis.Report {
	var results []recordings.Result
	for _, g := range groups[:min(len(groups), 5000)] {
		r := recordings.Result{Measure: g.Measure, Value: g.Summary("mean"), Error: g.sd(), Unit: g.Unit}
		for i, axis := range p.Axes {
			r.Settings = append(r.Settings, recordings.Setting{Name: axis, Value: g.values[i]})
		}
		r.Settings = append(r.Settings, g.Settings...)
		results = append(results, r)
	}
	study := analysis.Study{Title: "Sweep",
		Facts:    append([]string{version.String(), fmt.Sprint(len(p.Points), " runs")}, p.Sets...),
		Warnings: merged.Failures[:min(len(merged.Failures), 50)], Table: merged.Table,
		Results: results}
	if s, err := scenarios.Load(p.Scenario, p.Sets...); err == nil {
		study.Title, study.Source = "Sweep: "+cmp.Or(s.Title(), s.Name()), s.Source()
	}
	return study.Report()
}
