package experiment

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/theory"
)

// experiment is a checked scenario: its simulations and the results that they will give.
type experiment struct {
	combinations []document.Combination
	repeats      int
	results      []recordings.Result
	firstResult  []int   // of each combination
	steps        []int64 // of each combination
	text         string  // the scenario with its overrides
	first        *simulation
	summary      Summary
}

// grid gives the combinations of values, and the number of repeats of each.
func (s *Scenario) grid() (combinations []document.Combination, repeats int, err error) {
	var d schema.Decoder
	grid := document.GridSpec{Repeats: 1}
	if s.Root["grid"] != nil {
		settings, _ := s.Root["settings"].(document.Table)
		d.Decode(schema.Path{"grid"}, document.SubstituteNames(document.Copy(s.Root["grid"]), settings), &grid)
		d.Validate(schema.Path{"grid"}, grid)
	}
	combinations = document.Combine(&d.Problems, schema.Path{"grid", "vary"}, grid.Vary)
	if d.Problems != nil {
		return nil, 0, s.Explain(d.Problems, "", "")
	}
	return combinations, grid.Repeats, nil
}

// planWithin is plan for as long as a context lasts. The function, which may be nil, is told that it is at work.
func (s *Scenario) planWithin(ctx context.Context, progress func(done, total int64, doing string)) (*experiment, error) {
	own := *s // whose fields the caller may replace while abandoned work goes on
	return abandonable(ctx, func() {
		if progress != nil {
			progress(0, 1, "checking")
		}
	}, own.plan, func(*experiment) {})
}

// plan reads every combination of the grid, so that no fault turns up halfway through a run.
func (s *Scenario) plan() (*experiment, error) {
	combinations, repeats, err := s.grid()
	if err != nil {
		return nil, err
	}
	e := &experiment{combinations: combinations, repeats: repeats}
	var warnings warnings
	for _, c := range e.combinations {
		sim, err := s.resolve(c, 0)
		if err != nil {
			return nil, err
		}
		e.add(sim, c)
		warnings.add(sim.Decoder)
	}
	e.summary.Warnings = warnings.word(s.Source, string(e.first.top.Dynamics))
	if problems := e.expect(e.first.top.Expect, s.MayBeOutdated); problems != nil {
		return nil, s.Explain(problems, string(e.first.top.Dynamics), "")
	}
	e.summary.Points, e.summary.Inputs = len(e.combinations)*e.repeats, s.inputs()
	e.text, err = document.Encode(s.Root)
	e.summary.Fingerprint = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, version.Number, e.text, e.summary.Inputs)))
	return e, err
}

func (e *experiment) add(sim *simulation, c document.Combination) {
	if e.first == nil {
		e.first, e.summary = sim, sim.summarise()
	}
	e.firstResult, e.steps = append(e.firstResult, len(e.results)), append(e.steps, sim.allSteps())
	e.summary.Steps += sim.allSteps() * int64(e.repeats)
	e.summary.Bytes = max(e.summary.Bytes, sim.bytes())
	predictor := theory.Predictor{Blueprint: sim.Blueprint, Phases: sim.phases, StartsLearned: sim.top.StartFrom != ""}
	for i, p := range sim.phases {
		for _, measure := range p.Measures {
			name := p.Name + "." + measure.Name
			settings := slices.Concat(c.Settings, p.Settings)
			e.results = append(e.results,
				recordings.Result{Name: document.Bracketed(name, settings), Measure: name, Kind: measure.Kind,
					Settings: append([]recordings.Setting{}, settings...), Theory: predictor.Predict(i, measure),
					Meaning: measure.Meaning()})
		}
	}
}

// repeatSeed leaves the first repeat its seed, so that it equals a run without repeats.
func repeatSeed(seed int64, repeat int) int64 {
	if repeat == 0 {
		return seed
	}
	return int64(random.Seed(seed).Named("repeat").At(int64(repeat)) >> 12)
}
