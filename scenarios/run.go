package scenarios

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/recordings"
)

// Options say how to run. None of them changes a result.
type Options struct {
	// Output is the path of the recording. If it is empty, nothing is written.
	Output string
	// Replace allows Output to exist.
	Replace bool
	// Threads is the number of threads; zero means one for each core.
	Threads int
	// CheckpointEvery, if above zero, is the time between checkpoints. They go to Output + ".checkpoint",
	// where one is also written when the context ends.
	CheckpointEvery time.Duration
	// Checkpoint asks for a checkpoint with each value received.
	Checkpoint <-chan struct{}
	// Save, if set, is where the final state goes, for another scenario's start_from.
	Save string
	// Progress, if set, is called a few times a second.
	Progress func(done, total int64, doing string)
}

// Outcome is what a run found.
type Outcome struct {
	Results []recordings.Result
	// Digest is a hash of all activity and the final state.
	Digest string
	// Build is the time to read the scenario and build its circuits, and Run that of the phases.
	Build, Run time.Duration
	// Phases has the time of each phase, by name.
	Phases map[string]time.Duration
}

// Run checks and runs the scenario. Bad input gives an [*InputError] before anything is written.
// If the context ends, Run writes a checkpoint for [Resume] and returns the context's cause.
func (s *Scenario) Run(ctx context.Context, options Options) (*Outcome, error) {
	r, err := s.newRunner(ctx, options)
	if err != nil {
		return nil, err
	}
	// Some faults show only in the building, and must not cost a file that would be replaced.
	if r.built, err = r.build(0, 0); err != nil {
		return nil, err
	}
	if options.Output != "" {
		if r.recorder.writer, err = chunk.Create(options.Output, options.Replace); err != nil {
			r.circuit.Close()
			return nil, err
		}
		if err := os.Remove(checkpointPath(options.Output)); !errors.Is(err, fs.ErrNotExist) {
			r.recorder.err = err
		}
		r.writeHeader()
	}
	return r.run()
}

// runner takes an experiment through its points, phases and trials.
type runner struct {
	*experiment
	Options
	ctx      context.Context
	scenario *Scenario
	outcome  Outcome
	recorder recorder
	saved    *checkpoint // to go on from
	built    *model      // of a circuit that has yet to run

	progress
	circuit                *circuit.Circuit
	polled, lastCheckpoint time.Time
}

// progress is what a checkpoint keeps of the runner.
type progress struct {
	point, phase, trial, t int64
	done                   int64 // steps of finished points
	digests                []byte
	tallies                []tally
}

// tally is a result over repeats.
type tally struct {
	values        stats.Moments
	standardError float64 // of the latest, over its trials
	unit          []byte
}

func (s *Scenario) newRunner(ctx context.Context, options Options) (*runner, error) {
	start := time.Now()
	e, err := s.plan()
	if err != nil {
		return nil, err
	}
	for _, file := range e.summary.Inputs {
		if path := s.folder.Locate(file.Path); files.Same(options.Output, path) || files.Same(options.Save, path) {
			return nil, badInput(fmt.Errorf("%s is an input of the scenario; choose another name for the output", path))
		}
	}
	r := &runner{experiment: e, Options: options, ctx: ctx, scenario: s, lastCheckpoint: start,
		outcome: Outcome{Build: time.Since(start), Phases: map[string]time.Duration{}}}
	r.tallies = make([]tally, len(e.results))
	return r, nil
}

func (r *runner) writeHeader() {
	folder, _ := filepath.Abs(r.scenario.folder.Path)
	home, _ := filepath.Abs(filepath.Dir(r.Output))
	if relative, err := filepath.Rel(home, folder); err == nil {
		folder = relative
	}
	if len(r.summary.Inputs) == 0 {
		folder = "."
	}
	r.recorder.write(&recordings.Header{Format: recordings.Format, Program: version.String(), Name: r.scenario.name, Title: r.scenario.Title(),
		Scenario: r.text, Source: r.scenario.source, Folder: filepath.ToSlash(folder), Seed: r.summary.Seed, DT: r.summary.DT,
		Populations: r.summary.Populations, Inputs: r.summary.Inputs, Points: r.summary.Points})
}

