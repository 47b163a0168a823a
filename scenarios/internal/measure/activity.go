package measure

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/stats"
)

// Kinds that look at a population's output: for spiking cells, the rates in the window.
func init() {
	instant := func(name, unit, keys, doc string, sample func(m *Measure) float64) {
		Kinds.Add(name, Kind{Doc: doc, Unit: unit, Keys: readout + keys, start: func(m *Measure) gauge {
			return gauge{sample: func() float64 { return sample(m) }}
		}})
	}
	instant("active", "cells", "", "the number of cells that are on", (*Measure).active)
	instant("share", "", "", "the share of cells that are on: δ", func(m *Measure) float64 {
		return m.active() / float64(m.count())
	})
	instant("sparseness", "", "", "population sparseness: 0 if all cells are equally active, 1 if only one is",
		func(m *Measure) float64 { return stats.Sparseness(m.output()) })
	instant("hamming", "bits", " to!", "the number of bits that differ from the target", (*Measure).hamming)
	instant("bit_error", "", " to!", "the share of bits that differ from the target", (*Measure).bitError)
	instant("overlap", "", " to!", "1 − 2 × bit_error", func(m *Measure) float64 { return 1 - float64(2*m.bitError()) })
	instant("cosine", "", " to!", "the cosine between the graded output and the target", (*Measure).cosine)
	instant("accuracy", "", " to!", "1 if the most active cell, the first among equals, is on in the target",
		(*Measure).accuracy)
	Kinds.Add("information",
		Kind{Doc: "bits recalled over all trials, less the entropy of the errors, for each synapse of a projection",
			Unit: "bits a synapse", Keys: strings.TrimSuffix(readout, perTrial) + " to! projection!", needs: gradedCells,
			start: information})
	Kinds.Add("reached", Kind{Doc: "how many patterns of a sequence are reached in order, from the trial's own on",
		Unit: "patterns", Keys: readout + " to! overlap", needs: gradedCells, check: needPatterns, start: reached})
	Kinds.Add("period",
		Kind{Doc: "after how many steps the last state had occurred before: 1 for a fixed point, 0 if never",
			Unit: "steps", Keys: readout + " lag", needs: gradedCells, start: period,
			check: func(m *Measure, s *Setting, path schema.Path) {
				m.advance = s.steps(path.To("lag"), m.Lag)
			}})
	Kinds.Add("dimension", Kind{Doc: "(Σλ)²/Σλ² of the covariance of the on-off code over trials, " +
		"estimated without bias from pairs of trials",
		Keys: "cells! range level invert window", needs: gradedCells, start: dimension})
}

func needPatterns(m *Measure, s *Setting, path schema.Path) {
	if m.set == nil {
		s.Problems.Add(path.To("to"), "must name patterns")
	}
}

func (m *Measure) seconds() float64 { return float64(m.to-m.from) * float64(m.dt) / 1000 }

// output is what the cells give out now, or for spiking cells their rates over the window.
func (m *Measure) output() []float32 {
	if !m.spiking {
		values, _ := m.cells.Output()
		return values[m.chosen.Cell(0):][:m.count()]
	}
	for i, count := range m.counts {
		m.rates[i] = float32(float64(count) / m.seconds())
	}
	return m.rates
}

func (m *Measure) on(output float32) bool { return output > m.level != m.Invert }

// pattern is the one that far after the trial's own. The set starts over at its end.
func (m *Measure) pattern(offset int) []float32 {
	n := m.set.Count
	m.set.Fill(m.wanted, ((m.current.Pattern(m.set.Name)+m.To.Offset+offset)%n+n)%n)
	return m.wanted
}

func (m *Measure) target() []float32 {
	switch {
	case m.set == nil:
		values, _ := m.circuit.Population(m.To.Cells).Output()
		return values
	case m.advance > 0:
		return m.pattern(int((m.now - 1) / m.advance))
	}
	return m.pattern(0)
}

// Recall gives what a measure that compares with patterns saw at the end of the trial: the output,
// the pattern, and the width to show them at. Other measures give nil.
func (m *Measure) Recall() (recalled, stored []float32, width int) {
	if !m.included || m.set == nil || m.set.Length != m.count() || !m.kind.readsOutput() ||
		m.Kind == "reached" {
		return nil, nil, 0
	}
	recalled = slices.Clone(m.output())
	if m.spiking { // whose rates are decoded as the measure decodes them
		winner := m.winner()
		for i, rate := range recalled {
			on := m.on(rate)
			if m.Kind == "accuracy" {
				on = i == winner
			}
			recalled[i] = float32(2*truth(on) - 1)
		}
	}
	return recalled, slices.Clone(m.target()), m.set.Width
}

