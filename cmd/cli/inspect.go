package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
)

func (c *console) inspectCommand() *cobra.Command {
	var selected selectionFlags
	var options analysis.SummaryOptions
	var asJSON bool
	var bin string
	cmd := command("inspect RECORDING", "Summarise a recording: its circuit, measures and statistics",
		"vermis inspect coba.vermis\nvermis inspect coba.vermis --from 1s --bin 5ms --psth --correlate exc,inh --json", 1,
		func(_ context.Context, args []string) error {
			if len(options.Correlate) != 0 && len(options.Correlate) != 2 || options.Lag < 0 || options.Lag > 10_000 {
				return usage("--correlate takes two populations, as in exc,inh, and --lags from 0 to 10000")
			}
			return withRecording(args[0], func(reader *recordings.Reader) (err error) {
				options.Selection, err = selected.resolve(reader)
				if err == nil && bin != "" {
					options.Bin, err = parseTime("bin", bin, reader.Header.DT)
				}
				if err != nil {
					return err
				}
				s, err := analysis.Summarise(reader, options)
				if err != nil {
					return usage("%s: %w", args[0], err)
				}
				if asJSON {
					err = c.json(summaryJSON(s))
				} else {
					c.summary(s)
				}
				return cmp.Or(err, notWhole(s.Faults))
			})
		})
	selected.register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	cmd.Flags().StringVar(&bin, "bin", "", "bin `WIDTH` for the Fano factor, --psth and --correlate (default 100ms)")
	cmd.Flags().BoolVar(&options.Histogram, "psth", false, "add peristimulus histograms: rates by time in the trial")
	cmd.Flags().StringSliceVar(&options.Correlate, "correlate", nil,
		"add the cross-correlogram of two populations, `A,B`")
	cmd.Flags().IntVar(&options.Lag, "lags", 10, "bins on each side of the cross-correlogram")
	return cmd
}

// notWhole fails a command that has done its work on what could be read.
func notWhole(faults []string) error {
	if len(faults) == 0 {
		return nil
	}
	return fmt.Errorf("%s\nonly its whole chunks were read", strings.Join(faults[:min(len(faults), 20)], "\n"))
}

func (c *console) summary(s *analysis.Summary) {
	c.print("%s\nWritten by %s with seed %d and steps of %s.\n", printable(cmp.Or(s.Header.Title, s.Header.Name)),
		printable(s.Header.Program), s.Point.Seed, wording.Time(cmp.Or(s.Point.DT, s.Header.DT)))
	if s.Header.Points > 1 {
		c.print("Statistics are of point %d (%s); the points are 0 to %d.\n", s.Point.Point,
			printable(s.Point.Label), s.Header.Points-1)
	}
	c.circuit(s.Point.Populations, s.Point.Projections)
	c.phases(s.Phases, s.Point.DT)
	for _, table := range s.Tables() {
		c.section(table.Heading, table.Rows)
	}
	if s.End != nil {
		c.print("\n")
		c.results(s.End.Results)
		if s.End.Failure != "" {
			c.print("The run stopped early: %s\n", printable(s.End.Failure))
		} else {
			c.print("Digest %s.\n", printable(s.End.Digest))
		}
	}
}

func summaryJSON(s *analysis.Summary) object {
	out := s.Statistics()
	maps.Copy(out, object{
		"title": s.Header.Title, "format": s.Header.Format, "program": s.Header.Program,
		"points": s.Header.Points, "inputs": s.Header.Inputs,
		"point": s.Point.Point, "label": s.Point.Label, "seed": s.Point.Seed, "dt_ms": s.Point.DT,
		"populations": s.Point.Populations, "projections": s.Point.Projections, "phases": s.Phases,
		"complete": s.Faults == nil, "faults": each(s.Faults, strings.Clone),
	})
	end := cmp.Or(s.End, &recordings.End{})
	out["digest"] = end.Digest
	out["failure"] = end.Failure
	return resultsJSON(out, end.Results)
}