func (r *runner) run() (*Outcome, error) {
	err := r.recorder.err
	for ; r.point < int64(r.summary.Points) && err == nil; r.point++ {
		err = r.runPoint()
	}
	if r.built != nil { // the header could not be written
		r.circuit.Close()
	}
	_, failed := errors.AsType[*failure](err)
	if err == nil || failed {
		r.finish(err)
	}
	if w := r.recorder.writer; w != nil {
		if _, syncErr := w.Sync(); err == nil && r.recorder.err == nil && syncErr == nil {
			_ = os.Remove(checkpointPath(r.Output)) // there may be none
		}
		if fault := cmp.Or(r.recorder.err, w.Close()); fault != nil {
			return nil, fmt.Errorf("the recording is incomplete: %w", fault)
		}
	}
	if err != nil {
		return nil, err
	}
	return &r.outcome, nil
}

// failure is a simulation that cannot go on. Its recording is still ended.
type failure struct{ error }

func (r *runner) finish(err error) {
	end := &recordings.End{Steps: r.done, Spikes: r.recorder.counted, Measures: map[string]any{}, Results: []recordings.Result{}}
	if err != nil {
		end.Failure, end.Steps = err.Error(), r.done+r.circuit.Step()
	} else if end.Digest = string(r.digests); r.summary.Points > 1 {
		end.Digest = fmt.Sprintf("%016x", xxhash.Sum64(r.digests))
	}
	for i, result := range r.results {
		t := &r.tallies[i]
		if result.Value, result.Error, result.Unit = t.values.Summary("mean"), t.standardError, string(t.unit); r.repeats > 1 {
			result.Error = t.values.StandardError()
		}
		end.Results, end.Measures[result.Name] = append(end.Results, result), result.Value
	}
	r.outcome.Results, r.outcome.Digest = end.Results, end.Digest
	if r.recorder.writer != nil {
		end.Records = r.recorder.writer.Records()
	}
	r.recorder.write(end)
}

func (r *runner) runPoint() error {
	which, repeat := int(r.point)/r.repeats, int(r.point)%r.repeats
	label := labelsOf(r.combinations[which].settings)
	m := r.built
	if r.built = nil; m == nil {
		var err error
		if m, err = r.build(which, repeat); err != nil {
			return err
		}
	}
	defer r.circuit.Close()
	r.recorder.model, r.recorder.circuit, r.recorder.point = m, r.circuit, int(r.point)
	if r.saved == nil {
		r.recorder.beginPoint(label, repeat)
	}
	result := r.firstResult[which]
	for i, p := range m.phases {
		if int64(i) == r.phase {
			if err := r.runPhase(m, p, r.tallies[result:], strings.TrimSpace(label+" "+p.label())); err != nil {
				return err
			}
			r.phase++
		}
		result += len(p.measures)
	}
	if r.Save != "" && int(r.point) == r.summary.Points-1 {
		if err := r.writeState(r.Save, chunk.Mark{}, nil); err != nil {
			return err
		}
	}
	r.digests, r.done, r.phase = append(r.digests, r.circuit.Digest()...), r.done+r.steps[which], 0
	return nil
}

func (r *runner) build(which, repeat int) (m *model, err error) {
	defer func(start time.Time) { r.outcome.Build += time.Since(start) }(time.Now())
	r.report("building")
	if m, r.first = r.first, nil; r.point > 0 {
		// The last point's circuit must be gone before the next takes as much again.
		r.circuit, r.recorder = nil, recorder{writer: r.recorder.writer, counted: r.recorder.counted}
		runtime.GC()
		if m, err = r.scenario.resolve(r.combinations[which], repeat); err != nil {
			return nil, err
		}
	}
	m.spec.Threads = r.Threads
	if r.circuit, err = circuit.New(m.spec); err != nil {
		return nil, r.scenario.explain(err, string(m.Dynamics), "")
	}
	if err := m.loadStart(r.circuit); err != nil {
		r.circuit.Close()
		return nil, r.scenario.explain(schema.Fault("start_from", "%v", err), string(m.Dynamics), "")
	}
	return m, nil
}

func (r *runner) report(doing string) {
	if r.Progress == nil {
		return
	}
	done := r.done
	if doing != "building" {
		done += r.circuit.Step()
	}
	r.Progress(done, r.summary.Steps, doing)
}
