package summary

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

func (s *summariser) takeSpikes(r *recordings.Spikes) error {
	count := s.Count(r.Cells)
	if s.now == nil || count < 1 { // what they belong to was in a damaged chunk
		return nil
	}
	if len(r.Cell) > 0 && int(slices.Max(r.Cell)) >= count || r.Watched > count {
		return fmt.Errorf("the spikes of %q name cells that it does not have", r.Cells)
	}
	p := entry(&s.Spikes, func(p *Spikes) bool { return p.Cells == r.Cells })
	if p.counts == nil {
		if err := memory.Fits(bytesEachCell * float64(count)); err != nil {
			return fmt.Errorf("the population %q %w", r.Cells, err)
		}
		*p = Spikes{Cells: r.Cells, Watched: r.Watched, counts: make([]float32, count),
			intervals: stats.NewIntervals(count),
			binned:    stats.NewCounts(count), Histograms: map[string][]float64{}}
	}
	if !slices.Contains(p.stretches, s.now) {
		if err := s.enter(p); err != nil {
			return err
		}
	}
	phase, histogram := s.now.phase, p.Histograms[s.now.phase.Name]
	for i, cell := range r.Cell {
		step := r.Start + int64(r.Step[i])
		s.lastStep = max(s.lastStep, step)
		p.Count++
		p.counts[cell]++
		p.intervals.Add(int(cell), step)
		if bin := max(step-s.now.from-1, 0) / s.BinSteps; bin < s.bins(s.now) {
			p.binned.Add(int(cell), p.firstBin+bin)
			if p.series != nil {
				p.series[p.firstBin+bin]++
			}
		}
		if bin := max(step-phase.Start-1, 0) % phase.Steps / s.BinSteps; bin < int64(len(histogram)) {
			histogram[bin]++
		}
	}
	return nil
}

func (s *summariser) bins(t *stretch) int64 { return (t.to - t.from) / s.BinSteps }

// enter starts a population's next stretch.
func (s *summariser) enter(p *Spikes) error {
	if n := len(p.stretches); n > 0 {
		p.firstBin += s.bins(p.stretches[n-1])
		if p.stretches[n-1].to != s.now.from {
			p.intervals.Break()
		}
	}
	p.stretches = append(p.stretches, s.now)
	correlated := slices.Contains(s.Correlate, p.Cells)
	if s.Histogram && s.now.phase.Steps/s.BinSteps > mostBins || correlated && p.firstBin+s.bins(s.now) > mostBins {
		return fmt.Errorf("that would be more than %d bins; widen --bin", mostBins)
	}
	if s.Histogram {
		p.Histograms[s.now.phase.Name] = make([]float64, s.now.phase.Steps/s.BinSteps)
	}
	if correlated {
		p.series = append(p.series, make([]float64, s.bins(s.now))...)
	}
	return nil
}

func (s *summariser) finish(p *Spikes) {
	var steps, bins int64
	for _, t := range p.stretches {
		steps += t.to - t.from
		bins += s.bins(t)
		for bin := range p.Histograms[t.phase.Name] {
			p.Histograms[t.phase.Name][bin] *= 1000 / (float64(s.covered(t, int64(bin))) * s.Point.DT * float64(p.Watched))
		}
	}
	p.Rate = float64(p.Count) * 1000 / (float64(steps) * s.Point.DT * float64(p.Watched))
	active := slices.DeleteFunc(p.counts, func(n float32) bool { return n == 0 })
	p.CV, p.Fano = p.intervals.CV(), p.binned.Fano(bins)
	p.Sparseness = stats.Sparseness(append(active, make([]float32, max(0, p.Watched-len(active)))...))
}

// covered is how many of a stretch's steps fall into one bin of their trial.
func (s *summariser) covered(t *stretch, bin int64) int64 {
	upTo := func(step int64) int64 {
		step -= t.phase.Start
		return step/t.phase.Steps*s.BinSteps + min(max(step%t.phase.Steps-bin*s.BinSteps, 0), s.BinSteps)
	}
	return upTo(t.to) - upTo(t.from)
}

func (s *summariser) correlate() error {
	var series [][]float64
	for _, name := range s.Correlate {
		i := slices.IndexFunc(s.Spikes, func(p *Spikes) bool { return p.Cells == name })
		if i < 0 {
			return fmt.Errorf("no spikes of %q are recorded, or selected", name)
		}
		series = append(series, s.Spikes[i].series)
		if len(s.Spikes[i].series) != len(series[0]) {
			return errors.New("the two populations were recorded in different phases; choose one with --phase")
		}
	}
	for lag := -s.Lag; len(series) == 2 && lag <= s.Lag; lag++ {
		s.Correlogram = append(s.Correlogram, stats.Correlation(series[0], series[1], lag))
	}
	return nil
}

// SpikesHeading names the fields of Spikes.Row.
func (s *Summary) SpikesHeading() []string {
	return []string{"spikes of", "cells", "spikes", "rate (Hz)", "interval CV",
		"Fano (" + wording.Time(float64(s.BinSteps)*s.Point.DT) + ")", "sparseness"}
}

// Row words the statistics.
func (p *Spikes) Row() []string {
	n := wording.Number
	return []string{p.Cells, wording.Count(p.Watched), wording.Count(p.Count), n(p.Rate), n(p.CV),
		n(p.Fano), n(p.Sparseness)}
}
