package connect

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/space"
)

func init() {
	Wirings.Add("nearest", func() Wiring { return &Nearest{Axes: "xyz"} })
	Wirings.Add("within", func() Wiring { return &Within{Axes: "xyz", P: 1} })
}

// ErrUnplaced is the fault of anything that goes by distance between cells without positions.
var ErrUnplaced = errors.New("needs place or positions on both populations")

// Nearest gives each target its nearest sources.
type Nearest struct {
	_    struct{} `doc:"each target from its k nearest sources"`
	K    int      `need:"yes" min:"1" doc:"inputs of a target"`
	Axes string   `oneof:"x y z xy xz yz xyz" doc:"the axes along which distance counts"`
}

// Expect implements [Wiring].
func (n *Nearest) Expect(e Ends) (float64, error) {
	if e.SourcePositions == nil || e.TargetPositions == nil {
		return 0, ErrUnplaced
	}
	return float64(n.K) * float64(e.Targets), e.needChoices(n.K, e.Sources)
}

// Connect implements [Wiring].
func (n *Nearest) Connect(e Ends) func(int, *Inputs) {
	return neighbours(e, n.Axes, n.K, math.Inf(1))
}

// AxesOf numbers the axes in a text such as "xy". An empty one has all three.
func AxesOf(letters string) (axes []int) {
	for _, letter := range cmp.Or(letters, "xyz") {
		if 'x' <= letter && letter <= 'z' { // any other is reported as a fault
			axes = append(axes, int(letter-'x'))
		}
	}
	return axes
}

func neighbours(e Ends, along string, k int, radius float64) func(int, *Inputs) {
	tree := space.NewTree(e.SourcePositions, AxesOf(along), e.setting.Tissue)
	return func(target int, in *Inputs) {
		in.Sources = tree.Nearest(in.Sources, e.TargetPositions[target], k, float32(radius), e.skipped(target))
	}
}

// Within connects cells that are close enough.
type Within struct {
	_        struct{}     `doc:"cells that are close enough"`
	Distance units.Length `need:"yes" min:"0" doc:"the longest distance"`
	Axes     string       `oneof:"x y z xy xz yz xyz" doc:"the axes along which distance counts"`
	P        float64      `min:"0" max:"1" doc:"the probability that a close pair connects, or a formula of distance"`
	// Chance is as [Random.Chance].
	Chance string `key:"-"`
}

// Expect implements [Wiring], from a sample of the targets.
func (w *Within) Expect(e Ends) (float64, error) {
	if e.SourcePositions == nil || e.TargetPositions == nil {
		return 0, ErrUnplaced
	}
	return e.expectFromSample(w, w.Chance)
}

// Connect implements [Wiring].
func (w *Within) Connect(e Ends) func(int, *Inputs) {
	near := neighbours(e, w.Axes, e.Sources, float64(w.Distance))
	return e.byProbability(w.Chance, func(target int, in *Inputs) {
		near(target, in)
		stream := e.setting.Key.At(int64(target)).Stream()
		in.Sources = slices.DeleteFunc(in.Sources, func(uint32) bool { return stream.Float() >= w.P })
	})
}
