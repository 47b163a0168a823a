package portable

import "math"

// Fade is exponential decay by a float32 factor a step.
//
// A factor very near 1 cannot be held closely enough: at a step of a millionth of the time constant, its
// rounding alone would change that constant by 3%. Such a decay is therefore done only every so many steps.
type Fade struct {
	factor float32
	every  int64
}

// NewFade takes the step in units of the time constant.
func NewFade(stepInTaus float64) Fade {
	const tooFine, coarseEnough = 1e-5, 1e-4
	every := 1.0
	if stepInTaus < tooFine {
		every = min(math.Ceil(coarseEnough/stepInTaus), 1<<53)
	}
	return Fade{float32(Exp(-every * stepInTaus)), int64(every)}
}

// At is the factor of a step.
func (f Fade) At(step int64) float32 {
	if f.every > 1 && step%f.every != f.every/2 {
		return 1
	}
	return f.factor
}

// Steady reports whether all steps have the same factor.
func (f Fade) Steady() bool { return f.every <= 1 }
