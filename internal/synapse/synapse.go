// Package synapse says what a store of synapses is. The packages sparse and matrix have the stores.
//
// A row is the synapses of one source cell, or where delays vary by synapse, those of one source
// at one delay. Every sum onto a target runs over rows in ascending order or is exact, so no
// result depends on how the work is shared out.
package synapse

import (
	"errors"
	"fmt"
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/snapshot"
)

// Store holds the synapses of one projection.
type Store interface {
	Count() int64
	// AddField adds gain times the weighted input to each target's field.
	AddField(field []float32, in *firing.Vector, gain float32)
	// Row visits a row's synapses by ascending target.
	Row(row int, visit func(target int, weight float32))
}

// Plastic is a store whose weights can change.
type Plastic interface {
	Store
	Apply(Change)
	Serialize(*snapshot.Codec)
	// Fault says what is wrong with the weights, if anything is.
	Fault() error
}

// Settable is a plastic store that has a weight for each synapse.
type Settable interface {
	// SetRow gives a row's synapses new weights, in the order of Row, and returns those that are left over.
	SetRow(row int, weights []float32) []float32
}

// Change is an update of the synapses whose Pre and Post are both not zero. With
// amount = Rate·Pre·Post, a weight gains amount, or with Pull, amount·(Toward - weight).
// Custom, if set, gives the new weight instead, and is called from one goroutine.
type Change struct {
	Rate      float32
	Pre, Post *firing.Vector
	Pull      bool
	Toward    float32
	Custom    func(w float32, row, target int) float32

	// Within, which only sparse stores heed, narrows the bounds of the weights.
	Within *Bounds
}

// Additive reports whether the change only adds to the weights.
func (c *Change) Additive() bool { return !c.Pull && c.Custom == nil }

// On returns one synapse's weight after the change.
func (c *Change) On(w float32, row, target int, b Bounds) float32 {
	amount := float32(float32(c.Rate*c.Pre.Values[row]) * c.Post.Values[target])
	switch {
	case c.Custom != nil:
		w = c.Custom(w, row, target)
	case c.Pull:
		w += float32(amount * (c.Toward - w))
	default:
		w += amount
	}
	return b.Clip(w)
}

// Bounds are the limits of plastic weights.
type Bounds struct{ Low, High float32 }

// NewBounds takes the limits that are given. A conductance has a lower one of 0 unless told otherwise.
func NewBounds(low, high *units.Weight, unit units.Unit) Bounds {
	b := Unbounded
	if unit == units.Nanosiemens {
		b.Low = 0
	}
	if low != nil {
		b.Low = float32(*low)
	}
	if high != nil {
		b.High = float32(*high)
	}
	return b
}

// Clip holds a weight within the bounds.
func (b Bounds) Clip(w float32) float32 { return kernel.Clip(w, b.Low, b.High) }

// Excludes words why a weight is out of bounds, or returns "".
func (b Bounds) Excludes(w float32, conductance bool) string {
	switch {
	case w < 0 && conductance:
		return fmt.Sprintf("is %v, but a conductance cannot be negative; "+
			"give inhibitory synapses a projection of their own", w)
	case w < b.Low:
		return fmt.Sprintf("is %v, below the w_min of %v; change the one or the other", w, b.Low)
	case w > b.High:
		return fmt.Sprintf("is %v, above the w_max of %v; change the one or the other", w, b.High)
	}
	return ""
}

// Unbounded lets weights take any value.
var Unbounded = Bounds{float32(math.Inf(-1)), float32(math.Inf(1))}

// Finite fails if a weight is not finite.
func Finite(weights []float32) error {
	for _, w := range weights {
		if w-w != 0 {
			return errors.New("a weight is no longer finite")
		}
	}
	return nil
}

// Whole reports whether x is a whole number of at most the given size.
func Whole(x, limit float32) bool { return -limit <= x && x <= limit && x == float32(int32(x)) }

// SignsOnly reports whether every active cell is +1 or -1.
func SignsOnly(v *firing.Vector) bool {
	for _, cell := range v.Active() {
		if x := v.Values[cell]; x*x != 1 {
			return false
		}
	}
	return true
}
