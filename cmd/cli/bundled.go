package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios"
)

func (c *console) listCommand() *cobra.Command {
	return command("list", "List the bundled scenarios", "vermis list", 0, func(context.Context, []string) error {
		var rows [][]string
		for _, name := range scenarios.Bundled() {
			s, err := scenarios.LoadBundled(name)
			if err != nil {
				return err
			}
			rows = append(rows, []string{name, map[bool]string{true: "large"}[s.Large()], s.Title()})
		}
		c.table([]string{"name", "size", "what it shows"}, rows)
		return nil
	})
}

func (c *console) showCommand() *cobra.Command {
	return completeScenarios(command("show NAME",
		"Print a bundled scenario, cell model or rule, or a recording's scenario",
		"vermis show cerebellum > mine.toml", 1,
		func(_ context.Context, args []string) error {
			if model := scenarios.BundledModel(args[0]); model != "" && !isRecording(args[0]) {
				c.print("%s", model)
				return nil
			}
			s, err := scenarios.LoadBundled(args[0])
			switch {
			case err != nil && isRecording(args[0]):
				return c.showRecorded(args[0])
			case err != nil && slices.Contains(partNames(), args[0]):
				return usage("%s is built in, and has no text; `vermis describe %[1]s` gives its keys", args[0])
			case err != nil:
				return err
			}
			c.print("%s", s.Source())
			return nil
		}))
}

func (c *console) showRecorded(path string) error {
	return withRecording(path, func(r *recordings.Reader) error {
		c.print("%s", r.Header.Scenario)
		return nil
	})
}
