// Package scenarios reads experiments written in TOML, and runs them.
//
// [Load] a file or a bundled scenario, then [Scenario.Check] or [Scenario.Run] it. The keys are
// described in docs/scenarios.md and docs/reference.md. To use rules, cell types, wirings or plants
// of your own in a scenario, register them with their packages before loading it.
package scenarios

import (
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
)

//go:embed bundled/*.toml
var bundled embed.FS

// Scenario is a parsed scenario with its overrides. Its methods are not safe for concurrent use.
type Scenario struct {
	name       string
	file       string // for messages
	source     string
	document   *document.Document
	root       document.Table
	uses       document.Table // the file and the overrides, in which a setting counts as used
	sets       []override
	overridden bool // by sets, now or before it was recorded
	folder     *datafile.Folder
	files      map[string]*datafile.Patterns
}

type override struct {
	path schema.Path
	text string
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

func parse(file, folder string, data []byte, overrides []string) (*Scenario, error) {
	d, err := document.Parse(data)
	if syntax, ok := errors.AsType[*document.SyntaxError](err); ok {
		return nil, badInput(fmt.Errorf("%s:%d: %w", file, syntax.Line, err))
	} else if err != nil {
		return nil, badInput(fmt.Errorf("%s: %w", file, err))
	}
	s := &Scenario{name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), file: file, source: d.Text, document: d,
		root: d.Root, folder: &datafile.Folder{Path: folder}, files: map[string]*datafile.Patterns{}}
	return s.With(overrides...)
}

// With returns a copy of the scenario with further overrides.
func (s *Scenario) With(overrides ...string) (*Scenario, error) {
	c := *s
	c.root, c.sets, c.files = document.Copy(s.root).(document.Table), slices.Clone(s.sets), map[string]*datafile.Patterns{}
	c.folder = &datafile.Folder{Path: s.folder.Path}
	for i, text := range overrides {
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return nil, badInput(fmt.Errorf("--set %s: write KEY=VALUE, as in cells.granule.count=5000", text))
		}
		if slices.ContainsFunc(overrides[i+1:], func(later string) bool { return strings.HasPrefix(later, key+"=") }) {
			continue // the last one wins, also where this would leave a grid with one case
		}
		path, err := force(c.root, strings.TrimSpace(key), document.ParseValue(strings.TrimSpace(value)))
		if err != nil {
			return nil, badInput(fmt.Errorf("%s: --set %s: %w", s.file, text, err))
		}
		c.sets, c.overridden = append(c.sets, override{path, text}), c.overridden || path[0] != "seed"
	}
	c.uses = document.Table{"file": s.document.Root, "overridden": c.root}
	return &c, nil
}

// Name is the file's name without its folder and extension.
func (s *Scenario) Name() string { return s.name }

// Source is the file as written.
func (s *Scenario) Source() string { return s.source }

// Title is the scenario's title, or "".
func (s *Scenario) Title() string {
	title, _ := s.root["title"].(string)
	return title
}

// Large reports whether the scenario is marked as slow, or as needing outside data.
func (s *Scenario) Large() bool { return s.root["large"] == true }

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
}

// Check finds all that is wrong with a scenario and its input files, without building the circuit.
// Any error is an [*InputError].
func (s *Scenario) Check() (Summary, error) {
	e, err := s.plan()
	if err != nil {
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
