package circuit

import (
	"math"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/circuit/internal/network"
)

// A population's cells take one array of each kind of input. Where it has groups, the population and each group keep what
// they were given, and the array is put together anew whenever one of them changes.

// inputs are what one population or group has been given, in its own numbers. Each may be nil.
type inputs struct {
	arrays map[input][]float32
	played []cells.Spike
}

// input is one kind of array. Where several are given for a cell, they add up, unless the kind imposes a value.
type input struct {
	kind    network.Kind
	name    string
	imposes bool
}

// combine notes the values that these cells are given, and returns those of the whole population. It gives nil if there
// are none, and NaN for a cell on which nothing is imposed.
func (p *Population) combine(in input, values []float32) []float32 {
	family := p.family
	if len(family.all) == 1 {
		return values
	}
	if p.given.arrays == nil {
		p.given.arrays = map[input][]float32{}
	}
	p.given.arrays[in] = append(p.given.arrays[in][:0], values...)
	var whole []float32
	for _, member := range family.all {
		own := member.given.arrays[in]
		if len(own) > 0 && whole == nil {
			whole = family.blank(in, p.cells.All())
		}
		for i := 0; len(own) > 0 && i < member.members.Count(); i++ {
			switch cell, x := member.members.Cell(i), own[min(i, len(own)-1)]; {
			case !in.imposes:
				whole[cell] += x
			case x == x:
				whole[cell] = x
			}
		}
	}
	return whole
}

// family is a population and then its groups, by name.
type family struct {
	all  []*Population
	room map[input][]float32
}

func (f *family) blank(in input, count int) []float32 {
	if f.room[in] == nil {
		f.room[in] = make([]float32, count)
	}
	values := f.room[in]
	clear(values)
	for cell := 0; in.imposes && cell < count; cell++ {
		values[cell] = float32(math.NaN())
	}
	return values
}

// playedPairs lists a step and a cell for each spike that the population and its groups are given.
func (p *Population) playedPairs() (pairs []uint32) {
	for _, member := range p.family.all {
		for _, spike := range member.given.played {
			cell := spike.Cell
			if !member.members.IsWhole() {
				cell = member.members.Cell(cell)
			}
			pairs = append(pairs, uint32(math.Round(float64(spike.Time/p.cells.DT))), uint32(cell))
		}
	}
	return pairs
}
