package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios"
)

func (c *console) resumeCommand() *cobra.Command {
	var f runFlags
	cmd := command("resume RECORDING", "Go on with a run that was stopped, from its checkpoint",
		"vermis resume mine.vermis", 1,
		c.maybeOnRanks(&f, func(ctx context.Context, args []string) error {
			f.Output = args[0]
			if err := mayWrite(f.Save, f.Replace, f.Output); err != nil {
				return err
			}
			if f.report {
				if err := mayWrite(reportPath(f.Output), f.Replace, f.Output); err != nil {
					return err
				}
			}
			if !exists(f.Output + ".checkpoint") {
				if _, err := recordings.ReadEnd(f.Output); errors.Is(err, recordings.ErrIncomplete) {
					c.warn("There is no checkpoint, so the run starts over.")
				}
			}
			outcome, err := c.simulate(ctx, scenarios.Resume, f.Options)
			return c.conclude("", outcome, err, f, object{})
		}))
	f.register(cmd)
	cmd.Flags().BoolVar(&f.Replace, "force", false, "replace a report or saved state that exists, "+
		"or a damaged recording that has no checkpoint")
	return cmd
}
