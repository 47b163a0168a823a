// Package dynamics holds the running state of populations and advances it a step at a time.
// It knows nothing of projections: the scheduler writes their input into the arrays here.
package dynamics

import (
	"cmp"
	"errors"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/snapshot"
)

// ErrRunaway means that a cell's state has left every meaningful range.
var ErrRunaway = errors.New("a voltage or field has run away or is not finite")

// Keys name a population's random streams: those of the run, and Traits for what is fixed in its cells.
type Keys struct {
	random.Key
	Traits random.Key
}

// Level is a population of binary or rate cells.
type Level struct {
	cells.Level
	Field, Scale []float32 // the scheduler adds the inputs here after Begin; Scale may be nil
	V            []float32 // nil where v is the field itself

	count      int
	key        Keys
	biases     []float32
	approach   float32 // the share of the way to the field that v goes in a step
	activation func(float64) float64
	ranked     []uint32
}

var activations = map[string]func(float64) float64{
	"linear":    func(x float64) float64 { return x },
	"rectified": func(x float64) float64 { return max(x, 0) },
	"tanh":      portable.Tanh,
	"logistic":  portable.Logistic,
}

// NewLevel returns a population at its start.
func NewLevel(p cells.Level, count int, dt units.Time, key Keys) *Level {
	l := &Level{Level: p, count: count, key: key, activation: activations[p.Activation]}
	if p.Tau > 0 {
		l.approach = float32(1 - portable.Exp(-float64(dt/p.Tau)))
	}
	if p.Tau > 0 || p.Regulates != "" {
		l.V = make([]float32, count)
	}
	l.Reset(0)
	return l
}

// Reset draws v anew.
func (l *Level) Reset(step int64) { l.key.Named("start").At(step).Fill(l.V, l.Start) }

// Hold sets v to match an imposed output, so that the cells go on from there when released.
func (l *Level) Hold(output []float32) {
	for i := range l.V {
		l.V[i] = float32(l.Threshold) + output[i]
		if l.Low() == 0 && l.Activation != "rectified" {
			l.V[i] += output[i] - 1
		}
	}
}

// Begin starts a step's field with the bias and noise.
func (l *Level) Begin(step int64) {
	if l.Field == nil {
		l.Field, l.biases = make([]float32, l.count), make([]float32, l.count)
		l.key.Traits.Named("bias").Fill(l.biases, l.Bias)
	}
	copy(l.Field, l.biases)
	clear(l.Scale)
	if l.Noise > 0 {
		stream := l.key.Named("noise").At(step).Stream()
		for i := range l.Field {
			l.Field[i] += float32(l.Noise * stream.Normal())
		}
	}
}

// Integrate moves v toward the field.
func (l *Level) Integrate() error {
	for i, h := range l.Field {
		if !(-1e30 < h && h < 1e30) {
			return ErrRunaway
		}
		if l.V != nil {
			if l.V[i] += float32((h - l.V[i]) * l.approach); l.V[i]*l.V[i] == 0 {
				l.V[i] = 0
			}
		}
	}
	return nil
}

// Regulate is the step of Golgi cells in a loop, whose field is the regulated cells' activity over
// its target. Capping the error keeps one burst from silencing the circuit for long.
func (l *Level) Regulate() {
	for i, ratio := range l.Field {
		l.V[i] += float32(float32(l.Speed) * min(ratio-1, 20))
	}
}

// Excess is how far a cell is above its threshold.
func (l *Level) Excess(cell int) float32 {
	v, threshold := l.Field[cell], float32(l.Threshold)
	if l.V != nil {
		v = l.V[cell]
	}
	if l.Scale != nil {
		threshold = float32(threshold * l.Scale[cell])
	}
	return v - threshold
}

// Output is what a cell gives out at that excess, having given out before.
func (l *Level) Output(cell int, excess, before float32, step int64) float32 {
	if l.activation != nil {
		out := float32(l.activation(float64(l.Slope * float64(excess))))
		if -0x1p-40 < out && out < 0x1p-40 {
			return 0
		}
		return out
	}
	on := excess > 0
	if excess == 0 {
		on = l.Tie == "on" || l.Tie == "keep" && before > 0 ||
			l.Tie == "random" && l.key.Named("tie").At(step).At(int64(cell))&1 != 0
	}
	if on {
		return 1
	}
	return l.Low()
}

// Fire gives every cell's output, with the threshold raised by shift.
func (l *Level) Fire(out, before *firing.Vector, shift float32, step int64) {
	for i := range out.Values {
		out.Values[i] = l.Output(i, l.Excess(i)-shift, before.Values[i], step)
	}
	out.MarkDense()
}

// FireTop is Fire with the threshold put where just that many cells are above it.
func (l *Level) FireTop(out, before *firing.Vector, top int, step int64) {
	l.ranked = l.ranked[:0]
	order := func(a, b uint32) int {
		return cmp.Or(cmp.Compare(l.Excess(int(b)), l.Excess(int(a))), cmp.Compare(a, b))
	}
	trim := func() {
		slices.SortFunc(l.ranked, order)
		l.ranked = l.ranked[:min(len(l.ranked), top+1)]
	}
	trimmed := false
	for cell := range uint32(l.count) {
		if !trimmed || l.Excess(int(cell)) > l.Excess(int(l.ranked[top])) {
			if l.ranked = append(l.ranked, cell); len(l.ranked) > 2*top+8 {
				trim()
				trimmed = true
			}
		}
	}
	trim()
	if !l.TwoState() {
		l.Fire(out, before, (l.Excess(int(l.ranked[top-1]))+l.Excess(int(l.ranked[top])))/2, step)
		return
	}
	for i := range out.Values {
		out.Values[i] = l.Low()
	}
	for _, cell := range l.ranked[:top] {
		out.Values[cell] = 1
	}
	out.MarkDense()
}

// Order fills dst with the order in which cells take their turn in an asynchronous step.
func (l *Level) Order(dst []uint32, step int64) {
	stream := l.key.Named("order").At(step).Stream()
	stream.Order(dst)
}

// Walk visits the state.
func (l *Level) Walk(c *snapshot.Codec) { snapshot.Array(c, l.V) }
