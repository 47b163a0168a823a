package rate

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/portable"
)

// activations has the graded output functions. The others, sign and step, have two states.
var activations = map[string]func(float64) float64{
	"linear":    func(x float64) float64 { return x },
	"rectified": func(x float64) float64 { return max(x, 0) },
	"tanh":      portable.Tanh,
	"logistic":  portable.Logistic,
}

// quota is the number of cells that Golgi cells now let fire, or 0 for any number.
func (l *Cells) quota() int {
	if l.Population.Quota == nil {
		return 0
	}
	return l.Population.Quota()
}

// giveOutput turns v into the output of a step. Unless the update is synchronous, out starts as the
// output of the step before.
func (l *Cells) giveOutput(out *firing.Vector, step int64) {
	switch quota := l.quota(); {
	case l.Update == "sequential":
		cell := int(step % int64(len(out.Values)))
		out.Values[cell] = l.output(cell, l.excess(cell), out.Values[cell], step)
	case l.Update == "asynchronous":
		l.fireInTurn(out.Values, step)
	case quota > 0 && !l.TwoState() && !l.Population.HasInput(step):
		clear(out.Values) // none is best, and all would sit at the threshold, half on
	case quota > 0:
		l.fireBest(out.Values, quota, step)
	default:
		l.fireAll(out.Values, 0, step)
	}
	out.MarkDense()
}

// excess is how far a cell is above its threshold.
func (l *Cells) excess(cell int) float32 {
	v := l.Field[cell]
	if l.V != nil {
		v = l.V[cell]
	}
	return v - l.threshold(cell)
}

func (l *Cells) threshold(cell int) float32 {
	if l.scale == nil {
		return float32(l.thresholds.of(cell))
	}
	return float32(float32(l.thresholds.of(cell)) * l.scale[cell])
}

// excessFor undoes the activation. An output at or beyond the end of its range, such as a bit shown to tanh
// cells, gets an excess of 1, or more if that is needed to come within 0.001 of that end.
func (l *Cells) excessFor(cell int, output float32) float32 {
	x := float64(output)
	stretch := 1.0 // of the inverse of tanh
	switch l.Activation {
	case "linear", "rectified":
		return float32(x / l.slopes.of(cell))
	case "sign":
		return output
	case "step":
		return output + (output - 1)
	case "logistic": // which is (1 + tanh(x/2))/2
		x, stretch = float64(2*x)-1, 2
	}
	inverse := func(x float64) float64 { return stretch * portable.Log((1+x)/(1-x)) / 2 / l.slopes.of(cell) }
	if math.Abs(x) < 1 {
		return float32(inverse(x))
	}
	return float32(math.Copysign(max(1, inverse(1-float64(0.001*stretch))), x))
}

// output is what a cell gives out at that excess, having given out before.
func (l *Cells) output(cell int, excess, before float32, step int64) float32 {
	if l.activation != nil {
		out := float32(l.activation(float64(l.slopes.of(cell) * float64(excess))))
		if -0x1p-40 < out && out < 0x1p-40 { // its products would be slow denormal numbers
			return 0
		}
		return out
	}
	if excess > 0 || excess == 0 && l.winsTie(cell, before, step) {
		return 1
	}
	return l.Low()
}

func (l *Cells) winsTie(cell int, before float32, step int64) bool {
	switch l.Tie {
	case "keep":
		return before > 0
	case "random":
		return l.Population.Run.Named("tie").At(step).At(int64(cell))&1 != 0
	}
	return l.Tie == "on"
}

// fireAll gives every cell's output, with the threshold raised by shift.
func (l *Cells) fireAll(out []float32, shift float32, step int64) {
	before := l.Population.Outputs.At(step - 1).Values
	for cell := range out {
		out[cell] = l.output(cell, l.excess(cell)-shift, before[cell], step)
	}
}

// fireBest is fireAll with the threshold put where just that many cells are above it.
func (l *Cells) fireBest(out []float32, quota int, step int64) {
	best := l.rank(quota + 1)
	if !l.TwoState() {
		lastIn := l.excess(int(best[quota-1]))
		firstOut := l.excess(int(best[quota]))
		l.fireAll(out, (lastIn+firstOut)/2, step)
		return
	}
	low := l.Low()
	for cell := range out {
		out[cell] = low
	}
	for _, cell := range best[:quota] {
		out[cell] = 1
	}
}

// rank returns the n cells with the highest excess, best first, and among equals the lower numbers first.
// It collects candidates that beat the n-th best so far, and sorts only when there are twice too many.
func (l *Cells) rank(n int) []uint32 {
	trim := func() {
		slices.SortFunc(l.ranked, func(a, b uint32) int {
			return cmp.Or(cmp.Compare(l.excess(int(b)), l.excess(int(a))), cmp.Compare(a, b))
		})
		l.ranked = l.ranked[:min(len(l.ranked), n)]
	}
	l.ranked = l.ranked[:0]
	trimmed := false
	for cell := range l.Population.Count {
		if trimmed && l.excess(cell) <= l.excess(int(l.ranked[n-1])) {
			continue
		}
		l.ranked = append(l.ranked, uint32(cell))
		if len(l.ranked) > 2*n+6 {
			trim()
			trimmed = true
		}
	}
	trim()
	return l.ranked
}

// fireInTurn updates the cells in random order. Each flip is passed on at once through the undelayed
// projections of the population to itself, so that the cells after it see it.
func (l *Cells) fireInTurn(out []float32, step int64) {
	stream := l.Population.Run.Named("order").At(step).Stream()
	stream.Order(l.turns)
	for _, cell := range l.turns {
		was := out[cell]
		now := l.output(int(cell), l.excess(int(cell)), was, step)
		if now == was || l.Population.Clamped(int(cell)) || l.Population.Muted.Has(int(cell)) {
			continue
		}
		out[cell] = now
		l.flipped.Clear()
		l.flipped.Add(cell, 1)
		for _, a := range l.Population.Afferents {
			if a.Immediate {
				a.AddTo(l.targetOf(a), l.flipped, now-was)
			}
		}
	}
}
