package connect

import (
	"errors"
	"slices"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/schema"
)

func init() {
	Wirings.Offer("through", func() Wiring { return &Through{} })
}

var errNothingToFollow = errors.New("can only be the wiring of a projection, a route or a teacher")

// Through connects a source to every target that it reaches along other wirings, such as a mossy fiber to the
// granule cells that share its glomeruli.
type Through struct {
	_        struct{} `doc:"each source to the targets that it reaches along other projections or routes"`
	Path     []string `need:"yes" doc:"their names, from the source on; one that ends where the path stands is followed backward"`
	Distinct bool     `doc:"one synapse for a pair, instead of one for each way between the two"`

	start string
	legs  []*Followed
}

func (t *Through) following(from string, find func(key, name string) *Followed) Wiring {
	found := &Through{Path: t.Path, Distinct: t.Distinct, start: from}
	for _, name := range t.Path {
		found.legs = append(found.legs, find("path", name))
	}
	return found
}

// directions says of each leg whether it is followed from its sources to its targets.
func (t *Through) directions(target string) (forward []bool, err error) {
	at := t.start
	for _, leg := range t.legs {
		forward = append(forward, leg.From == at)
		switch at {
		case leg.From:
			at = leg.To
		case leg.To:
			at = leg.From
		default:
			return nil, schema.Fault("path", "stands at %q, but %q joins %q to %q", at, leg.Name, leg.From, leg.To)
		}
	}
	if at != target {
		return nil, schema.Fault("path", "ends at %q, but the targets are %q", at, target)
	}
	return forward, nil
}

// Expect implements [Wiring].
func (t *Through) Expect(e Ends) (float64, error) {
	switch {
	case len(t.Path) == 0:
		return 0, schema.Fault("path", "is empty")
	case t.legs == nil:
		return 0, errNothingToFollow
	}
	forward, err := t.directions(e.setting.To)
	if err != nil {
		return 0, err
	}
	ways := float64(e.Targets)
	for i, leg := range t.legs {
		if forward[i] {
			ways *= leg.Synapses / float64(leg.Ends.Targets)
		} else {
			ways *= leg.Synapses / float64(leg.Ends.Sources)
		}
	}
	if err := memory.Fits(4 * ways); err != nil { // even a sample would take for ever
		return 0, schema.Fault("path", "has about %.3g ways along it, and %v", ways, err)
	}
	return e.expectFromSample(t, "")
}

// Connect implements [Wiring]. It walks the path from the target back to the sources.
func (t *Through) Connect(e Ends) func(int, *Inputs) {
	forward, _ := t.directions(e.setting.To) // which Expect has checked
	before := make([][][]uint32, len(t.legs))
	// A last leg that ends on the targets is asked of each, so that no table grows with them.
	last := func(target int, in *Inputs) { in.Sources = append(in.Sources, uint32(target)) }
	if i := len(t.legs) - 1; forward[i] {
		first, end := e.wanted()
		last, before = t.legs[i].Wiring.Connect(Only(t.legs[i].Ends, first, end)), before[:i]
	}
	for i := range before {
		before[i] = t.legs[i].sources()
		if !forward[i] {
			before[i] = transpose(before[i], t.legs[i].Ends.Sources)
		}
	}
	return func(target int, in *Inputs) {
		last(target, in)
		reached := t.inOrder(in.Sources)
		in.clear()
		for _, leg := range slices.Backward(before) {
			standing := len(reached)
			for _, cell := range reached[:standing] {
				reached = append(reached, leg[cell]...)
			}
			reached = t.inOrder(slices.Delete(reached, 0, standing))
		}
		in.Sources = slices.DeleteFunc(reached, func(source uint32) bool { return e.SkipSelf && int(source) == target })
		in.repeats = !t.Distinct
	}
}

// transpose turns the sources of each target into the targets of each source.
func transpose(sourcesOf [][]uint32, sources int) [][]uint32 {
	targetsOf := make([][]uint32, sources)
	for target, list := range sourcesOf {
		for _, source := range list {
			targetsOf[source] = append(targetsOf[source], uint32(target))
		}
	}
	return targetsOf
}

func (t *Through) inOrder(cells []uint32) []uint32 {
	slices.Sort(cells)
	if t.Distinct {
		return slices.Compact(cells)
	}
	return cells
}
