package scenarios

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// experiment is a checked scenario: its simulations and the results that they will give.
type experiment struct {
	combinations []combination
	repeats      int
	results      []recordings.Result
	firstResult  []int   // of each combination
	steps        []int64 // of each combination
	text         string  // the scenario with its overrides
	first        *model
	summary      Summary
}

func (s *Scenario) plan() (*experiment, error) {
	var d schema.Decoder
	grid := gridSpec{Repeats: 1}
	if s.root["grid"] != nil {
		settings, _ := s.root["settings"].(document.Table)
		d.Decode(schema.Path{"grid"}, substitute(document.Copy(s.root["grid"]), settings), &grid)
		d.Validate(schema.Path{"grid"}, grid)
	}
	e := &experiment{combinations: combine(&d.Problems, schema.Path{"grid", "vary"}, grid.Vary), repeats: grid.Repeats}
	if d.Problems != nil {
		return nil, s.explain(d.Problems, "", "")
	}
	for _, c := range e.combinations {
		m, err := s.resolve(c, 0)
		if err != nil {
			return nil, err
		}
		e.add(m, c)
	}
	if problems := e.expect(e.first.Expect, s.overridden); problems != nil {
		return nil, s.explain(problems, string(e.first.Dynamics), "")
	}
	e.summary.Points, e.summary.Inputs = len(e.combinations)*e.repeats, s.inputs()
	var err error
	e.text, err = document.Encode(s.root)
	e.summary.Fingerprint = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, version.Number, e.text, e.summary.Inputs)))
	return e, err
}

func (e *experiment) add(m *model, c combination) {
	if e.first == nil {
		e.first, e.summary = m, m.summarise()
	}
	e.firstResult, e.steps = append(e.firstResult, len(e.results)), append(e.steps, m.steps())
	e.summary.Steps += m.steps() * int64(e.repeats)
	e.summary.Bytes = max(e.summary.Bytes, m.bytes())
	for i, p := range m.phases {
		for _, measure := range p.measures {
			name, settings := p.Name+"."+measure.Name, slices.Concat(c.settings, p.settings)
			e.results = append(e.results, recordings.Result{Name: bracketed(name, settings), Measure: name, Kind: measure.Kind,
				Settings: append([]recordings.Setting{}, settings...), Theory: m.predict(i, measure)})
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
