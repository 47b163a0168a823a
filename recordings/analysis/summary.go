package analysis

import (
	"math"
	"slices"

	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/summary"
)

// SummaryOptions choose what is summarised.
type SummaryOptions struct {
	recordings.Selection
	// Bin is in ms, and 100 if zero. It is that of the Fano factor, the histogram and the correlogram.
	Bin float64
	// Histogram asks for peristimulus histograms.
	Histogram bool
	// Correlate names two populations, and Lag is the longest lag between them in bins.
	Correlate []string
	Lag       int
}

// Summary describes one point of a recording.
type Summary struct {
	Header recordings.Header
	Point  recordings.Point
	Phases []recordings.Phase
	// End is nil if the recording has none.
	End    *recordings.End
	Faults []string

	found *summary.Summary
}

// Summarise works out a recording's statistics, in memory that does not grow with its length.
func Summarise(reader *recordings.Reader, options SummaryOptions) (*Summary, error) {
	s, err := summary.Of(reader, summary.Options(options))
	if err != nil {
		return nil, err
	}
	return &Summary{Header: s.Header, Point: s.Point, Phases: s.Phases, End: s.End, Faults: s.Faults, found: s}, nil
}

func (s *Summary) binMS() float64 { return float64(s.found.BinSteps) * s.Point.DT }

// Tables words the statistics. A table may have no rows.
func (s *Summary) Tables() []Table {
	number := wording.Number
	spikes := Table{Title: "Spikes", Heading: s.found.SpikesHeading()}
	histograms := Table{Title: "Histograms", Heading: []string{"histogram of", "phase", "from (ms)", "rate (Hz)"}}
	for _, p := range s.found.Spikes {
		spikes.Rows = append(spikes.Rows, p.Row())
		for _, phase := range s.Phases {
			for i, rate := range p.Histograms[phase.Name] {
				if math.IsNaN(rate) { // the bin lies outside the chosen time
					continue
				}
				histograms.Rows = append(histograms.Rows,
					[]string{p.Cells, phase.Name, number(float64(i) * s.binMS()), number(rate)})
			}
		}
	}
	variables := Table{Title: "Variables", Heading: []string{"variable", "samples", "mean", "sd", "min", "max", "unit"}}
	for _, v := range s.found.Variables {
		variables.Rows = append(variables.Rows, spreadRow(v.Of+"."+v.Name, v.Moments, v.Unit))
	}
	weights := Table{Title: "Weights",
		Heading: []string{"last weights of", "synapses", "mean", "sd", "min", "max", "unit", "distribution"}}
	for _, w := range s.found.Weights {
		weights.Rows = append(weights.Rows,
			append(spreadRow(w.Projection, w.Moments, w.Unit), sparkline(w.Histogram.Counts)))
	}
	correlogram := Table{Title: "Correlogram", Heading: []string{"lag (ms)", "correlation"}}
	for i, r := range s.found.Correlogram {
		lag := i - len(s.found.Correlogram)/2
		correlogram.Rows = append(correlogram.Rows, []string{number(float64(lag) * s.binMS()), number(r)})
	}
	return []Table{spikes, variables, weights, histograms, correlogram}
}

var spreadStatistics = []string{"mean", "sd", "min", "max"}

func spreadRow(name string, m stats.Moments, unit string) []string {
	row := []string{name, wording.Count(int64(m.N))}
	for _, statistic := range spreadStatistics {
		row = append(row, wording.Number(m.Summary(statistic)))
	}
	return append(row, unit)
}

func sparkline(counts []float64) string {
	bars := []rune("_▁▂▃▄▅▆▇█")
	most := max(1, slices.Max(counts))
	var line []rune
	for _, n := range counts {
		line = append(line, bars[int(math.Ceil(n/most*8))])
	}
	return string(line)
}

type object = map[string]any

// Statistics gives the numbers as `vermis inspect --json` prints them, under the keys spikes, variables,
// weights, correlogram and bin_ms. One that cannot be found is nil.
func (s *Summary) Statistics() map[string]any {
	spikes, variables, weights := object{}, object{}, object{}
	for _, p := range s.found.Spikes {
		histograms := object{}
		for phase, rates := range p.Histograms {
			histograms[phase] = eachOrNull(rates)
		}
		spikes[p.Cells] = object{
			"cells": p.Watched, "count": p.Count, "rate_hz": wording.OrNull(p.Rate), "psth_hz": histograms,
			"cv": wording.OrNull(p.CV), "fano": wording.OrNull(p.Fano), "sparseness": wording.OrNull(p.Sparseness),
		}
	}
	for _, v := range s.found.Variables {
		variables[v.Of+"."+v.Name] = spreadObject(v.Moments, v.Unit)
	}
	for _, w := range s.found.Weights {
		entry, h := spreadObject(w.Moments, w.Unit), w.Histogram
		entry["step"] = w.Step
		entry["histogram"] = object{"low": wording.OrNull(h.Low), "high": wording.OrNull(h.High), "counts": h.Counts}
		weights[w.Projection] = entry
	}
	return object{
		"spikes": spikes, "variables": variables, "weights": weights,
		"correlogram": eachOrNull(s.found.Correlogram), "bin_ms": s.binMS(),
	}
}

func spreadObject(m stats.Moments, unit string) object {
	entry := object{"count": m.N, "unit": unit}
	for _, statistic := range spreadStatistics {
		entry[statistic] = wording.OrNull(m.Summary(statistic))
	}
	return entry
}

func eachOrNull(numbers []float64) []any {
	all := make([]any, len(numbers))
	for i, x := range numbers {
		all[i] = wording.OrNull(x)
	}
	return all
}
