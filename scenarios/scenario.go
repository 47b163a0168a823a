// Package scenarios reads experiments written in TOML, and runs them.
//
// [Load] a file or a bundled scenario, then [Scenario.Check] or [Scenario.Run] it. The keys are
// described in docs/scenarios.md and docs/reference.md. To use rules, cell models, wirings or plants
// of your own in a scenario, register them with their packages before loading it.
package scenarios

import (
	"context"
	"embed"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/experiment"
)

//go:embed bundled/*.toml
var bundled embed.FS

// Scenario is a parsed scenario with its overrides. Its methods are not safe for concurrent use.
type Scenario struct{ inner *experiment.Scenario }

func wrap(inner *experiment.Scenario, err error) (*Scenario, error) {
	if err != nil {
		return nil, public(err)
	}
	return &Scenario{inner}, nil
}

// Bundled lists the names of the bundled scenarios.
func Bundled() []string {
	entries, _ := bundled.ReadDir("bundled")
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".toml")
	}
	slices.Sort(names)
	return names
}

// Load reads a scenario from a path, or else takes the bundled one of that name. Each override is
// KEY=VALUE with a dotted key, as for --set. Any error is an [*InputError].
func Load(pathOrName string, overrides ...string) (*Scenario, error) {
	data, err := datafile.ReadLimited(pathOrName, document.Largest)
	if info, missing := os.Stat(pathOrName); missing != nil || info.IsDir() {
		if slices.Contains(Bundled(), pathOrName) || missing != nil && !strings.ContainsAny(pathOrName, `./\`) {
			return LoadBundled(pathOrName, overrides...)
		}
	}
	if err != nil {
		return nil, badInput(err)
	}
	return parse(pathOrName, filepath.Dir(pathOrName), data, overrides)
}

// LoadBundled is [Load] for a bundled scenario, whatever files there are. Its paths start at the
// working folder.
func LoadBundled(name string, overrides ...string) (*Scenario, error) {
	data, err := bundled.ReadFile("bundled/" + name + ".toml")
	if err != nil {
		return nil, badInput(errors.New(schema.Unknown("bundled scenario", name, Bundled())))
	}
	return parse(name, ".", data, overrides)
}

// Parse is [Load] for a text. Messages call it by that name, and its paths start at that folder.
func Parse(name, folder, text string, overrides ...string) (*Scenario, error) {
	return parse(name, folder, []byte(text), overrides)
}

// BundledModel returns a cell type or a rule that comes as equations, such as "adex", as a table for a scenario.
// It returns "" if there is none of that name.
func BundledModel(name string) string { return build.BundledText(name) }

// LoadRecorded returns the scenario that a recording holds. Its input files are looked for where
// they were, as seen from the recording. Any error is an [*InputError], which names each input file
// that has changed. If the recording is of a [Simulation], Run does again all that was done to that.
func LoadRecorded(path string) (*Scenario, error) { return wrap(experiment.LoadRecorded(path)) }

func parse(file, folder string, data []byte, overrides []string) (*Scenario, error) {
	return wrap(experiment.Parse(file, folder, data, overrides))
}

// With returns a copy of the scenario with further overrides.
func (s *Scenario) With(overrides ...string) (*Scenario, error) {
	return wrap(s.inner.With(overrides...))
}

// Name is the file's name without its folder and extension.
func (s *Scenario) Name() string { return s.inner.Name }

// Source is the file as written.
func (s *Scenario) Source() string { return s.inner.Text }

// Title is the scenario's title, or "".
func (s *Scenario) Title() string { return s.inner.Title() }

// Large reports whether the scenario is marked as slow, or as needing outside data.
func (s *Scenario) Large() bool { return s.inner.Root["large"] == true }

// Summary is what a run would be. With a grid it describes the first point, but Bytes is the most
// that any point needs and Steps counts them all.
type Summary struct {
	Populations []recordings.Population
	// Projections have their expected numbers of synapses.
	Projections []recordings.Projection
	Phases      []recordings.Phase
	Schedule    []string
	DT          float64 // ms
	Substeps    int
	Seed        int64
	Points      int
	Steps       int64
	Bytes       float64
	// Inputs are the files read.
	Inputs []recordings.Input
	// Fingerprint changes with any key, any input file or the version, but not with comments or layout.
	Fingerprint string
	// Warnings has a line for each thing that is allowed but likely not meant, such as a key without effect.
	Warnings []string
}

// Check finds all that is wrong with a scenario and its input files, without building the circuit.
// Any error is an [*InputError].
func (s *Scenario) Check() (Summary, error) {
	return s.CheckContext(context.Background())
}

// CheckContext is Check, but gives up within a second if the context ends.
func (s *Scenario) CheckContext(ctx context.Context) (Summary, error) {
	summary, err := s.inner.Check(ctx)
	return Summary(summary), public(err)
}

// Split is how a circuit would be shared out among MPI ranks.
type Split struct {
	// Ranks has what each would hold. Its Bytes are those of the whole process.
	Ranks []circuit.RankLoad
	// Window is about the number of steps between two exchanges of spikes.
	Window int
}

// CheckRanks is Check for a run on so many ranks, whose machines may be larger than this one. It refuses what cannot be
// split. With a grid, the Split is that of the first point.
func (s *Scenario) CheckRanks(ranks int) (Summary, Split, error) {
	summary, split, err := s.inner.CheckRanks(ranks)
	return Summary(summary), Split(split), public(err)
}
