// Package experiment takes a scenario from its tables to its results.
//
// A [Scenario] is planned as an experiment, which has one simulation for each point of its grid. A runner
// then takes each simulation through its phases and trials, and can stop and resume at any step.
package experiment

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// Scenario is a parsed file with its overrides.
type Scenario struct {
	*document.Source
	// Name is the file's name without its folder and extension, and Text the file as written.
	Name, Text string

	driven  bool         // a program steps it
	actions string       // the recording that has what such a program did
	ranks   *ranks.Group // nil unless its circuits are to be split
	folder  *datafile.Folder
	files   map[string]*input.Patterns // that have been read, for all points of a grid
}

// Parse reads a scenario whose paths start at a folder.
func Parse(file, folder string, data []byte, overrides []string) (*Scenario, error) {
	source, err := document.NewSource(file, data)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	s := &Scenario{Source: source, Name: name, Text: source.Written.Text, folder: &datafile.Folder{Path: folder}}
	return s.With(overrides...)
}

// With returns a copy with further overrides, which has read no file yet.
func (s *Scenario) With(overrides ...string) (*Scenario, error) {
	source, err := s.Source.With(overrides...)
	if err != nil {
		return nil, err
	}
	return &Scenario{
		Source: source, Name: s.Name, Text: s.Text, driven: s.driven, actions: s.actions,
		folder: &datafile.Folder{Path: s.folder.Path}, files: map[string]*input.Patterns{},
	}, nil
}

// Summary is that of scenarios.Summary.
type Summary struct {
	Populations []recordings.Population
	Projections []recordings.Projection
	Phases      []recordings.Phase
	Schedule    []string
	DT          float64
	Substeps    int
	Seed        int64
	Points      int
	Steps       int64
	Bytes       float64
	Inputs      []recordings.Input
	Fingerprint string
	Warnings    []string
}

// Check plans the experiment, without building a circuit.
func (s *Scenario) Check(ctx context.Context) (Summary, error) {
	e, err := s.planWithin(ctx, nil)
	if s.detach(err); err != nil {
		return Summary{}, err
	}
	return e.summary, nil
}

func (s *Scenario) inputs() []recordings.Input {
	inputs := []recordings.Input{}
	for _, name := range schema.Names(s.folder.Hashes) {
		inputs = append(inputs, recordings.Input{Path: name, SHA256: s.folder.Hashes[name]})
	}
	return inputs
}

// Build makes the circuit of the first point, without running it.
func (s *Scenario) Build() (*circuit.Circuit, error) {
	r, err := s.newRunner(context.Background(), Options{})
	if err == nil {
		_, err = r.build(0, 0)
	}
	if err != nil {
		return nil, err
	}
	return r.circuit, nil
}
