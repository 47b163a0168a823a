package scenarios

import (
	"context"
	"time"

	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/experiment"
)

// Options say how to run. None of them changes a result.
type Options struct {
	// Output is the path of the recording. If it is empty, nothing is written.
	Output string
	// Replace allows Output to exist.
	Replace bool
	// Threads is the number of threads; zero means one for each core, or fewer where that is faster.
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
	// Warn, if set, is given each of the [Summary]'s warnings before the run, and afterwards any that the run has raised.
	Warn func(warning string)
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
// If the context ends, Run writes a checkpoint for [Resume] and returns the context's cause. Checking and building
// are given up within a second, though their goroutines finish in the background.
func (s *Scenario) Run(ctx context.Context, options Options) (*Outcome, error) {
	outcome, err := s.inner.Run(ctx, experiment.Options(options))
	return (*Outcome)(outcome), public(err)
}

// Resume continues the run that wrote options.Output, from its checkpoint, or from the start if it
// has none. It ends with the digest and data of a run that was never stopped. For a recording that
// is already whole, it only returns the results. A damaged one without a checkpoint needs Replace.
func Resume(ctx context.Context, options Options) (*Outcome, error) {
	outcome, err := experiment.Resume(ctx, experiment.Options(options))
	return (*Outcome)(outcome), public(err)
}
