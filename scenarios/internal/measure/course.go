package measure

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

// Kinds that look at the shape of a time course, averaged over trials: of a firing rate, an output, or any variable.

// ofSignal has the keys that say which.
const ofSignal = "cells range variable projection plant window"

func init() {
	add := func(name, unit, doc string, read func(x, y []float64) float64) {
		Kinds.Add(name, Kind{Doc: doc, Unit: unit, Keys: ofSignal + " bin! smooth",
			check: func(m *Measure, s *Setting, path schema.Path) {
				checkBins(m, s, path)
				checkSignal(m, s, path)
			},
			start: func(m *Measure) gauge {
				g := histogram(m)
				if unit == "" {
					m.takeUnit(m.signalUnit)
				}
				g.pooled = func() float64 {
					c := g.curve()
					return read(c.X, c.Y)
				}
				return g
			}})
	}
	add("peak_time", "ms", "when the peristimulus histogram, or the mean time course of an output or a variable, is highest",
		func(x, y []float64) float64 { return middleOfRun(x, y, floats.MaxIdx(y)) })
	add("pause_time", "ms", "when that is lowest", func(x, y []float64) float64 { return middleOfRun(x, y, floats.MinIdx(y)) })
	add("pause_depth", "", "how far its lowest value lies below the lower of the two highest values before and after it",
		func(_, y []float64) float64 { return depthOf(y) })
	add("pause_width", "ms", "for how long it stays below half that depth", widthOf)
}

// countsSpikes reports whether the signal is a firing rate.
func (m *Measure) countsSpikes() bool { return m.spiking && m.Variable == "" }

func checkSignal(m *Measure, s *Setting, path schema.Path) {
	if !m.countsSpikes() || m.Projection != "" || m.Plant != "" {
		checkVariable(m, s, path)
	}
}

// listen has a gauge pass on each step of the window, with its number of spikes or the mean of the variable.
func (m *Measure) listen(g *gauge, hear func(t int64, amount float64)) {
	if m.countsSpikes() {
		g.spikes, m.signalUnit = func(t int64, spikes []uint32) { hear(t, float64(len(spikes))) }, units.Hertz
		return
	}
	own := *m
	own.Kind, own.Unit, own.Above, own.Below = "mean", "", nil, nil
	mean := summary(&own).sample
	m.signalUnit, g.everyStep = units.Unit(own.Unit), true
	g.sample = func() float64 {
		hear(m.now-m.from-1, mean())
		return math.NaN()
	}
}

// histogram is the peristimulus histogram, or the mean of a variable in bins.
func histogram(m *Measure) gauge {
	sums := make([]float64, m.bins())
	g := gauge{serialize: func(c *snapshot.Codec) { snapshot.Array(c, sums) }}
	m.listen(&g, func(t int64, sum float64) { sums[t/m.bin] += sum })
	g.curve = func() recordings.Curve {
		c := recordings.Curve{XLabel: m.timeLabel(), YLabel: m.Cells + " rate (Hz)"}
		if !m.countsSpikes() {
			c.YLabel = wording.Label(m.variable().Owner()+" "+m.variable().Name, string(m.signalUnit))
		}
		for i := range sums {
			near := sums[max(0, i-m.Smooth):min(len(sums), i+m.Smooth+1)]
			mean := floats.Sum(near) / float64(int64(len(near))*m.seen*m.bin)
			if m.countsSpikes() {
				mean = floats.Sum(near) * 1000 / (float64(int64(len(near)*m.count())*m.seen) * float64(m.Bin))
			}
			c.X, c.Y = append(c.X, m.middleOfBin(i)), append(c.Y, mean)
		}
		return c
	}
	return g
}

// middleOfBin is a time in ms. A variable is sampled at the end of each step, and so half a step later than spikes count.
func (m *Measure) middleOfBin(i int) float64 {
	halfSteps := 2*m.from + int64(2*i+1)*m.bin
	if !m.countsSpikes() {
		halfSteps++
	}
	return float64(halfSteps) * float64(m.dt) / 2
}

func (m *Measure) timeLabel() string {
	if m.Align != "" {
		return "time from " + m.Align + " (ms)"
	}
	return "time (ms)"
}

// middleOfRun takes the middle of the bins from one on that have its value.
func middleOfRun(x, y []float64, first int) float64 {
	last := first
	for last+1 < len(y) && y[last+1] == y[first] {
		last++
	}
	return (x[first] + x[last]) / 2
}

func depthOf(y []float64) float64 {
	lowest := floats.MinIdx(y)
	return min(floats.Max(y[:lowest+1]), floats.Max(y[lowest:])) - y[lowest]
}

// widthOf interpolates between the bins at each flank.
func widthOf(x, y []float64) float64 {
	lowest, depth := floats.MinIdx(y), depthOf(y)
	if !(depth > 0) {
		return 0
	}
	level := y[lowest] + float64(depth/2)
	flank := func(way int) float64 {
		i := lowest
		for y[i+way] < level {
			i += way
		}
		return x[i] + float64((x[i+way]-x[i])*(level-y[i])/(y[i+way]-y[i]))
	}
	return flank(1) - flank(-1)
}
