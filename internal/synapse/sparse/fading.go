package sparse

import (
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
)

// Fading is exponential decay that costs an idle value neither time nor a note of when its last event was.
//
// What is stored is the value as it would have been at the start of an epoch, and all values share the factor that
// gives their present size. Only when that factor becomes extreme, at the end of an epoch, are the stored numbers
// brought up to date.
type Fading struct {
	fade  float64 // the step, in time constants
	epoch int64   // in steps
}

// epochInTaus keeps stored numbers within 1e18 times their values, and so well within float32.
const epochInTaus = 40

// NewFading takes the step in units of the time constant, which is 0 for no decay.
func NewFading(fade float64) Fading {
	fade = min(fade, epochInTaus)
	return Fading{fade, int64(min(epochInTaus/fade, 1<<62))}
}

// Scale takes a stored number to its value, and back.
type Scale struct{ Shrink, Grow float32 }

// During is the scale that the events of a step find. Steps count from 1.
func (f Fading) During(step int64) Scale { return f.aged((step-1)%f.epoch + 1) }

// After is the scale once [Fading.EndStep] has been called for a step.
func (f Fading) After(step int64) Scale { return f.aged(step % f.epoch) }

func (f Fading) aged(steps int64) Scale {
	if f.fade == 0 {
		return Scale{1, 1}
	}
	shrink := portable.Exp(-f.fade * float64(steps))
	return Scale{float32(shrink), float32(1 / shrink)}
}

// EndStep must be called after every step, with all that is stored.
func (f Fading) EndStep(step int64, stored ...[]float32) {
	for i := 0; step%f.epoch == 0 && i < len(stored); i++ {
		kernel.Scale(stored[i], f.During(step).Shrink)
		kernel.Flush(stored[i])
	}
}
