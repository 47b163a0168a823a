package random

import (
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/portable"
)

// Draw returns the sample of v that belongs to k.
func (k Key) Draw(v units.Value) float64 {
	s := k.Stream()
	for {
		x := s.draw(&v)
		if (v.Min == nil || !(x < *v.Min)) && (v.Max == nil || !(x > *v.Max)) {
			return x
		}
	}
}

func (s *Stream) draw(v *units.Value) float64 {
	switch v.Distribution {
	case units.Uniform:
		return v.A + float64((v.B-v.A)*s.Float())
	case units.Normal:
		return v.A + float64(v.B*s.Normal())
	case units.LogNormal:
		variance := portable.Log(1 + float64(v.B*v.B)/float64(v.A*v.A))
		return float64(v.A * portable.Exp(float64(math.Sqrt(variance)*s.Normal())-float64(variance/2)))
	case units.RandomSign:
		return float64(2*s.Below(2) - 1)
	}
	return v.A
}

// Fill gives each cell its sample of v.
func (k Key) Fill(cells []float32, v units.Value) { k.FillFrom(0, cells, v) }

// FillFrom is Fill for cells whose numbers begin at first.
func (k Key) FillFrom(first int, cells []float32, v units.Value) {
	for i := range cells {
		if v.Distribution == units.Constant {
			cells[i] = float32(v.A)
		} else {
			cells[i] = float32(k.At(int64(first + i)).Draw(v))
		}
	}
}
