package measure

import (
	"cmp"
	"math"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/recordings"
)

// Kinds that count spikes.
func init() {
	add := func(name, unit, keys, doc string, start func(*Measure) gauge) {
		Kinds.Add(name, Kind{Doc: doc, Unit: unit, Keys: "cells! range window" + keys, needs: spikingCells,
			start: start, check: checkBins})
	}
	add("rate", "Hz", " curve bin"+perTrial,
		"mean firing rate of a cell; with curve and bin, the peristimulus histogram too", rate)
	add("cv", "", "", "coefficient of variation of a cell's intervals, averaged over cells with two or more", cv)
	add("fano", "", " bin", "variance over mean of a cell's counts in trials, or in bins, "+
		"averaged over cells that fire", fano)
	add("correlation", "", " with bin! lag"+perTrial, "correlation between two populations' counts in bins; with lag, "+
		"the cross-correlogram too", correlation)
}

func checkBins(m *Measure, s *Setting, path schema.Path) {
	if m.bin == 0 && (m.Curve || strings.Contains(m.kind.Keys, "bin!")) {
		s.Problems.Add(path.To("bin"), `must be given and above 0, such as "5 ms"`)
		return
	}
	if m.With != "" {
		s.population(path.To("with"), m.With, spikingCells)
	}
	m.advance = s.steps(path.To("lag"), m.Lag)
	if m.advance > 0 && (m.advance%m.bin != 0 || 2*m.advance > m.to-m.from) {
		s.Problems.Add(path.To("lag"), "must be whole bins, and at most half the window")
	}
}

func (m *Measure) bins() int64 { return (m.to - m.from) / m.bin }

func rate(m *Measure) gauge {
	var binned gauge
	var total int64
	if m.Curve {
		binned = histogram(m)
	}
	return gauge{curve: binned.curve, begin: func() { total = 0 },
		spikes: func(t int64, spikes []uint32) {
			total += int64(len(spikes))
			if m.Curve {
				binned.spikes(t, spikes)
			}
		},
		trial: func() float64 { return float64(total) / float64(m.count()) / m.seconds() },
		serialize: func(c *snapshot.Codec) {
			snapshot.Value(c, &total)
			if m.Curve {
				binned.serialize(c)
			}
		}}
}

func cv(m *Measure) gauge {
	intervals := stats.NewIntervals(m.count())
	return gauge{begin: intervals.Break, pooled: intervals.CV, serialize: intervals.Serialize,
		spikes: func(t int64, spikes []uint32) {
			for _, cell := range spikes {
				intervals.Add(m.chosen.Index(cell), t)
			}
		}}
}

func fano(m *Measure) gauge {
	counts := stats.NewCounts(m.count())
	m.bin = cmp.Or(m.bin, m.to-m.from)
	return gauge{serialize: counts.Serialize, pooled: func() float64 { return counts.Fano(m.seen * m.bins()) },
		spikes: func(t int64, spikes []uint32) {
			for _, cell := range spikes {
				counts.Add(m.chosen.Index(cell), m.seen*m.bins()+t/m.bin)
			}
		}}
}

func correlation(m *Measure) gauge {
	other := m.circuit.Population(cmp.Or(m.With, m.Cells))
	lags := int(m.advance / m.bin)
	a := make([]float64, m.bins())
	b := make([]float64, m.bins())
	byLag := make([]stats.Moments, 2*lags+1)
	g := gauge{
		begin: func() {
			clear(a)
			clear(b)
		},
		spikes: func(t int64, spikes []uint32) {
			a[t/m.bin] += float64(len(spikes))
			if m.With != "" {
				spikes = other.Spikes(m.now)
			}
			b[t/m.bin] += float64(len(spikes))
		},
		trial: func() float64 {
			for i := range byLag {
				if r := stats.Correlation(a, b, i-lags); !math.IsNaN(r) {
					byLag[i].Add(r)
				}
			}
			return stats.Correlation(a, b, 0)
		},
		serialize: func(c *snapshot.Codec) {
			snapshot.Array(c, a)
			snapshot.Array(c, b)
			for i := range byLag {
				byLag[i].Serialize(c)
			}
		}}
	if lags > 0 {
		g.curve = func() recordings.Curve {
			c := recordings.Curve{XLabel: "lag (ms)", YLabel: "correlation"}
			for i := range byLag {
				c.X, c.Y = append(c.X, float64(i-lags)*float64(m.Bin)), append(c.Y, byLag[i].Summary("mean"))
			}
			return c
		}
	}
	return g
}
