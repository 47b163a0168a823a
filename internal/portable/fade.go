package portable

import "math"

// Fade is exponential decay by a float32 factor a step.
//
// A factor very near 1 cannot be held closely enough: at a step of a millionth of the time constant, its
// rounding alone would change that constant by 3%. Such a decay is done only every so many steps, and by two
// neighbouring factors in turn, mixed so that their mean is right.
type Fade struct {
	factor, neighbour float32
	neighbourShare    float64
	every             int64
}

// NewFade takes the step in units of the time constant. Unless told to be exact, it settles for one factor
// wherever that keeps the time constant within 0.3%.
func NewFade(stepInTaus float64, exact bool) Fade {
	const tooFine = 1e-5
	if stepInTaus >= tooFine && !exact {
		return Fade{factor: float32(Exp(-stepInTaus)), every: 1}
	}
	every := min(math.Ceil(tooFine/stepInTaus), 1<<53)
	wanted := Exp(-max(every, 1) * stepInTaus)
	f := Fade{factor: float32(wanted), every: int64(every)}
	if miss := wanted - float64(f.factor); miss != 0 {
		f.neighbour = math.Nextafter32(f.factor, float32(math.Copysign(2, miss)))
		f.neighbourShare = miss / (float64(f.neighbour) - float64(f.factor))
	}
	return f
}

// At is the factor of a step.
func (f Fade) At(step int64) float32 {
	if f.Steady() {
		return f.factor
	}
	if step%f.every != f.every/2 {
		return 1
	}
	turn := float64(step / f.every)
	if math.Floor((turn+1)*f.neighbourShare) > math.Floor(turn*f.neighbourShare) {
		return f.neighbour
	}
	return f.factor
}

// Steady reports whether all steps have the same factor.
func (f Fade) Steady() bool { return f.every <= 1 && f.neighbourShare == 0 }
