// Package sweep runs a scenario at many points, each as a process of its own, and merges the results.
//
// A sweep is a folder: sweep.json lists the points, and points/ holds each one's recording and
// outcome. All that one worker needs of another is in there, so the workers may be local processes,
// MPI ranks or tasks of a Slurm array, and the result is the same.
package sweep

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/scenarios"
)

// mostPoints bounds a sweep.
const mostPoints = 100_000

// Plan is what sweep.json holds.
type Plan struct {
	Format   int      `json:"format"`
	Scenario string   `json:"scenario"` // a bundled name, or an absolute path
	Folder   string   `json:"folder"`   // the working folder, where a bundled scenario's paths start
	Sets     []string `json:"sets"`
	Axes     []string `json:"axes"`
	Points   []Point  `json:"points"`
	// OneSeed gives every point the scenario's own seed.
	OneSeed bool `json:"one_seed,omitempty"`

	home string
	// Warnings are those of the points that were checked.
	Warnings []string `json:"-"`
}

// Point is one run.
type Point struct {
	Values []string `json:"values"` // one for each axis
	Repeat int      `json:"repeat"`
	Seed   int64    `json:"seed"`
	// ID depends on the values and the repeat alone, and names the point's files.
	ID string `json:"id"`
	// Fingerprint changes with the scenario, its input files or the program's version.
	Fingerprint string  `json:"fingerprint"`
	Bytes       float64 `json:"bytes"`
}

// Request is a sweep as the user asks for it.
type Request struct {
	Scenario string
	Sets     []string
	Vary     []string // each KEY=VALUES
	List     string   // a table with a column for each key
	Repeats  int
}

// NewPlan lists and checks the points of a sweep that will live in the folder home.
func NewPlan(r Request, home string) (*Plan, error) {
	p := &Plan{Format: 1, Scenario: r.Scenario, Sets: r.Sets}
	rows, err := p.combine(r)
	if err != nil {
		return nil, err
	}
	if err := p.locate(home); err != nil {
		return nil, err
	}
	for _, values := range rows {
		for repeat := range r.Repeats {
			p.Points = append(p.Points, Point{Values: values, Repeat: repeat})
		}
	}
	return p, p.Review()
}

// locate makes the plan's paths absolute.
func (p *Plan) locate(home string) (err error) {
	p.Folder, err = os.Getwd()
	if err == nil {
		p.home, err = filepath.Abs(home)
	}
	if info, missing := os.Stat(p.Scenario); err == nil && missing == nil && !info.IsDir() {
		p.Scenario, err = filepath.Abs(p.Scenario)
	}
	return err
}

// Review works out each point's seed, fingerprint and size from the scenario as it now is.
// It fails only if every point would.
func (p *Plan) Review() error {
	var summary scenarios.Summary
	var err, firstFault error
	sound := false
	for i := range p.Points {
		point := &p.Points[i]
		if point.Repeat == 0 {
			summary, err = p.check(point.Values)
			firstFault = cmp.Or(firstFault, err)
			sound = sound || err == nil
		}
		// Sorted, so that the order of the axes matters no more than which other points there are.
		identity := fmt.Sprintf("%q %d", slices.Sorted(slices.Values(p.assignments(point.Values))), point.Repeat)
		point.ID = fmt.Sprintf("%016x", xxhash.Sum64String(identity))
		point.Fingerprint = summary.Fingerprint
		point.Bytes = summary.Bytes
		point.Seed = int64(random.Seed(summary.Seed).Named(identity) >> 16)
		if p.OneSeed || slices.Contains(p.Axes, "seed") && point.Repeat == 0 {
			point.Seed = summary.Seed
		}
	}
	if sound {
		return nil
	}
	return firstFault
}

func (p *Plan) assignments(values []string) (sets []string) {
	for i, axis := range p.Axes {
		sets = append(sets, axis+"="+values[i])
	}
	return sets
}

const mostWarnings = 20

func (p *Plan) check(values []string) (scenarios.Summary, error) {
	s, err := scenarios.Load(p.Scenario, slices.Concat(p.Sets, p.assignments(values))...)
	if err != nil {
		return scenarios.Summary{}, err
	}
	summary, err := s.Check()
	for _, warning := range summary.Warnings {
		if !slices.Contains(p.Warnings, warning) && len(p.Warnings) < mostWarnings {
			p.Warnings = append(p.Warnings, warning)
		}
	}
	return summary, err
}

// Label names a point for people.
func (p *Plan) Label(point Point) string {
	return strings.TrimSpace(fmt.Sprintf("%s repeat %d", strings.Join(p.assignments(point.Values), " "), point.Repeat))
}

func (p *Plan) path(parts ...string) string { return filepath.Join(p.home, filepath.Join(parts...)) }

// Save creates the folder and writes the plan. Several ranks may do so at once.
func (p *Plan) Save() error {
	if err := os.MkdirAll(p.path("points"), 0o777); err != nil {
		return err
	}
	return writeJSON(p.path("sweep.json"), p)
}

// Open reads the plan of a folder.
func Open(home string) (*Plan, error) {
	p := &Plan{}
	var err error
	p.home, err = filepath.Abs(home)
	if err == nil {
		err = readJSON(p.path("sweep.json"), p)
	}
	if err == nil && (p.Format != 1 || len(p.Points) == 0 || slices.ContainsFunc(p.Points, func(point Point) bool {
		return len(point.Values) != len(p.Axes)
	})) {
		err = fmt.Errorf("%s is not a plan that this release reads", p.path("sweep.json"))
	}
	return p, err
}

func readJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func writeJSON(path string, value any) error {
	return files.Replace(path, func(out io.Writer) error { return json.NewEncoder(out).Encode(value) })
}
