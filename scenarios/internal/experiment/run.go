package experiment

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
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/protocol"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// Options are those of scenarios.Options.
type Options struct {
	Output          string
	Replace         bool
	Threads         int
	CheckpointEvery time.Duration
	Checkpoint      <-chan struct{}
	Save            string
	Progress        func(done, total int64, doing string)
	Warn            func(warning string)
}

// Outcome is that of scenarios.Outcome.
type Outcome struct {
	Results    []recordings.Result
	Digest     string
	Build, Run time.Duration
	Phases     map[string]time.Duration
}

// Run checks and runs the scenario. Bad input is found before anything is written.
func (s *Scenario) Run(ctx context.Context, options Options) (_ *Outcome, err error) {
	defer func() { s.detach(err) }()
	if s.actions != "" {
		return s.replay(ctx, options)
	}
	r, err := s.newRunner(ctx, options)
	if err == nil {
		err = r.begin()
	}
	if err != nil {
		return nil, err
	}
	return r.run()
}

// begin builds the first circuit, and starts the recording.
func (r *runner) begin() (err error) {
	for i := 0; r.Warn != nil && i < len(r.summary.Warnings); i++ {
		r.Warn(r.summary.Warnings[i])
	}
	// Some faults show only in the building, and must not cost a file that would be replaced.
	r.built, err = r.build(0, 0)
	if err != nil || r.Output == "" {
		return err
	}
	if r.recorder.Writer, err = chunk.Create(r.Output, r.Replace); err != nil {
		r.circuit.Close()
		return err
	}
	if err := os.Remove(record.CheckpointPath(r.Output)); !errors.Is(err, fs.ErrNotExist) {
		r.recorder.Err = err
	}
	r.writeHeader()
	r.header = r.recorder.Writer.Mark()
	return nil
}

// runner takes an experiment through its points, phases and trials.
type runner struct {
	*experiment
	Options
	ctx      context.Context
	scenario *Scenario
	outcome  Outcome
	recorder record.Recorder
	saved    *record.Checkpoint // to go on from
	built    *simulation        // of a circuit that has yet to run
	stepper  *Stepper           // nil unless a program steps the run
	header   chunk.Mark         // where it ends
	warned   []string           // of what the points so far have shown

	progress
	tapes                  *protocol.Tapes // of the present phase
	circuit                *circuit.Circuit
	polled, lastCheckpoint time.Time
}

// progress is what a checkpoint keeps of the runner.
type progress struct {
	point, phase, trial int64         // the present ones
	t                   int64         // steps done in the trial
	done                int64         // steps of finished points
	digests             []byte        // of finished points
	gathered            []overRepeats // for each result
}

// overRepeats is a result over repeats.
type overRepeats struct {
	values        stats.Moments
	standardError float64 // of the latest, over its trials
	unit          []byte
}

func (s *Scenario) newRunner(ctx context.Context, options Options) (*runner, error) {
	start := time.Now()
	s = s.on(ranks.In(ctx))
	e, err := s.planWithin(ctx, options.Progress)
	if err != nil {
		return nil, err
	}
	r := &runner{experiment: e, Options: options, ctx: ctx, scenario: s, lastCheckpoint: start,
		outcome: Outcome{Build: time.Since(start), Phases: map[string]time.Duration{}}}
	r.gathered = make([]overRepeats, len(e.results))
	return r, cmp.Or(r.mayWrite(options.Output), r.mayWrite(options.Save))
}

func (r *runner) mayWrite(output string) error {
	for _, file := range r.summary.Inputs {
		if path := r.scenario.folder.Locate(file.Path); files.Same(output, path) {
			return document.BadInput(fmt.Errorf("%s is an input of the scenario; choose another name for the output", path))
		}
	}
	return nil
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
	r.recorder.Write(&recordings.Header{Format: recordings.Format, Program: version.String(), Name: r.scenario.Name,
		Title:    r.scenario.Title(),
		Scenario: r.text, Source: r.scenario.Text, Folder: filepath.ToSlash(folder), Seed: r.summary.Seed, DT: r.summary.DT,
		Populations: r.summary.Populations, Inputs: r.summary.Inputs, Points: r.summary.Points,
		Driven: r.scenario.driven})
}

