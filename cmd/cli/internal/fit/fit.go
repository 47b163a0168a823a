// Package fit searches keys of a scenario for the values that give wanted measures or traces.
//
// Each generation of candidates is a sweep in a folder of its own. The search has no other state: started again, it
// proposes the same candidates, and finds the outcomes of those that have been run. So it resumes by being repeated, and
// ranks share the work by all making the same search.
package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vermis/vermis/cmd/cli/internal/sweep"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/scenarios"
)

// Request is a fit as the user asks for it.
type Request struct {
	Scenario string
	Sets     []string
	// Vary has each KEY=LOW:HIGH, Targets each NAME=VALUE, and Traces each CELLS.VARIABLE=FILE.
	Vary, Targets, Traces []string
	// Tolerance is the largest miss that counts as reaching a target.
	Tolerance float64
	// Runs is the most candidates, and Population those of a generation, or 0.
	Runs, Population int
	Home             string
}

// Fit is a checked request.
type Fit struct {
	Request
	// Warnings are those of the scenario.
	Warnings []string

	bounds  []bounds
	keys    []string
	targets []target
	seed    int64
}

// RequestError is a fault of the request that shows only once a candidate has been run.
type RequestError struct{ error }

// New checks a request.
func New(r Request) (*Fit, error) {
	f := &Fit{Request: r}
	switch {
	case len(r.Vary) == 0 || len(r.Targets)+len(r.Traces) == 0:
		return nil, errors.New("a fit needs a key to search, with --vary KEY=LOW:HIGH, and a --target or a --trace")
	case !(r.Tolerance >= 0) || r.Runs < 1 || r.Population != 0 && (r.Population < 4 || r.Population > 10_000):
		return nil, errors.New("--tolerance takes a number from 0, --runs one from 1, and --population one from 4 to 10,000")
	}
	for _, text := range r.Targets {
		t, err := parseTarget(text)
		if f.targets = append(f.targets, t); err != nil {
			return nil, fmt.Errorf("--target %s: %w", text, err)
		}
	}
	for _, text := range r.Traces {
		t, err := readTrace(text)
		if f.targets = append(f.targets, t); err != nil {
			return nil, fmt.Errorf("--trace %s: %w", text, err)
		}
	}
	summary, err := f.check()
	if f.seed, f.Warnings = summary.Seed, summary.Warnings; err != nil {
		return nil, err
	}
	for _, text := range r.Vary {
		if err := f.addBounds(text, summary.DT); err != nil {
			return nil, fmt.Errorf("--vary %s: %w", text, err)
		}
	}
	// More than the usual 4 + 3 ln n, as measures that count spikes rise in stairs.
	f.Population = cmp.Or(f.Population, 10+2*len(f.keys))
	return f, nil
}

func (f *Fit) check(sets ...string) (scenarios.Summary, error) {
	s, err := scenarios.Load(f.Scenario, slices.Concat(f.Sets, sets)...)
	if err != nil {
		return scenarios.Summary{}, err
	}
	return s.Check()
}

func (f *Fit) addBounds(text string, dt float64) error {
	b, err := parseBounds(text)
	switch {
	case err != nil:
		return err
	case slices.Contains(f.keys, b.key):
		return errors.New("the key is varied twice")
	case slices.ContainsFunc(f.Sets, func(set string) bool { return strings.HasPrefix(set, b.key+"=") }):
		return errors.New("the key is both set and varied")
	}
	err = b.findGrain(func(set string) error {
		_, err := f.check(set)
		return err
	}, dt)
	f.bounds, f.keys = append(f.bounds, b), append(f.keys, b.key)
	return err
}

// Runner sees to it that all points of a plan end.
type Runner func(plan *sweep.Plan, soFar *Result) error

// candidate is some values, and how they have done.
type candidate struct {
	values      []string
	failure     string
	comparisons []Comparison
	// miss is the root mean square of the targets' misses.
	miss float64
}

// Run searches, and runs the best candidate once more with all that the scenario records.
func (f *Fit) Run(run Runner) (*Result, error) {
	result, known := &Result{Format: 1, Tolerance: f.Tolerance, fit: f}, map[string]*candidate{}
	err := search(len(f.keys), f.Population, f.seed, func(coordinates [][]float64) ([]float64, bool, error) {
		var generation, fresh []*candidate
		for _, point := range coordinates[:min(len(coordinates), f.Runs-result.Runs)] {
			c := &candidate{}
			for i, b := range f.bounds {
				c.values = append(c.values, b.at(point[i]))
			}
			key := strings.Join(c.values, "\n")
			if known[key] == nil {
				known[key], fresh = c, append(fresh, c)
			}
			generation = append(generation, known[key])
		}
		if err := f.try(fresh, run, result); err != nil {
			return nil, true, err
		}
		return result.add(generation), result.Reached || result.Runs >= f.Runs, nil
	})
	if err != nil {
		return nil, err
	}
	if result.best == nil {
		return nil, fmt.Errorf("all %d candidates failed. The first said: %s", result.Runs, result.FirstFailure)
	}
	plan, err := sweep.NewBatch(f.Scenario, f.Sets, f.keys, [][]string{result.best.values}, filepath.Join(f.Home, "best"))
	if err == nil {
		err = run(plan, result)
	}
	if err != nil {
		return nil, err
	}
	final := plan.Findings(plan.Points[0])
	if result.Recording = final.Recording; final.Failure != "" {
		return nil, fmt.Errorf("the best values, %s, failed when they were recorded: %s", plan.Label(plan.Points[0]), final.Failure)
	}
	return result, nil
}

// try runs and judges candidates. One that fails, or lacks a value, is as bad as can be.
func (f *Fit) try(candidates []*candidate, run Runner, soFar *Result) error {
	if len(candidates) == 0 {
		return nil
	}
	sets, rows := f.Sets, [][]string{}
	if len(f.Traces) == 0 {
		sets = append(slices.Clone(sets), "record={}") // a thousand recordings would fill a disk
	}
	for _, c := range candidates {
		rows = append(rows, c.values)
	}
	plan, err := sweep.NewBatch(f.Scenario, sets, f.keys, rows, filepath.Join(f.Home, "generations", fmt.Sprint(len(soFar.Progress))))
	if err != nil {
		return err
	}
	if err := run(plan, soFar); err != nil {
		return err
	}
	for i, c := range candidates {
		if err := f.judge(c, plan.Findings(plan.Points[i])); err != nil {
			return RequestError{err}
		}
	}
	return nil
}

func (f *Fit) judge(c *candidate, run sweep.Findings) error {
	if c.failure, c.miss = run.Failure, math.Inf(1); c.failure != "" {
		return nil
	}
	var squares stats.Moments
	for _, t := range f.targets {
		comparison, err := t.compare(run)
		if err != nil {
			return err
		}
		if comparison.Miss == nil {
			c.failure = comparison.Name + " has no value"
			return nil
		}
		comparison.Reached = *comparison.Miss <= f.Tolerance
		c.comparisons = append(c.comparisons, comparison)
		squares.Add(float64(*comparison.Miss * *comparison.Miss))
	}
	c.miss = math.Sqrt(squares.Mean)
	return nil
}

func (c *candidate) reachesAll() bool {
	return c.failure == "" && !slices.ContainsFunc(c.comparisons, func(c Comparison) bool { return !c.Reached })
}
