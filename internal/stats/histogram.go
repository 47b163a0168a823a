package stats

import "math"

// Histogram counts numbers in equal bins from Low to High, the last bin including High.
type Histogram struct {
	Low, High float64
	Counts    []float64
}

// NewHistogram spans the numbers that m has seen.
func NewHistogram(m Moments, bins int) *Histogram {
	h := &Histogram{m.Min, m.Max, make([]float64, bins)}
	if h.Low == h.High {
		h.Low, h.High = h.Low-0.5, h.High+0.5
	}
	return h
}

// Add takes in a number.
func (h *Histogram) Add(x float64) {
	if h.Low <= x && x <= h.High && h.High-h.Low < math.MaxFloat64 {
		h.Counts[min(int((x-h.Low)/(h.High-h.Low)*float64(len(h.Counts))), len(h.Counts)-1)]++
	}
}

// Centres lists the middles of the bins.
func (h *Histogram) Centres() []float64 {
	centres := make([]float64, len(h.Counts))
	for i := range centres {
		centres[i] = h.Low + (float64(i)+0.5)*(h.High-h.Low)/float64(len(centres))
	}
	return centres
}
