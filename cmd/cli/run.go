package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios"
)

// extension is that of recordings.
const extension = ".vermis"

// runFlags are shared by run and resume.
type runFlags struct {
	scenarios.Options
	json, report, mpi bool
}

func (f *runFlags) register(cmd *cobra.Command) {
	threadsFlag(cmd, &f.Threads)
	cmd.Flags().BoolVar(&f.mpi, "mpi", false, "split the circuit across the ranks that mpirun or srun has started")
	cmd.Flags().BoolVar(&f.json, "json", false, "print one JSON object")
	cmd.Flags().BoolVar(&f.report, "report", false, "also write an HTML report beside the recording")
	cmd.Flags().DurationVar(&f.CheckpointEvery, "checkpoint-every", 10*time.Minute,
		"time between checkpoints, as in 30s or 1h; 0 for none")
	cmd.Flags().StringVar(&f.Save, "save", "", "write the final state to `FILE`, for another scenario's start_from")
}

func (c *console) runCommand() *cobra.Command {
	var f runFlags
	var chosen choices
	var halfStep bool
	cmd := command("run SCENARIO", "Run a scenario, or a recording's scenario again, and print its measures",
		"vermis run cerebellum\nvermis run mine.toml -o mine.vermis --seed 2 --set cells.granule.count=5000\nvermis "+
			"run mine.vermis", 1,
		c.maybeOnRanks(&f, func(ctx context.Context, args []string) error {
			s, err := chosen.load(args[0])
			if err != nil {
				return err
			}
			if halfStep {
				return c.compareHalfStep(ctx, s, f)
			}
			if isRecording(args[0]) && chosen.sets == nil {
				return c.rerun(ctx, s, args[0], f)
			}
			outcome, err := c.record(ctx, s, args[0], &f)
			return c.conclude(s.Title(), outcome, err, f, object{})
		}))
	f.register(cmd)
	chosen.register(cmd)
	cmd.Flags().StringVarP(&f.Output, "output", "o", "", "write the recording to `FILE` (default: an unused name here)")
	cmd.Flags().BoolVar(&f.Replace, "force", false, "replace files that exist")
	cmd.Flags().BoolVar(&halfStep, "half-step", false,
		"run at the step and at half of it, and show how far each measure moves")
	cmd.MarkFlagsMutuallyExclusive("half-step", "report")
	cmd.MarkFlagsMutuallyExclusive("half-step", "save")
	cmd.MarkFlagsMutuallyExclusive("half-step", "output")
	return completeScenarios(cmd)
}

func (c *console) simulate(ctx context.Context, run func(context.Context, scenarios.Options) (*scenarios.Outcome,
	error), options scenarios.Options) (*scenarios.Outcome, error) {
	show, finish := c.progress()
	defer finish()
	defer c.protect()()
	options.Progress = show
	options.Checkpoint = c.checkpoint
	options.Warn = c.doubt
	return run(ctx, options)
}

// record runs a scenario into f.Output, or into an unused name that it then leaves there.
func (c *console) record(ctx context.Context, s *scenarios.Scenario, source string,
	f *runFlags) (*scenarios.Outcome, error) {
	if err := cmp.Or(mayWrite(f.Output, f.Replace, source), mayWrite(f.Save, f.Replace, source, f.Output)); err != nil {
		return nil, err
	}
	if f.Output != "" {
		if f.report {
			if err := mayWrite(reportPath(f.Output), f.Replace, source, f.Output); err != nil {
				return nil, err
			}
		}
		return c.simulate(ctx, s.Run, f.Options)
	}
	name := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(`/\:`, r) {
			return '_'
		}
		return r
	}, cmp.Or(s.Name(), "run"))
	for n := 1; ; n++ {
		f.Output, f.Replace = name+extension, false
		if n > 1 {
			f.Output = fmt.Sprintf("%s-%d%s", name, n, extension)
		}
		if exists(f.Output) || exists(reportPath(f.Output)) || files.Same(f.Output, f.Save) {
			continue
		}
		if outcome, err := c.simulate(ctx, s.Run, f.Options); !errors.Is(err, fs.ErrExist) {
			return outcome, err
		}
	}
}

func (f runFlags) resumeCommand() string {
	line := "vermis resume " + f.Output
	if f.mpi {
		line += " --mpi"
	}
	if f.Save != "" {
		line += " --save " + f.Save
	}
	if f.report {
		line += " --report"
	}
	if f.Replace && (f.Save != "" || f.report) {
		line += " --force"
	}
	return line
}

func reportPath(recording string) string {
	return strings.TrimSuffix(recording, extension) + ".html"
}

// conclude prints what a run found, or says what can be done about its error.
func (c *console) conclude(title string, outcome *scenarios.Outcome, err error, f runFlags, extra object) error {
	if _, stopped := errors.AsType[interruption](err); stopped && exists(f.Output+".checkpoint") {
		return fmt.Errorf("%w; to go on: %s", err, f.resumeCommand())
	} else if err != nil {
		return err
	}
	if f.report && f.Output != "" {
		if err := c.writeReport(f.Output, reportFlags{output: reportPath(f.Output), force: true}); err != nil {
			return err
		}
	}
	if f.json {
		phases := object{}
		for name, duration := range outcome.Phases {
			phases[name] = duration.Seconds()
		}
		extra["digest"], extra["recording"] = outcome.Digest, f.Output
		extra["timing"] = object{"build_s": outcome.Build.Seconds(), "run_s": outcome.Run.Seconds(), "phases": phases}
		return c.json(resultsJSON(extra, outcome.Results))
	}
	if title != "" {
		c.print("%s\n\n", printable(title))
	}
	c.results(outcome.Results)
	c.print("\nBuilt in %.2f s, ran in %.2f s. Digest %s.\n", outcome.Build.Seconds(),
		outcome.Run.Seconds(), outcome.Digest)
	if f.Output != "" {
		c.print("Recording: %s\n", f.Output)
	}
	return nil
}

// rerun writes a new recording only if asked for one.
func (c *console) rerun(ctx context.Context, s *scenarios.Scenario, path string, f runFlags) error {
	end, err := recordings.ReadEnd(path)
	if err != nil {
		return usage("%w; there is no digest to compare with, but `vermis resume` can finish a run", err)
	}
	var outcome *scenarios.Outcome
	if f.Output != "" || f.report || f.Save != "" {
		outcome, err = c.record(ctx, s, path, &f)
	} else {
		outcome, err = c.simulate(ctx, s.Run, f.Options)
	}
	matches := err == nil && outcome.Digest == end.Digest
	if err := c.conclude(s.Title(), outcome, err, f, object{"matches": matches}); err != nil {
		return err
	}
	if !matches {
		return fmt.Errorf("the digest does not match the %s of %s, "+
			"though no input file has changed: another release or plug-in wrote it", end.Digest, path)
	}
	if !f.json {
		c.print("The digest matches that of %s.\n", path)
	}
	return nil
}