// run goes from where progress stands to the end, and closes the recording whatever happens.
func (r *runner) run() (*Outcome, error) {
	if r.recorder.Writer != nil { // whose lock makes the checkpoint ours too
		files.RemoveLeftovers(record.CheckpointPath(r.Output))
	}
	err := r.recorder.Err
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
	if w := r.recorder.Writer; w != nil {
		if _, syncErr := w.Sync(); err == nil && r.recorder.Err == nil && syncErr == nil {
			_ = os.Remove(record.CheckpointPath(r.Output)) // there may be none
		}
		if fault := cmp.Or(r.recorder.Err, w.Close()); fault != nil {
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

// finish works out the results, and writes the end record.
func (r *runner) finish(err error) {
	end := &recordings.End{Steps: r.done, Spikes: r.recorder.Counted, Measures: map[string]any{},
		Results: []recordings.Result{}}
	if err != nil {
		end.Failure, end.Steps = err.Error(), r.done+r.circuit.Step()
	} else if end.Digest = string(r.digests); r.summary.Points > 1 {
		end.Digest = fmt.Sprintf("%016x", xxhash.Sum64(r.digests))
	}
	for i, result := range r.results {
		t := &r.gathered[i]
		result.Value = t.values.Summary("mean")
		result.Error = t.standardError
		result.Unit = string(t.unit)
		if r.repeats > 1 {
			result.Error = t.values.StandardError()
		}
		end.Results = append(end.Results, result)
		end.Measures[result.Name] = result.Value
	}
	r.outcome.Results = end.Results
	r.outcome.Digest = end.Digest
	if r.recorder.Writer != nil {
		end.Records = r.recorder.Writer.Records()
	}
	r.recorder.Write(end)
}

// runPoint runs one simulation of the grid.
func (r *runner) runPoint() error {
	which, repeat := int(r.point)/r.repeats, int(r.point)%r.repeats
	label := document.LabelsOf(r.combinations[which].Settings)
	sim := r.built
	r.built = nil
	if sim == nil {
		var err error
		sim, err = r.build(which, repeat)
		if _, abandoned := errors.AsType[abandonment](err); abandoned && r.saved == nil && r.recorder.Writer != nil {
			return cmp.Or(r.writeCheckpointBetweenPoints(), err)
		} else if err != nil {
			return err
		}
	}
	defer r.circuit.Close()
	r.recorder.Subject = record.Subject{Point: int(r.point), Circuit: r.circuit, Blueprint: sim.Blueprint,
		Phases: sim.phases, Channels: sim.channels, Driven: r.scenario.driven}
	if r.saved == nil {
		r.recorder.BeginPoint(label, repeat)
	}
	err := r.runPhases(sim, r.firstResult[which], label)
	for errors.Is(err, errRewind) {
		if err = r.stepper.rewind(); err == nil {
			err = r.runPhases(sim, r.firstResult[which], label)
		}
	}
	r.warnOfRun(sim)
	if err != nil && !errors.Is(err, errStop) {
		return err
	}
	if r.Save != "" && int(r.point) == r.summary.Points-1 {
		if err := r.writeState(r.Save, chunk.Mark{}, nil); err != nil {
			return err
		}
	}
	r.digests = append(r.digests, r.circuit.Digest()...)
	r.done += r.circuit.Step()
	r.phase = 0
	return nil
}

// runPhases passes over those that a checkpoint has behind it.
func (r *runner) runPhases(sim *simulation, result int, label string) error {
	for i, p := range sim.phases {
		if int64(i) == r.phase {
			if err := r.runPhase(sim, p, r.gathered[result:], strings.TrimSpace(label+" "+p.Label())); err != nil {
				return err
			}
			r.phase++
		}
		result += len(p.Measures)
	}
	return nil
}

// build makes the circuit of one repeat of a combination.
func (r *runner) build(which, repeat int) (sim *simulation, err error) {
	defer func(start time.Time) { r.outcome.Build += time.Since(start) }(time.Now())
	r.report("building")
	sim, r.first = r.first, nil
	if r.point > 0 {
		// The last point's circuit must be gone before the next takes as much again.
		r.circuit = nil
		r.recorder = record.Recorder{Writer: r.recorder.Writer, Counted: r.recorder.Counted}
		runtime.GC()
		sim, err = abandonable(r.ctx, func() {}, func() (*simulation, error) {
			return r.scenario.resolve(r.combinations[which], repeat)
		}, func(*simulation) {})
		if err != nil {
			return nil, err
		}
	}
	sim.Spec.Threads = r.Threads
	r.enlist(which, repeat)
	build := func() (*circuit.Circuit, error) { return r.scenario.newCircuit(sim) }
	if r.scenario.ranks != nil { // which build together, on the threads that MPI knows
		r.circuit, err = build()
	} else {
		r.circuit, err = abandonable(r.ctx, func() { r.report("building") }, build, (*circuit.Circuit).Close)
	}
	if err != nil {
		return nil, err
	}
	return sim, nil
}

func (s *Scenario) newCircuit(sim *simulation) (*circuit.Circuit, error) {
	c, err := circuit.New(sim.Spec)
	if err != nil {
		return nil, s.Explain(sim.Place(err), string(sim.top.Dynamics), "")
	}
	if err := sim.loadStart(c); err != nil {
		c.Close()
		return nil, s.Explain(schema.Fault("start_from", "%v", err), string(sim.top.Dynamics), "")
	}
	return c, nil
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
