package measure

import (
	"cmp"
	"math"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/recordings"
)

func init() {
	Kinds.Add("similarity", Kind{
		Doc: "the cosine between a population's patterns of activity in two bins that lie lag apart, or next to each other; " +
			"that of all pairs of bins is recorded as a matrix",
		Keys: "cells! range window bin! lag cluster" + perTrial, check: checkSimilarity, start: similarity})
}

// mostSimilarityBins keeps the matrix within one chunk of a recording.
const mostSimilarityBins = 500

func checkSimilarity(m *Measure, s *Setting, path schema.Path) {
	m.advance, m.Cluster = cmp.Or(s.steps(path.To("lag"), m.Lag), m.bin), max(m.Cluster, 1)
	switch {
	case m.bin == 0 || m.bins() < 2 || m.bins() > mostSimilarityBins:
		s.Problems.Add(path.To("bin"), "must cut the window into 2 to %d bins", mostSimilarityBins)
	case m.advance%m.bin != 0 || m.advance >= m.to-m.from:
		s.Problems.Add(path.To("lag"), "must be whole bins, and shorter than the window")
	case m.count()%m.Cluster != 0:
		s.Problems.Add(path.To("cluster"), "does not divide the %d cells", m.count())
	}
}

// similarity leaves a trial out of an entry's mean if nothing is active in one of its two bins.
func similarity(m *Measure) gauge {
	bins, width := int(m.bins()), m.count()/m.Cluster
	patterns, sums, counts := make([]float32, bins*width), make([]float64, bins*bins), make([]float64, bins*bins)
	g := gauge{begin: func() { clear(patterns) }, serialize: func(c *snapshot.Codec) {
		snapshot.Array(c, patterns)
		snapshot.Array(c, sums)
		snapshot.Array(c, counts)
	}}
	if m.spiking {
		g.spikes = func(t int64, spikes []uint32) {
			for _, cell := range spikes {
				patterns[int(t/m.bin)*width+m.chosen.Index(cell)/m.Cluster]++
			}
		}
	} else {
		g.everyStep, g.sample = true, func() float64 {
			for i, x := range m.output() {
				patterns[int((m.now-m.from-1)/m.bin)*width+i/m.Cluster] += x
			}
			return math.NaN()
		}
	}
	g.trial = func() float64 {
		var atLag stats.Moments
		eachCosine(patterns, bins, func(a, b int, cosine float64) {
			sums[a*bins+b], counts[a*bins+b] = sums[a*bins+b]+cosine, counts[a*bins+b]+1
			if int64(a-b)*m.bin == m.advance {
				atLag.Add(cosine)
			}
		})
		return atLag.Summary("mean")
	}
	g.matrix = func() recordings.Matrix {
		matrix := recordings.Matrix{Axis: m.timeLabel(), Label: "similarity of " + m.Cells}
		for a := range bins {
			matrix.X = append(matrix.X, m.middleOfBin(a))
			for b := range bins {
				at := max(a, b)*bins + min(a, b)
				matrix.Value = append(matrix.Value, float32(sums[at]/counts[at]))
			}
		}
		return matrix
	}
	return g
}

// eachCosine visits each pair of rows once, the later first, unless one of them is all 0.
func eachCosine(patterns []float32, rows int, visit func(a, b int, cosine float64)) {
	width, lengths := len(patterns)/rows, make([]float64, rows)
	dot := func(a, b int) (sum float64) {
		other := patterns[b*width:][:width]
		for i, x := range patterns[a*width:][:width] {
			sum += float64(float64(x) * float64(other[i]))
		}
		return sum
	}
	for a := range rows {
		lengths[a] = math.Sqrt(dot(a, a))
		for b := 0; b <= a && lengths[a] > 0; b++ {
			if lengths[b] > 0 {
				visit(a, b, dot(a, b)/(lengths[a]*lengths[b]))
			}
		}
	}
}
