package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/cmd/cli/internal/sweep"
	"github.com/vermis/vermis/internal/memory"
)

type sweepFlags struct {
	sweep.Request
	sweep.Workers
	home, budget, slurm string
	sbatch              []string
	task, threads       int
	force               bool
}

func (c *console) sweepCommand() *cobra.Command {
	var f sweepFlags
	var chosen choices
	cmd := command("sweep SCENARIO|FOLDER", "Run a scenario over grids and lists of values, here, "+
		"under mpirun or srun, or as a Slurm array; or go on with a sweep's folder",
		"vermis sweep coba -o study --vary projections.inh_exc.weight=40:60:10nS --repeats 3\n"+
			"mpirun -n 4 vermis sweep mine.toml -o study --list points.csv\n"+
			"vermis sweep mine.toml -o study --vary radius=100,110 --slurm submit --sbatch=--time=60", 1,
		func(ctx context.Context, args []string) error {
			f.Scenario, f.Sets = args[0], chosen.sets
			return c.sweep(ctx, &f)
		})
	chosen.register(cmd)
	threadsFlag(cmd, &f.threads)
	flags := cmd.Flags()
	flags.Lookup("threads").Usage = "use `N` cores in all, or for each Slurm task (default: all here, 1 for a task)"
	flags.StringVarP(&f.home, "output", "o", "", "the sweep's `FOLDER` (default: SCENARIO-sweep)")
	flags.StringArrayVar(&f.Vary, "vary", nil, "an axis of the grid: `KEY=A,B,C` or KEY=FROM:TO:STEP (repeatable)")
	flags.StringVar(&f.List, "list", "", "a table `FILE` of points, with a key at the head of each column")
	flags.IntVar(&f.Repeats, "repeats", 1, "runs of each point, with different seeds")
	flags.IntVar(&f.Jobs, "jobs", 0, "points at a time (default: one for each core; one under a launcher)")
	flags.StringVar(&f.budget, "memory", "",
		"the memory that running points may take together, as in 8GB (default: 80% of all)")
	flags.BoolVar(&f.force, "force", false, "run points again whose scenario has changed")
	flags.DurationVar(&f.CheckpointEvery, "checkpoint-every", 10*time.Minute, "time between each point's checkpoints")
	flags.StringVar(&f.slurm, "slurm", "", "`write` a Slurm job array for the unfinished points, or submit it too")
	flags.StringArrayVar(&f.sbatch, "sbatch", nil, "an `OPTION` for sbatch, as in --sbatch=--time=60 (repeatable)")
	flags.IntVar(&f.task, "task", -1, "run only the points of the array task `ID`")
	return completeScenarios(cmd)
}

func (f *sweepFlags) plan() (*sweep.Plan, error) {
	if exists(filepath.Join(f.Scenario, "sweep.json")) {
		if f.Vary != nil || f.List != "" || f.Sets != nil || f.home != "" || f.Repeats != 1 {
			return nil, errors.New("a sweep's folder goes on as planned; to change the plan, " +
				"name the scenario and give the folder with -o")
		}
		f.home, _ = filepath.Abs(f.Scenario)
		plan, err := sweep.Open(f.home)
		if err != nil {
			return nil, err
		}
		// A task checks just its own points, as it runs them.
		if err := os.Chdir(plan.Folder); err != nil || f.task >= 0 {
			return plan, err
		}
		if err := plan.Review(); err != nil {
			return nil, err
		}
		return plan, f.adopt(plan)
	}
	f.home = cmp.Or(f.home, strings.TrimSuffix(filepath.Base(f.Scenario), filepath.Ext(f.Scenario))+"-sweep")
	plan, err := sweep.NewPlan(f.Request, f.home)
	if err != nil {
		return nil, err
	}
	if entries, _ := os.ReadDir(f.home); len(entries) > 0 && !exists(filepath.Join(f.home, "points")) && !f.force {
		return nil, fmt.Errorf("%s holds other files; choose another folder, or use --force", f.home)
	}
	return plan, f.adopt(plan)
}

func (f *sweepFlags) adopt(plan *sweep.Plan) error {
	if stale := plan.Stale(); stale > 0 && !f.force {
		return fmt.Errorf("the scenario, its input files or Vermis has changed since %d points in %s were run; "+
			"use --force to run them again, or choose another folder", stale, f.home)
	}
	return plan.Save()
}