func (m *Measure) active() (n float64) {
	if !m.spiking && !m.Invert && m.level >= 0 {
		values, cells := m.cells.Output()
		for _, cell := range m.within(cells) {
			n += truth(m.on(values[cell]))
		}
		return n
	}
	for _, x := range m.output() {
		n += truth(m.on(x))
	}
	return n
}

func (m *Measure) differences(target []float32) (n float64) {
	for i, x := range m.output() {
		n += truth(m.on(x) != (target[i] > 0))
	}
	return n
}

func (m *Measure) hamming() float64  { return m.differences(m.target()) }
func (m *Measure) bitError() float64 { return m.hamming() / float64(m.count()) }

func (m *Measure) cosine() float64 {
	var ab, aa, bb float64
	target := m.target()
	for i, x := range m.output() {
		a, b := float64(x), float64(target[i])
		if m.set != nil && m.set.Binary() && !m.signed { // a bit that is off is 0 on these cells
			b = max(b, 0)
		}
		ab += float64(a * b)
		aa += float64(a * a)
		bb += float64(b * b)
	}
	if ab == 0 {
		return 0
	}
	return ab / math.Sqrt(aa*bb)
}

func (m *Measure) accuracy() float64 { return truth(m.target()[m.winner()] > 0) }

// winner is the most active cell, or with invert the least.
func (m *Measure) winner() int {
	output, best := m.output(), 0
	for i, x := range output {
		if x != output[best] && x > output[best] != m.Invert {
			best = i
		}
	}
	return best
}

// information counts each recalled bit as a channel with the measured probability of error.
func information(m *Measure) gauge {
	return gauge{sample: m.bitError, pooled: func() float64 {
		entropy := 0.0
		for _, p := range []float64{m.trials.Mean, 1 - m.trials.Mean} {
			if p > 0 {
				entropy -= p * portable.Log(p) / math.Ln2
			}
		}
		return m.trials.N * float64(m.count()) * (1 - entropy) / float64(m.circuit.Synapses(m.Projection).Count())
	}}
}

// reached waits for one pattern at a time, so that none can be skipped.
func reached(m *Measure) gauge {
	var n int64
	return gauge{everyStep: true, begin: func() { n = 0 }, serialize: func(c *snapshot.Codec) { snapshot.Value(c, &n) },
		sample: func() float64 {
			left := m.set.Count - m.current.Pattern(m.set.Name) - m.To.Offset
			if int(n) < left && 1-2*m.differences(m.pattern(int(n)))/float64(m.count()) >= cmp.Or(m.Overlap, 1) {
				n++
			}
			return float64(n)
		}}
}

// period looks at every lag-th step if a lag is given, as a sequential update needs a whole sweep.
func period(m *Measure) gauge {
	var hashes []uint64
	var found float64
	return gauge{everyStep: true, begin: func() { hashes, found = hashes[:0], 0 },
		serialize: func(c *snapshot.Codec) {
			snapshot.List(c, &hashes)
			snapshot.Value(c, &found)
		},
		sample: func() float64 {
			if (m.to-m.now)%max(m.advance, 1) != 0 {
				return found
			}
			hash := xxhash.Sum64(snapshot.Bytes(m.output()))
			found = 0
			for age := 1; age <= min(len(hashes), 1000) && found == 0; age++ {
				if hashes[len(hashes)-age] == hash {
					found = float64(age)
				}
			}
			hashes = append(hashes, hash)
			return found
		}}
}

// dimension uses that Σλ² is the mean square of the dot product of two independent, centred codes.
func dimension(m *Measure) gauge {
	var codes []uint64
	words := (m.count() + 63) / 64
	return gauge{serialize: func(c *snapshot.Codec) { snapshot.List(c, &codes) },
		sample: func() float64 {
			codes = append(codes, make([]uint64, words)...)
			for i, x := range m.output() {
				codes[len(codes)-words+i/64] |= uint64(truth(m.on(x))) << (i % 64)
			}
			return math.NaN()
		},
		pooled: func() float64 {
			n := len(codes) / words
			eachPair := func(visit func(a, b int, dot float64)) {
				for a := range n {
					for b := range a + 1 {
						dot := 0
						for k, word := range codes[a*words:][:words] {
							dot += bits.OnesCount64(word & codes[b*words+k])
						}
						visit(a, b, float64(dot))
					}
				}
			}
			withMean, meanSquare := make([]float64, n), 0.0
			eachPair(func(a, b int, dot float64) {
				withMean[a] += dot / float64(n)
				if a != b {
					withMean[b] += dot / float64(n)
				}
			})
			for _, dot := range withMean {
				meanSquare += dot / float64(n)
			}
			var own, squares stats.Moments
			eachPair(func(a, b int, dot float64) {
				if centred := dot - withMean[a] - withMean[b] + meanSquare; a == b {
					own.Add(centred)
				} else {
					squares.Add(centred * centred)
				}
			})
			return own.Mean * own.Mean / squares.Mean
		}}
}
