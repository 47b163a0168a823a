// Package stats has streaming statistics of spikes and weights, shared by measures, `vermis inspect`
// and reports. Spikes are binned by whole steps. Variances divide by n, as NumPy's do by default.
package stats

import (
	"math"

	"github.com/vermis/vermis/internal/snapshot"
)

// Moments accumulates numbers by Welford's method.
type Moments struct{ N, Mean, Squares, Min, Max float64 }

// Add takes in a number.
func (m *Moments) Add(x float64) {
	x = float64(x) // keeps a caller's product from fusing with the sums below
	if m.N == 0 {
		m.Min, m.Max = x, x
	}
	m.N++
	before := x - m.Mean
	m.Mean += before / m.N
	m.Squares += float64(before * (x - m.Mean))
	m.Min, m.Max = min(m.Min, x), max(m.Max, x)
}

// Variance is NaN if nothing was added.
func (m *Moments) Variance() float64 { return m.Squares / m.N }

// StandardError is that of the mean, and NaN for fewer than two numbers.
func (m *Moments) StandardError() float64 { return math.Sqrt(m.Variance() / (m.N - 1)) }

// Summary returns the mean, sd, variance, sum, min or max, or NaN if nothing was added.
func (m *Moments) Summary(which string) float64 {
	switch {
	case m.N == 0:
		return math.NaN()
	case which == "sd":
		return math.Sqrt(m.Variance())
	case which == "variance":
		return m.Variance()
	case which == "sum":
		return math.Round(m.Mean*m.N*1e9) / 1e9
	case which == "min":
		return m.Min
	case which == "max":
		return m.Max
	}
	return m.Mean
}

// Serialize visits the state.
func (m *Moments) Serialize(c *snapshot.Codec) {
	for _, x := range []*float64{&m.N, &m.Mean, &m.Squares, &m.Min, &m.Max} {
		snapshot.Value(c, x)
	}
}

// Intervals accumulates each cell's intervals between spikes.
type Intervals struct {
	last  []int64 // the step after each cell's last spike, or 0
	cells []Moments
}

// NewIntervals starts with no spikes.
func NewIntervals(cells int) *Intervals {
	return &Intervals{make([]int64, cells), make([]Moments, cells)}
}

// Add takes in a spike. A cell's spikes come in order.
func (v *Intervals) Add(cell int, step int64) {
	if v.last[cell] > 0 {
		v.cells[cell].Add(float64(step + 1 - v.last[cell]))
	}
	v.last[cell] = step + 1
}

// Break keeps the next spikes from forming intervals with those so far.
func (v *Intervals) Break() { clear(v.last) }

// CV is the intervals' standard deviation over their mean, averaged over cells with two or more.
func (v *Intervals) CV() float64 {
	var cv Moments
	for _, m := range v.cells {
		if m.N >= 2 && m.Mean > 0 {
			cv.Add(m.Summary("sd") / m.Mean)
		}
	}
	return cv.Summary("mean")
}

// Serialize visits the state.
func (v *Intervals) Serialize(c *snapshot.Codec) {
	snapshot.Array(c, v.last)
	for i := range v.cells {
		v.cells[i].Serialize(c)
	}
}

// Counts accumulates each cell's spike counts in numbered bins, at no cost for empty ones.
type Counts struct{ bin, open, sum, squares []int64 }

// NewCounts starts with no spikes.
func NewCounts(cells int) *Counts {
	return &Counts{make([]int64, cells), make([]int64, cells), make([]int64, cells), make([]int64, cells)}
}

// Add takes in a spike. A cell's spikes come in the order of their bins.
func (n *Counts) Add(cell int, bin int64) {
	if n.bin[cell] != bin {
		n.bin[cell], n.open[cell] = bin, 0
	}
	n.squares[cell] += 2*n.open[cell] + 1
	n.open[cell]++
	n.sum[cell]++
}

// Fano is the counts' variance over their mean in that many bins, averaged over cells that fired.
func (n *Counts) Fano(bins int64) float64 {
	var fano Moments
	for cell, sum := range n.sum {
		if sum > 0 && bins > 1 {
			fano.Add(float64(n.squares[cell])/float64(sum) - float64(sum)/float64(bins))
		}
	}
	return fano.Summary("mean")
}

// Serialize visits the state.
func (n *Counts) Serialize(c *snapshot.Codec) {
	for _, column := range [][]int64{n.bin, n.open, n.sum, n.squares} {
		snapshot.Array(c, column)
	}
}

// Sparseness is Treves and Rolls' measure as Vinje and Gallant scale it: 0 if all cells are equally
// active, 1 if only one is.
func Sparseness(activity []float32) float64 {
	var sum, squares float64
	for _, x := range activity {
		sum += math.Abs(float64(x))
		squares += float64(float64(x) * float64(x))
	}
	n := float64(len(activity))
	return (1 - sum*sum/(n*squares)) / (1 - 1/n)
}

// Correlation is Pearson's coefficient between a[t] and b[t+lag], over the t where both exist.
func Correlation(a, b []float64, lag int) float64 {
	if lag < 0 {
		return Correlation(b, a, -lag)
	}
	var x, y Moments
	products := 0.0
	for t := 0; t+lag < len(b); t++ {
		before := a[t] - x.Mean
		x.Add(a[t])
		y.Add(b[t+lag])
		products += float64(before * (b[t+lag] - y.Mean))
	}
	return products / math.Sqrt(x.Squares*y.Squares)
}
