package connect

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
)

func init() {
	Wirings.Offer("choose", func() Wiring { return &Choose{Axes: "xyz"} })
}

// Choose gives each target some of the sources around it, as a granule cell takes four glomeruli of different fibers.
type Choose struct {
	_         struct{}     `doc:"each target from k sources, drawn from those close enough; where too few are, the nearest others fill up"`
	K         int          `need:"yes" min:"1" doc:"inputs of a target"`
	Distance  units.Length `need:"yes" min:"0" doc:"the longest distance"`
	Axes      string       `oneof:"x y z xy xz yz xyz" doc:"the axes along which distance counts"`
	Favour    string       `default:"all alike" doc:"a formula of distance, in proportion to which sources are drawn; one with 0 counts as too far"`
	Different string       `doc:"a projection or route onto the sources, in which no two of the chosen may share an input"`

	inputs *Followed // which Different names
}

func (c *Choose) following(_ string, find func(key, name string) *Followed) Wiring {
	found := *c
	if c.Different != "" {
		found.inputs = find("different", c.Different)
	}
	return &found
}

// Expect implements [Wiring].
func (c *Choose) Expect(e Ends) (float64, error) {
	var problems schema.Problems
	switch {
	case e.SourcePositions == nil || e.TargetPositions == nil:
		return 0, ErrUnplaced
	case c.Different == "":
	case c.inputs == nil:
		problems.Merge(schema.Path{"different"}, errNothingToFollow)
	case c.inputs.To != e.setting.From:
		problems.Add(schema.Path{"different"}, "%q ends on %q, but the sources are %q", c.Different, c.inputs.To, e.setting.From)
	}
	problems.Merge(nil, e.needChoices(c.K, e.Sources))
	e.compileFormula(&problems, schema.Path{"favour"}, c.Favour, units.Plain)
	if problems != nil {
		return 0, problems
	}
	for in := range e.sample(c) {
		if i := slices.IndexFunc(in.computed, func(x float32) bool { return !(x >= 0) }); i >= 0 {
			return 0, schema.Fault("favour", "is %v for a pair, but must be 0 or more", in.computed[i])
		}
		if len(in.Sources) < c.K {
			return 0, schema.Fault("different", "leaves a target only %d sources that share no input, and k is %d",
				len(in.Sources), c.K)
		}
	}
	return float64(c.K) * float64(e.Targets), nil
}

// Connect implements [Wiring].
func (c *Choose) Connect(e Ends) func(int, *Inputs) {
	tree := space.NewTree(e.SourcePositions, AxesOf(c.Axes), e.setting.Tissue)
	favour := e.compileFormula(&schema.Problems{}, nil, c.Favour, units.Plain) // whose faults Expect has reported
	var inputsOf [][]uint32
	if c.inputs != nil {
		inputsOf = c.inputs.sources()
	}
	return func(target int, in *Inputs) {
		at, skip := e.TargetPositions[target], e.skipped(target)
		in.Sources = tree.Nearest(in.Sources, at, e.Sources, float32(c.Distance), skip)
		if favour != nil {
			e.compute(favour, "favour", target, in)
		}
		chosen := choice{room: c.K, inputsOf: inputsOf}
		chosen.takeFrom(e.shuffleByFavour(target, in))
		for k := c.K; chosen.room > 0 && k < 2*e.Sources; k *= 2 {
			nearest := tree.Nearest(nil, at, k, float32(math.Inf(1)), skip)
			slices.SortStableFunc(nearest, func(a, b uint32) int {
				return cmp.Compare(tree.Apart(e.SourcePositions[a], at), tree.Apart(e.SourcePositions[b], at))
			})
			chosen.takeFrom(nearest)
		}
		in.Sources = append(in.Sources[:0], chosen.sources...)
		slices.Sort(in.Sources)
	}
}

// shuffleByFavour orders the inputs as draws without replacement would come. Each gets a waiting time whose rate is
// its favour, which is in computed or else 1.
func (e Ends) shuffleByFavour(target int, in *Inputs) (order []uint32) {
	type waiting struct {
		source uint32
		time   float64
	}
	queue, stream := make([]waiting, 0, len(in.Sources)), e.setting.Key.At(int64(target)).Stream()
	for i, source := range in.Sources {
		rate := 1.0
		if len(in.computed) > 0 {
			rate = float64(in.computed[i])
		}
		if rate > 0 {
			queue = append(queue, waiting{source, -portable.Log(stream.Float()) / rate})
		}
	}
	slices.SortStableFunc(queue, func(a, b waiting) int { return cmp.Compare(a.time, b.time) })
	for _, next := range queue {
		order = append(order, next.source)
	}
	return order
}

// choice is the sources of one target so far.
type choice struct {
	room     int
	inputsOf [][]uint32 // nil if they may share inputs
	sources  []uint32
	inputs   []uint32 // of those sources
}

func (c *choice) takeFrom(candidates []uint32) {
	isTaken := func(input uint32) bool { return slices.Contains(c.inputs, input) }
	for _, source := range candidates {
		var inputs []uint32
		if c.inputsOf != nil {
			inputs = c.inputsOf[source]
		}
		if c.room > 0 && !slices.Contains(c.sources, source) && !slices.ContainsFunc(inputs, isTaken) {
			c.sources = append(c.sources, source)
			c.inputs = append(c.inputs, inputs...)
			c.room--
		}
	}
}
