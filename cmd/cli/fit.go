package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/cmd/cli/internal/fit"
	"github.com/vermis/vermis/cmd/cli/internal/sweep"
)

func (c *console) fitCommand() *cobra.Command {
	var request fit.Request
	var f sweepFlags
	var chosen choices
	cmd := command("fit SCENARIO", "Search keys for the values that give wanted measures or traces; "+
		"the same command goes on with a fit that was stopped",
		"vermis fit coba --vary projections.inh_exc.weight=20:100nS --target run.rate=10Hz\n"+
			"mpirun -n 8 vermis fit cell.toml --vary cells.cell.c_m=50:400pF --trace cell.v=patch.csv", 1,
		func(ctx context.Context, args []string) error {
			request.Scenario, request.Sets = args[0], chosen.sets
			request.Home = cmp.Or(request.Home, strings.TrimSuffix(filepath.Base(args[0]), filepath.Ext(args[0]))+"-fit")
			f.task = -1
			return c.fit(ctx, request, &f)
		})
	chosen.register(cmd)
	threadsFlag(cmd, &f.threads)
	flags := cmd.Flags()
	flags.Lookup("threads").Usage = "use `N` cores in all (default: all)"
	flags.StringVarP(&request.Home, "output", "o", "", "the fit's `FOLDER` (default: SCENARIO-fit)")
	flags.StringArrayVar(&request.Vary, "vary", nil, "a key to search, with its bounds: `KEY=LOW:HIGH` (repeatable)")
	flags.StringArrayVar(&request.Targets, "target", nil, "a result to aim for: `PHASE.MEASURE=VALUE` (repeatable)")
	flags.StringArrayVar(&request.Traces, "trace", nil, "a table of times and values for a recorded variable: `CELLS.VARIABLE=FILE` (repeatable)")
	flags.Float64Var(&request.Tolerance, "tolerance", 0.01, "the `SHARE` by which a target may be missed")
	flags.IntVar(&request.Runs, "runs", 1000, "the most candidates to try")
	flags.IntVar(&request.Population, "population", 0, "candidates in a generation (default: 10, and 2 for each key)")
	flags.IntVar(&f.Jobs, "jobs", 0, "candidates at a time (default: one for each core; one under a launcher)")
	flags.StringVar(&f.budget, "memory", "", "the memory that running candidates may take together, as in 8GB (default: 80% of all)")
	flags.BoolVar(&f.force, "force", false, "run candidates again whose scenario has changed")
	flags.DurationVar(&f.CheckpointEvery, "checkpoint-every", 10*time.Minute, "time between each candidate's checkpoints")
	return completeScenarios(cmd)
}

func (c *console) fit(ctx context.Context, request fit.Request, f *sweepFlags) error {
	rank, err := sweep.FindRank(os.Getenv)
	if err = cmp.Or(err, f.equip(rank)); err != nil {
		return usageError{err}
	}
	search, err := fit.New(request)
	if f.home = request.Home; err != nil {
		return usageError{err}
	}
	if entries, _ := os.ReadDir(f.home); len(entries) > 0 && !exists(filepath.Join(f.home, "generations")) && !f.force {
		return usage("%s holds other files; choose another folder, or use --force", f.home)
	}
	show, finish := func(int64, int64, string) {}, func() {}
	if rank.Number == 0 {
		for _, warning := range search.Warnings {
			c.doubt(warning)
		}
		show, finish = c.fitProgress()
	}
	release := c.protect()
	result, err := search.Run(func(plan *sweep.Plan, soFar *fit.Result) error {
		done := soFar.Runs
		f.Ended = func(sweep.Point, string) {
			done = min(done+1, request.Runs)
			show(int64(done), int64(request.Runs), soFar.Standing())
		}
		return f.finishPlan(ctx, plan, rank)
	})
	finish()
	release()
	if _, isUsers := errors.AsType[fit.RequestError](err); isUsers {
		return usageError{err}
	} else if err != nil && ctx.Err() != nil {
		return fmt.Errorf("%w; the same command goes on with the fit", err)
	} else if err != nil || rank.Number > 0 {
		return err
	}
	return c.concludeFit(result, f.home)
}

// fitProgress draws a bar on a terminal, and otherwise gives a line for each run, as a sweep does.
func (c *console) fitProgress() (show func(done, total int64, doing string), finish func()) {
	if c.hasTerminal() {
		return c.progressBar()
	}
	return func(done, total int64, doing string) { c.warn("[%d/%d] %s", done, total, doing) }, func() {}
}

// finishPlan runs this rank's share of the points, and waits for those of the others.
func (f *sweepFlags) finishPlan(ctx context.Context, plan *sweep.Plan, rank sweep.Rank) error {
	if err := f.adopt(plan); err != nil {
		return usageError{err}
	}
	if err := plan.Run(ctx, rank.Share(plan.Pending()), f.Workers); err != nil {
		return err
	}
	for pause := 10 * time.Millisecond; len(plan.Pending()) > 0; pause = min(pause*5/4, time.Second) {
		if len(rank.Share(plan.Pending())) > 0 {
			return errors.New("a candidate was interrupted; the same command goes on with the fit")
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
	return nil
}

func (c *console) concludeFit(result *fit.Result, home string) error {
	if err := result.Save(); err != nil {
		return err
	}
	table := result.Table()
	c.table(table.Heading, table.Rows)
	c.print("\nAfter %d runs, best.toml, fit.json and report.html are in %s.\n", result.Runs, printable(home))
	for _, sentence := range result.Failures() {
		c.warn("%s", printable(sentence))
	}
	if !result.Reached {
		return errors.New(strings.Join(result.Shortfalls(), " "))
	}
	return nil
}