func (f *sweepFlags) equip(rank sweep.Rank) (err error) {
	f.Cores, f.Bytes = cmp.Or(f.threads, max(1, runtime.GOMAXPROCS(0)/rank.Local)), 0.8*memory.Limit()/float64(rank.Local)
	if f.task >= 0 {
		f.Bytes = memory.Limit() // the job asked for what its point needs
	}
	if f.Jobs == 0 && (rank.Size > 1 || f.task >= 0) {
		f.Jobs = 1
	}
	f.Jobs = cmp.Or(f.Jobs, f.Cores)
	if f.Jobs < 1 || !slices.Contains([]string{"", "write", "submit"}, f.slurm) ||
		f.sbatch != nil && f.slurm != "submit" {
		return errors.New("--jobs takes a number from 1, --slurm takes write or submit, " +
			"and --sbatch goes with --slurm submit")
	}
	if f.budget != "" {
		if f.Bytes, err = memory.Parse(f.budget); err != nil {
			return fmt.Errorf("--memory: %w", err)
		}
	}
	f.Program, err = os.Executable()
	return err
}

func (c *console) sweep(ctx context.Context, f *sweepFlags) error {
	rank, err := sweep.FindRank(os.Getenv)
	if err = cmp.Or(err, f.equip(rank)); err != nil {
		return usageError{err}
	}
	plan, err := f.plan()
	if err != nil {
		return usageError{err}
	}
	for i := 0; rank.Number == 0 && i < len(plan.Warnings); i++ {
		c.doubt(plan.Warnings[i])
	}
	todo := rank.Share(plan.Unfinished())
	if f.task > plan.Task(len(plan.Points)-1) {
		return usage("--task %d: the tasks are 0 to %d", f.task, plan.Task(len(plan.Points)-1))
	} else if f.task >= 0 {
		todo = slices.DeleteFunc(todo, func(i int) bool { return plan.Task(i) != f.task })
	}
	if f.slurm != "" && len(todo) > 0 {
		return c.submit(ctx, plan, todo, f)
	}
	if rank.Size == 2 && rank.Number == 0 && runtime.GOMAXPROCS(0) == 1 && os.Getenv("OMPI_COMM_WORLD_SIZE") != "" {
		c.warn("Each rank is bound to one core. If there are more, start more ranks or add --bind-to none.")
	}
	ended, failed := 0, 0
	c.warn("%d of %d points to run here, in %s", len(todo), len(plan.Points), printable(f.home))
	f.Ended = func(point sweep.Point, failure string) {
		ended++
		if failure != "" {
			failed++
		}
		c.warn("[%d/%d] %s: %s", ended, len(todo), printable(plan.Label(point)), printable(cmp.Or(failure, "done")))
	}
	release := c.protect()
	err = plan.Run(ctx, todo, f.Workers)
	if release(); err != nil {
		return fmt.Errorf("%w; to go on: vermis sweep %s", err, f.home)
	}
	return c.concludeSweep(plan, f, rank, failed)
}

func (c *console) concludeSweep(plan *sweep.Plan, f *sweepFlags, rank sweep.Rank, failedHere int) error {
	merged, err := plan.Merge()
	if err != nil {
		return err
	}
	if merged != nil {
		c.table(merged.Table.Heading, merged.Table.Rows)
		c.print("\nresults.csv, summary.csv and report.html are in %s.\n", printable(f.home))
		for _, failure := range merged.Failures {
			c.warn("failed: %s", printable(failure))
		}
	}
	switch {
	case rank.Size > 1 && merged == nil:
		c.warn("Rank %d of %d has done its share, "+
			"and %d of %d points are unfinished. The last rank to finish writes the tables; "+
			"if no other is running: vermis sweep %s", rank.Number, rank.Size, len(plan.Unfinished()),
			len(plan.Points), printable(f.home))
	case rank.Size > 1: // one rank's failure would make the launcher end the others
	case failedHere > 0:
		return fmt.Errorf("%d of the points failed", failedHere)
	case merged == nil && f.task < 0:
		return fmt.Errorf("some points were interrupted; to go on: vermis sweep %s", f.home)
	}
	return nil
}

func (c *console) submit(ctx context.Context, plan *sweep.Plan, todo []int, f *sweepFlags) error {
	f.Cores = cmp.Or(f.threads, 1)
	script, err := plan.WriteArray(todo, f.Workers)
	if err != nil {
		return err
	}
	if f.slurm == "write" {
		c.print("Wrote %s for %d points. Submit it with sbatch, adding a time limit and partition.\n",
			printable(script), len(todo))
		return nil
	}
	cmd := exec.CommandContext(ctx, "sbatch", append(f.sbatch, script)...)
	cmd.Dir = filepath.Dir(script)
	cmd.Stdout = c.out
	cmd.Stderr = c.errors
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("sbatch: %w; the script is %s", err, script)
	}
	return nil
}
