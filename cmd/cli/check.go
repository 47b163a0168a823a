package cli

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
	"github.com/vermis/vermis/scenarios"
)

func (c *console) checkCommand() *cobra.Command {
	var chosen choices
	var diagram string
	var force bool
	var ranks int
	var cmd *cobra.Command
	cmd = command("check SCENARIO", "Find what is wrong with a scenario, or print its cells, synapses, "+
		"schedule and memory",
		"vermis check kanerva\nvermis check mine.toml --set dynamics=spiking\nvermis check okr --diagram okr.svg", 1,
		func(_ context.Context, args []string) error {
			format := strings.ToLower(strings.TrimPrefix(filepath.Ext(diagram), "."))
			if diagram != "" && !slices.Contains(analysis.FigureFormats(), format) {
				return usage("--diagram: the file's name must end in .svg, .pdf or .png")
			}
			if err := mayWrite(diagram, force, args[0]); err != nil {
				return err
			}
			s, err := chosen.load(args[0])
			if err != nil {
				return err
			}
			var summary scenarios.Summary
			var split scenarios.Split
			if cmd.Flags().Changed("ranks") {
				summary, split, err = s.CheckRanks(ranks)
			} else {
				summary, err = s.Check()
			}
			if err != nil {
				return err
			}
			for _, warning := range summary.Warnings {
				c.doubt(warning)
			}
			c.print("%s\n", strings.TrimSpace(printable(args[0]+" is valid. "+s.Title())))
			c.circuit(summary.Populations, summary.Projections)
			c.phases(summary.Phases, summary.DT)
			c.print("\nEach step of %s:\n", wording.Time(summary.DT))
			for i, stage := range summary.Schedule {
				c.print("  %d. %s\n", i+1, stage)
			}
			if summary.Points > 1 {
				c.print("\nThe grid has %d simulations; the first is shown.", summary.Points)
			}
			c.print("\nSteps in all: %s.", wording.Count(summary.Steps))
			if split.Ranks == nil {
				c.print(" Memory needed: about %s.\n", memory.Size(summary.Bytes))
			} else {
				c.print("\n")
				c.split(split, summary.DT)
			}
			return c.writeDiagram(diagram, format, summary)
		})
	chosen.register(cmd)
	cmd.Flags().StringVar(&diagram, "diagram", "", "draw the populations and projections in `FILE`: .svg, .pdf or .png")
	cmd.Flags().IntVar(&ranks, "ranks", 0, "give each rank's memory and traffic in a run on `N` MPI ranks")
	cmd.Flags().BoolVar(&force, "force", false, "replace that file if it exists")
	return completeScenarios(cmd)
}

func (c *console) writeDiagram(path, format string, summary scenarios.Summary) error {
	if path == "" {
		return nil
	}
	diagram := analysis.NewDiagram(summary.Populations, summary.Projections)
	err := files.Replace(path, func(out io.Writer) error { return diagram.WriteFigure(out, "circuit", format) })
	if err == nil {
		c.warn("Diagram: %s", printable(path))
	}
	return err
}

func (c *console) circuit(populations []recordings.Population, projections []recordings.Projection) {
	c.section([]string{"population", "type", "dynamics", "cells"},
		each(populations, func(p recordings.Population) []string {
			return []string{p.Name, p.Type, p.Dynamics, wording.Count(p.Count)}
		}))
	table := analysis.ProjectionsTable(projections)
	c.section(table.Heading, table.Rows)
}

func (c *console) phases(phases []recordings.Phase, dt float64) {
	c.section([]string{"phase", "trials", "steps each", "time", "learns"},
		each(phases, func(p recordings.Phase) []string {
			return []string{p.Name, wording.Count(p.Trials), wording.Count(p.Steps),
				wording.Time(float64(p.Trials*p.Steps) * dt), map[bool]string{true: "yes"}[p.Learn]}
		}))
}
