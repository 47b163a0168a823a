// Package cli is the whole vermis command.
//
// A program that registers its own rules, cell types, wirings or plants and then calls [Main] has
// every command, with those parts available to scenarios.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/scenarios"
)

// Exit codes.
const (
	exitFailed   = 1
	exitBadInput = 2
)

// Main runs the command that the program's arguments name, and exits.
func Main() {
	if os.Getenv("GOGC") == "" {
		// Go would let garbage grow as large as the circuit. Collecting is cheap, as its arrays hold no pointers.
		debug.SetGCPercent(15)
	}
	ctx, checkpoint := watchSignals()
	c := &console{out: os.Stdout, errors: os.Stderr, checkpoint: checkpoint}
	go c.exitUnlessWindingDown(ctx)
	code := execute(ctx, c, os.Args[1:])
	if c.leave != nil { // only now, as a launcher ends all ranks once one has gone
		c.leave()
	}
	os.Exit(code)
}

// console is a command's connection to the outside: results go to out, and all else to errors.
type console struct {
	out, errors io.Writer
	checkpoint  <-chan struct{}
	failedWrite error
	leave       func() // unless nil, ends MPI
	// windsDown counts the work under way that heeds a signal by itself, and has something to save first.
	windsDown atomic.Int32
}

// usageError is bad input that is not a scenario's.
type usageError struct{ error }

func usage(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func (e usageError) Unwrap() error { return e.error }

func execute(ctx context.Context, c *console, args []string) int {
	root := &cobra.Command{
		Use:   "vermis",
		Short: "Vermis simulates cerebellum-like circuits as binary, rate or spiking cells",
		Long: "Vermis simulates cerebellum-like circuits as binary, rate or spiking cells.\n" +
			"For NIR, SONATA and SHD files, its Python package has the command vermis-convert.",
		Example: "  vermis run cerebellum\n  vermis show cerebellum > mine.toml\n  vermis run mine.toml --report",
		Version: version.Number, SilenceErrors: true, SilenceUsage: true,
	}
	started := false
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		_, err := kernel.InUse()
		started = err == nil
		return err
	}
	root.AddCommand(c.runCommand(), c.checkCommand(), c.verifyCommand(), c.listCommand(), c.showCommand(),
		c.describeCommand(),
		c.inspectCommand(), c.exportCommand(), c.reportCommand(), c.resumeCommand(), c.sweepCommand(), c.fitCommand(),
		c.serveCommand(), c.versionCommand())
	root.SetArgs(args)
	root.SetOut(c.out)
	root.SetErr(c.errors)
	err := cmp.Or(root.ExecuteContext(ctx), c.failedWrite)
	if err == nil || errors.Is(err, errToldElsewhere) { // so that the job's status is that of the rank which tells
		return 0
	}
	c.warn("%s", printable(err.Error()))
	_, badScenario := errors.AsType[*scenarios.InputError](err)
	_, badUsage := errors.AsType[usageError](err)
	if stop, ok := errors.AsType[interruption](err); ok {
		return stop.code
	} else if badScenario || badUsage || !started {
		return exitBadInput
	}
	return exitFailed
}

func (c *console) versionCommand() *cobra.Command {
	return command("version", "Print the version", "vermis version", 0, func(context.Context, []string) error {
		c.print("vermis version %s\n", version.Number)
		return nil
	})
}

// command returns a command that takes that many arguments, or any number if it is negative.
func command(use, short, example string, arguments int,
	run func(ctx context.Context, args []string) error) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Example: "  " + strings.ReplaceAll(example, "\n", "\n  "),
		Args: func(_ *cobra.Command, args []string) error {
			if arguments >= 0 && len(args) != arguments {
				return fmt.Errorf("usage: vermis %s; for example: %s", use, strings.Split(example, "\n")[0])
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return run(cmd.Context(), args) }}
}

func completeScenarios(cmd *cobra.Command) *cobra.Command {
	cmd.ValidArgsFunction = func(_ *cobra.Command, _ []string, begun string) ([]string, cobra.ShellCompDirective) {
		return slices.DeleteFunc(scenarios.Bundled(), func(name string) bool { return !strings.HasPrefix(name, begun) }),
			cobra.ShellCompDirectiveDefault
	}
	return cmd
}
