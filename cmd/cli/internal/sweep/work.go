package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios"
)

// outcome is what a point's .json holds once the point has ended.
type outcome struct {
	Fingerprint string    `json:"fingerprint"`
	Failure     string    `json:"failure"`
	Digest      string    `json:"digest"`
	Results     []*result `json:"results"`
}

// result is one entry of what `vermis run --json` prints.
type result struct {
	Name     string               `json:"name"`
	Measure  string               `json:"measure"`
	Settings []recordings.Setting `json:"settings"`
	Value    *float64             `json:"value"`
	Unit     string               `json:"unit"`
}

// outcome returns nil for a point that has not ended, as the scenario now is.
func (p *Plan) outcome(point Point) *outcome {
	var o outcome
	if readJSON(p.path("points", point.ID+".json"), &o) != nil || o.Fingerprint != point.Fingerprint {
		return nil
	}
	return &o
}

// Unfinished lists the points that have yet to succeed.
func (p *Plan) Unfinished() (indices []int) {
	for i, point := range p.Points {
		if o := p.outcome(point); o == nil || o.Failure != "" {
			indices = append(indices, i)
		}
	}
	return indices
}

// Stale counts the points that succeeded with another scenario, other input files or another version.
func (p *Plan) Stale() (n int) {
	for _, point := range p.Points {
		var o outcome
		if readJSON(p.path("points", point.ID+".json"), &o) == nil && o.Failure == "" &&
			o.Fingerprint != point.Fingerprint {
			n++
		}
	}
	return n
}

// Workers says how points are run on this machine.
type Workers struct {
	Program string // the vermis command
	Jobs    int    // points at a time
	Cores   int
	Bytes   float64
	// CheckpointEvery is passed on to each run.
	CheckpointEvery time.Duration
	// Ended is told of each point, from one goroutine at a time. Failure is empty on success.
	Ended func(point Point, failure string)
}

// Run works through the given points. A point that fails is noted and does not stop the others.
// When the context ends, the running points write checkpoints, from which a later Run goes on.
func (p *Plan) Run(ctx context.Context, indices []int, w Workers) error {
	jobs := max(1, min(w.Jobs, len(indices)))
	budget := semaphore.NewWeighted(int64(w.Bytes))
	var lock sync.Mutex
	var group errgroup.Group
	group.SetLimit(jobs)
	for _, i := range indices {
		point := p.Points[i]
		if ctx.Err() != nil || budget.Acquire(ctx, int64(min(point.Bytes, w.Bytes))) != nil {
			break
		}
		group.Go(func() error {
			defer budget.Release(int64(min(point.Bytes, w.Bytes)))
			// Cores that memory leaves without a point of their own go to those that run.
			together := min(jobs, max(1, int(w.Bytes/max(point.Bytes, 1))))
			o := p.runPoint(ctx, point, w, max(1, w.Cores/together))
			if o == nil {
				return nil
			}
			lock.Lock()
			defer lock.Unlock()
			w.Ended(point, o.Failure)
			return writeJSON(p.path("points", point.ID+".json"), o)
		})
	}
	return cmp.Or(group.Wait(), context.Cause(ctx))
}

// runPoint returns nil if the point was interrupted.
func (p *Plan) runPoint(ctx context.Context, point Point, w Workers, threads int) *outcome {
	o := &outcome{Fingerprint: point.Fingerprint}
	summary, err := p.check(point.Values)
	switch {
	case err != nil:
		o.Failure = err.Error()
	case summary.Fingerprint != point.Fingerprint:
		o.Failure = "the scenario or an input file has changed since the sweep was planned"
	case point.Bytes > w.Bytes:
		o.Failure = fmt.Sprintf("needs about %s, more than the budget of %s", memory.Size(point.Bytes),
			memory.Size(w.Bytes))
	}
	if o.Failure != "" {
		return o
	}
	cmd := exec.CommandContext(ctx, w.Program, append(p.arguments(point), "--json", fmt.Sprint("--threads=", threads),
		fmt.Sprint("--checkpoint-every=", w.CheckpointEvery))...)
	cmd.Cancel = func() error {
		if cmd.Process.Signal(syscall.SIGTERM) != nil {
			return cmd.Process.Kill()
		}
		return nil
	}
	output, err := cmd.Output()
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil:
		err = json.Unmarshal(output, o)
	case ctx.Err() != nil || exited && (exit.ExitCode() == 130 || exit.ExitCode() == 143):
		return nil
	case exited:
		err = errors.New(cmp.Or(complaint(string(exit.Stderr)), exit.Error()))
	}
	if err != nil {
		o.Failure = err.Error()
	}
	return o
}

// complaint is the first line of a run's messages that is neither a warning nor about its progress.
func complaint(messages string) string {
	for line := range strings.Lines(messages) {
		if !strings.Contains(line, "% done") && !strings.HasPrefix(line, "warning: ") {
			return strings.TrimSpace(line)
		}
	}
	return ""
}

// arguments resume a point's recording if it is of this very run, and otherwise start it anew.
func (p *Plan) arguments(point Point) []string {
	recording := p.path("points", point.ID+".vermis")
	sets := slices.Concat(p.Sets, p.assignments(point.Values), []string{fmt.Sprint("seed=", point.Seed)})
	if earlier, err := scenarios.LoadRecorded(recording); err == nil {
		if wanted, err := scenarios.Load(p.Scenario, sets...); err == nil && sameRun(earlier, wanted) {
			return []string{"resume", "--force", recording}
		}
	}
	args := []string{"run", p.Scenario, "--force", "--output=" + recording}
	for _, set := range sets {
		args = append(args, "--set="+set)
	}
	return args
}

func sameRun(a, b *scenarios.Scenario) bool {
	first, err := a.Check()
	second, other := b.Check()
	return err == nil && other == nil && first.Fingerprint == second.Fingerprint
}
