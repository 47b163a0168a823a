// Package connect has the wirings, which say who is joined to whom.
//
// A wiring answers one question: which sources does this target have? The answer depends only on the seed, the
// projection's name and the target. So targets can be wired in any order, on any thread or rank, and a store can ask
// twice instead of keeping the answers.
//
// To add a wiring, write a struct that implements [Wiring], and follow "A wiring" in docs/architecture.md.
package connect

import (
	"math/rand/v2"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Wiring decides which cells connect. Its exported fields are its parameters in a scenario, tagged
// as those of a plasticity rule are.
type Wiring interface {
	// Expect checks that the wiring is possible and returns about how many synapses it makes.
	Expect(Ends) (synapses float64, err error)
	// Connect returns a function that lists one target's inputs. That function is called from
	// several goroutines, maybe more than once for a target, and must always give the same answer.
	Connect(Ends) func(target int, in *Inputs)
}

// Ends describes the two populations of a projection.
type Ends struct {
	Sources, Targets int
	// SkipSelf is set if they are one population, and no cell is to connect to itself.
	SkipSelf bool
	// The positions are in µm, and nil for cells that have none.
	SourcePositions, TargetPositions [][3]float32

	setting Setting
	overlap *overlap
	// Connect is asked of no target below skipFirst, and none of the last skipLast.
	skipFirst, skipLast int
}

// Setting is what the built-in wirings know besides, which plug-ins are not shown.
type Setting struct {
	From, To string // the names of the populations
	Key      random.Key
	Tissue   space.Tissue
	DT       units.Time
}

// InSetting completes the description of two populations.
func InSetting(e Ends, s Setting) Ends {
	e.setting = s
	return e
}

// Only limits the targets to those from first up to end, so that a wiring keeps no tables for other ranks' cells.
func Only(e Ends, first, end int) Ends {
	e.skipFirst, e.skipLast = first, e.Targets-end
	return e
}

func (e Ends) wanted() (first, end int) { return e.skipFirst, e.Targets - e.skipLast }

// Random returns the random numbers of one cell. They depend on the seed and the projection's name.
func (e Ends) Random(cell int) *rand.Rand {
	return rand.New(new(e.setting.Key.At(int64(cell)).Stream()))
}

// Inputs collects the synapses onto one cell.
type Inputs struct {
	// Sources is empty at first; append to it, in any order. A source that comes twice gets two synapses.
	Sources []uint32
	// Weights multiply the projection's weight, so with weight = "1 nS" they are in nS. Delays are added to the
	// projection's delay if it has one, and the sum is rounded to steps.
	//
	// A wiring leaves each of the two empty for all targets, or appends one for every source.
	Weights []float32
	Delays  []units.Time

	computed []float32 // by the last formula
	repeats  bool      // a pair may come more than once, and then draws a weight and a delay each time
}

// PairOf names the random draws of a pair of cells.
func PairOf(source, target int) int64 { return int64(source)<<32 | int64(target) }

// drawOf names the random numbers of a target's i-th input.
func (in *Inputs) drawOf(i, target int) int64 {
	if in.repeats {
		return PairOf(i, target)
	}
	return PairOf(int(in.Sources[i]), target)
}

func (in *Inputs) clear() {
	*in = Inputs{Sources: in.Sources[:0], Weights: in.Weights[:0], Delays: in.Delays[:0], computed: in.computed[:0]}
}

// Wirings has those that scenarios can name.
var Wirings = schema.Registry[func() Wiring]{Kind: "wiring rule"}

// choices is how many of n cells on one side every cell on the other can connect to.
func (e Ends) choices(n int) int {
	if e.SkipSelf || e.overlap != nil {
		return n - 1
	}
	return n
}

// pairs is the number of those that can connect.
func (e Ends) pairs() int64 {
	if e.overlap != nil {
		return int64(e.Sources)*int64(e.Targets) - int64(e.overlap.cells)
	}
	return int64(e.choices(e.Sources)) * int64(e.Targets)
}

// skipped is the source that a target must not have, or −1.
func (e Ends) skipped(target int) int {
	switch {
	case e.SkipSelf:
		return target
	case e.overlap != nil:
		return e.overlap.sources.IndexOrNone(e.overlap.targets.Cell(target))
	}
	return -1
}

// skippedTarget is the same for a source.
func (e Ends) skippedTarget(source int) int {
	if e.overlap != nil {
		return e.overlap.targets.IndexOrNone(e.overlap.sources.Cell(source))
	}
	return e.skipped(source)
}

// without is how many of n cells are left when one is skipped, if any is.
func without(skipped, n int) int {
	if skipped >= 0 {
		return n - 1
	}
	return n
}

// avoid turns numbers among the cells that are left into cell numbers.
func avoid(skipped int, chosen []uint32) []uint32 {
	for i := 0; skipped >= 0 && i < len(chosen); i++ {
		if int(chosen[i]) >= skipped {
			chosen[i]++
		}
	}
	return chosen
}

func (e Ends) needChoices(k, n int) error {
	if k > e.choices(n) {
		return schema.Fault("k", "is %d, but each cell has only %d others to choose from", k, e.choices(n))
	}
	return nil
}

// tabulate lists the sources of every target that is wanted, from the first on.
func (e Ends) tabulate(w Wiring) [][]uint32 {
	first, end := e.wanted()
	connect, table := w.Connect(e), make([][]uint32, end-first)
	var in Inputs
	for target := range table {
		Ask(connect, first+target, &in)
		table[target] = slices.Clone(in.Sources)
	}
	return table
}
