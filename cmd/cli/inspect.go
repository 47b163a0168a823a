package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/summary"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

func (c *console) inspectCommand() *cobra.Command {
	var selected selectionFlags
	var options summary.Options
	var asJSON bool
	var bin string
	cmd := command("inspect RECORDING", "Summarise a recording: its circuit, measures and statistics",
		"vermis inspect coba.vermis\nvermis inspect coba.vermis --from 1s --bin 5ms --psth --correlate exc,inh --json", 1,
		func(_ context.Context, args []string) error {
			if len(options.Correlate) != 0 && len(options.Correlate) != 2 || options.Lag < 0 || options.Lag > 10_000 {
				return usage("--correlate takes two populations, as in exc,inh, and --lags from 0 to 10000")
			}
			return withRecording(args[0], func(reader *recordings.Reader) (err error) {
				if options.Selection, err = selected.resolve(reader); err == nil && bin != "" {
					options.Bin, err = parseTime("bin", bin, reader.Header.DT)
				}
				if err != nil {
					return err
				}
				s, err := summary.Of(reader, options)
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
	cmd.Flags().StringSliceVar(&options.Correlate, "correlate", nil, "add the cross-correlogram of two populations, `A,B`")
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

func (c *console) summary(s *summary.Summary) {
	c.print("%s\nWritten by %s with seed %d and steps of %s.\n", printable(cmp.Or(s.Header.Title, s.Header.Name)),
		printable(s.Header.Program), s.Point.Seed, wording.Time(cmp.Or(s.Point.DT, s.Header.DT)))
	if s.Header.Points > 1 {
		c.print("Statistics are of point %d (%s); the points are 0 to %d.\n", s.Point.Point, printable(s.Point.Label), s.Header.Points-1)
	}
	c.circuit(s.Point.Populations, s.Point.Projections)
	c.phases(s.Phases, s.Point.DT)
	n, bin := wording.Number, float64(s.BinSteps)*s.Point.DT
	c.section(s.SpikesHeading(), each(s.Spikes, (*summary.Spikes).Row))
	spread := func(m stats.Moments, unit string) []string {
		return []string{wording.Count(int64(m.N)), n(m.Summary("mean")), n(m.Summary("sd")), n(m.Summary("min")), n(m.Summary("max")), unit}
	}
	c.section([]string{"variable", "samples", "mean", "sd", "min", "max", "unit"}, each(s.Variables, func(v *summary.Variable) []string {
		return append([]string{v.Of + "." + v.Name}, spread(v.Moments, v.Unit)...)
	}))
	c.section([]string{"last weights of", "synapses", "mean", "sd", "min", "max", "unit", "distribution"}, each(s.Weights, func(w *summary.Weights) []string {
		return slices.Concat([]string{w.Projection}, spread(w.Moments, w.Unit), []string{sparkline(w.Histogram.Counts)})
	}))
	var rows, lags [][]string
	for _, p := range s.Spikes {
		for _, phase := range s.Phases {
			for i, rate := range p.Histograms[phase.Name] {
				rows = append(rows, []string{p.Cells, phase.Name, n(float64(i) * bin), n(rate)})
			}
		}
	}
	for i, r := range s.Correlogram {
		lags = append(lags, []string{n(float64(i-len(s.Correlogram)/2) * bin), n(r)})
	}
	c.section([]string{"histogram of", "phase", "from (ms)", "rate (Hz)"}, rows)
	c.section([]string{"lag (ms)", "correlation"}, lags)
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

func sparkline(counts []float64) string {
	bars, most := []rune("_▁▂▃▄▅▆▇█"), max(1, slices.Max(counts))
	return string(each(counts, func(n float64) rune { return bars[int(math.Ceil(n/most*8))] }))
}

func summaryJSON(s *summary.Summary) object {
	out := object{"title": s.Header.Title, "format": s.Header.Format, "program": s.Header.Program, "seed": s.Point.Seed, "dt_ms": s.Point.DT,
		"points": s.Header.Points, "point": s.Point.Point, "label": s.Point.Label, "populations": s.Point.Populations, "projections": s.Point.Projections,
		"phases": s.Phases, "inputs": s.Header.Inputs, "complete": s.Faults == nil, "faults": each(s.Faults, strings.Clone),
		"bin_ms": float64(s.BinSteps) * s.Point.DT, "correlogram": each(s.Correlogram, finite)}
	spread := func(m stats.Moments, unit string) object {
		return object{"count": m.N, "mean": finite(m.Summary("mean")), "sd": finite(m.Summary("sd")), "min": finite(m.Summary("min")), "max": finite(m.Summary("max")), "unit": unit}
	}
	spikes, variables, weights := object{}, object{}, object{}
	for _, p := range s.Spikes {
		histograms := object{}
		for phase, rates := range p.Histograms {
			histograms[phase] = each(rates, finite)
		}
		spikes[p.Cells] = object{"cells": p.Watched, "count": p.Count, "rate_hz": finite(p.Rate), "cv": finite(p.CV), "fano": finite(p.Fano),
			"sparseness": finite(p.Sparseness), "psth_hz": histograms}
	}
	for _, v := range s.Variables {
		variables[v.Of+"."+v.Name] = spread(v.Moments, v.Unit)
	}
	for _, w := range s.Weights {
		entry := spread(w.Moments, w.Unit)
		entry["step"], entry["histogram"] = w.Step, object{"low": finite(w.Histogram.Low), "high": finite(w.Histogram.High), "counts": w.Histogram.Counts}
		weights[w.Projection] = entry
	}
	out["spikes"], out["variables"], out["weights"] = spikes, variables, weights
	end := cmp.Or(s.End, &recordings.End{})
	out["digest"], out["failure"] = end.Digest, end.Failure
	return resultsJSON(out, end.Results)
}
