package fit

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
)

// Result is what fit.json holds.
type Result struct {
	Format int `json:"format"`
	// Set has the best value of each key.
	Set       map[string]string `json:"set"`
	Targets   []Comparison      `json:"targets"`
	Reached   bool              `json:"reached"`
	Tolerance float64           `json:"tolerance"`
	// Runs counts the candidates, and Failed those that diverged, were refused or gave no value.
	Runs         int          `json:"runs"`
	Failed       int          `json:"failed"`
	FirstFailure string       `json:"first_failure"`
	Progress     []Generation `json:"progress"`
	// Recording is that of the best values.
	Recording string `json:"recording"`

	fit  *Fit
	best *candidate
}

// Generation says how far a search had come after so many runs. Miss is that of the best candidate so far.
type Generation struct {
	Runs int      `json:"runs"`
	Miss *float64 `json:"miss"`
}

// add takes a generation, and gives its misses. To reach all targets is better than to come nearer on average.
func (r *Result) add(generation []*candidate) (misses []float64) {
	for _, c := range generation {
		misses = append(misses, c.miss)
		switch r.Runs++; {
		case c.failure != "":
			r.Failed, r.FirstFailure = r.Failed+1, cmp.Or(r.FirstFailure, c.failure)
		case r.best == nil, c.reachesAll() && !r.Reached, c.reachesAll() == r.Reached && c.miss < r.best.miss:
			r.best, r.Targets, r.Reached, r.Set = c, c.comparisons, c.reachesAll(), map[string]string{}
			for i, key := range r.fit.keys {
				r.Set[key] = c.values[i]
			}
		}
	}
	r.Progress = append(r.Progress, Generation{r.Runs, finiteOrNil(cmp.Or(r.best, &candidate{miss: math.NaN()}).miss)})
	return misses
}

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

// Standing says in a few words how near the search has come.
func (r *Result) Standing() string {
	if r.best == nil {
		return "searching"
	}
	return "the best is " + percent(r.best.miss) + " off"
}

// Table has the best values, and what they give.
func (r *Result) Table() analysis.Table {
	t := analysis.Table{Title: "The best values", Heading: []string{"key or target", "found", "wanted", "off by"}}
	for _, b := range r.fit.bounds {
		t.Rows = append(t.Rows, []string{b.key, r.Set[b.key], b.text(b.low) + " to " + b.text(b.high), ""})
	}
	for _, c := range r.Targets {
		found, wanted := strings.TrimSpace(wording.Number(*c.Found)+" "+c.Unit), "the trace"
		if c.Wanted != nil {
			wanted = strings.TrimSpace(wording.Number(*c.Wanted) + " " + c.Unit)
		} else {
			found = "a difference of " + found
		}
		t.Rows = append(t.Rows, []string{c.Name, found, wanted, percent(*c.Miss)})
	}
	return t
}

// Shortfalls has a sentence for each target that was not reached, and for what may be the cause.
func (r *Result) Shortfalls() (sentences []string) {
	for _, c := range r.Targets {
		if !c.Reached {
			sentences = append(sentences, fmt.Sprintf("The target %s was not reached in %d runs: the best values miss it by %s, "+
				"and the tolerance is %s.", c.Name, r.Runs, percent(*c.Miss), percent(r.Tolerance)))
		}
	}
	for _, b := range r.fit.bounds {
		x, _, _ := splitAmount(r.Set[b.key])
		if !r.Reached && min(x-b.low, b.high-x) <= (b.high-b.low)/100 {
			sentences = append(sentences, fmt.Sprintf("The best %s lies at a bound, so wider bounds may help.", b.key))
		}
	}
	return sentences
}

// Failures has a sentence on the candidates that failed, if any did.
func (r *Result) Failures() []string {
	if r.Failed == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d candidates failed, and counted as bad ones. The first said: %s", r.Failed, r.Runs, r.FirstFailure)}
}

// Save writes best.toml, report.html and fit.json.
func (r *Result) Save() error {
	reader, err := recordings.Open(r.Recording)
	if err != nil {
		return err
	}
	header := reader.Header
	_ = reader.Close() // it was only read
	study := analysis.Study{Title: "Fit: " + cmp.Or(header.Title, header.Name), Source: header.Source, Table: r.Table(),
		Facts:    append([]string{version.String(), fmt.Sprint(r.Runs, " runs")}, r.fit.Sets...),
		Warnings: append(r.Shortfalls(), r.Failures()...)}
	for _, g := range r.Progress {
		if g.Miss != nil {
			study.Results = append(study.Results, recordings.Result{Measure: "the best miss so far", Unit: "%", Value: 100 * *g.Miss,
				Error: math.NaN(), Settings: []recordings.Setting{{Name: "runs", Value: fmt.Sprint(g.Runs)}}})
		}
	}
	return cmp.Or(
		files.Replace(filepath.Join(r.fit.Home, "best.toml"), func(out io.Writer) error {
			_, err := io.WriteString(out, movable(header, r.Recording))
			return err
		}),
		files.Replace(filepath.Join(r.fit.Home, "report.html"), study.Report().WriteHTML),
		files.Replace(filepath.Join(r.fit.Home, "fit.json"), func(out io.Writer) error { return json.NewEncoder(out).Encode(r) }))
}
