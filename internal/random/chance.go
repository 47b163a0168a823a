package random

import (
	"math"

	"github.com/vermis/vermis/internal/portable"
)

// Bernoulli picks numbers independently, each with one probability. It draws the gaps between them,
// and so takes no time for those left out.
type Bernoulli struct {
	p, scale float64
	// gaps has the gap for each value of a draw's leading bits, or 0 where the others matter too.
	gaps [1 << leadingBits]uint16
}

const leadingBits = 12

// NewBernoulli prepares for picking with probability p.
func NewBernoulli(p float64) *Bernoulli {
	c := &Bernoulli{p: p}
	if p >= 1 || 1-p == 1 {
		return c
	}
	c.scale = 1 / portable.Log(1-p)
	for i := 1; i < len(c.gaps); i++ {
		if gap := c.gap(float64(i)); gap == c.gap(float64(i+1)) && gap <= math.MaxUint16 {
			c.gaps[i] = uint16(gap)
		}
	}
	return c
}

func (c *Bernoulli) gap(draw float64) int {
	return 1 + int(min(portable.Log(draw/(1<<leadingBits))*c.scale, 1<<40))
}

// Each appends the picked numbers below n, in ascending order.
func (c *Bernoulli) Each(dst []uint32, s *Stream, n int) []uint32 {
	for i := 0; c.p >= 1 && i < n; i++ {
		dst = append(dst, uint32(i))
	}
	for at := -1; c.scale != 0; {
		for word, left := s.Uint64(), 64/leadingBits; left > 0; word, left = word>>leadingBits, left-1 {
			leading := word % (1 << leadingBits)
			gap := int(c.gaps[leading])
			if gap == 0 {
				gap = c.gap(float64(leading) + s.Float())
			}
			at += gap
			if at >= n {
				return dst
			}
			dst = append(dst, uint32(at))
		}
	}
	return dst
}
