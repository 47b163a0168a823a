// Package sphere has the geometry of Kanerva's memory: how many binary addresses lie near one word, or two.
package sphere

import (
	"math"

	"github.com/vermis/vermis/internal/portable"
)

// Sphere is the set of addresses within Radius bits of a word of Bits bits.
//
// Its shares also drive simulations, so they are computed with portable arithmetic.
type Sphere struct {
	Bits, Radius int
	logFactorial []float64
}

// New returns the sphere of that radius.
func New(bits, radius int) *Sphere {
	s := &Sphere{Bits: bits, Radius: radius, logFactorial: make([]float64, bits+1)}
	for i := 2; i <= bits; i++ {
		s.logFactorial[i] = s.logFactorial[i-1] + portable.Log(float64(i))
	}
	return s
}

// Binomial is the probability of k heads in n fair tosses.
func (s *Sphere) Binomial(k, n int) float64 {
	return portable.Exp(s.logFactorial[n] - s.logFactorial[k] - s.logFactorial[n-k] - float64(float64(n)*math.Ln2))
}

// Share is δ, the share of all addresses that lie in the sphere.
func (s *Sphere) Share() float64 { return s.Overlap(0) }

// Overlap is I(d), the share of all addresses that lie in two spheres whose centres are d apart.
func (s *Sphere) Overlap(d int) float64 {
	// Going from the most lopsided split of the d bits inward lets one running sum serve as the CDF.
	total, cumulative, counted := 0.0, 0.0, 0
	for far := d; 2*far >= d && far >= 0; far-- {
		for ; counted <= min(s.Radius-far, s.Bits-d); counted++ {
			cumulative += s.Binomial(counted, s.Bits-d)
		}
		term := float64(s.Binomial(far, d) * cumulative)
		if 2*far != d {
			term += term
		}
		total += term
	}
	return total
}

// Overlaps lists I(d) for every distance.
func (s *Sphere) Overlaps() []float64 {
	table := make([]float64, s.Bits+1)
	for d := range table {
		table[d] = s.Overlap(d)
	}
	return table
}
