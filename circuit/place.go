package circuit

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// place gives a population its positions, if it asks for any.
func (p *plan) place(name string) {
	c, path := p.Cells[name], schema.Path{"cells", name}
	switch {
	case c.Positions != nil && c.Place != nil:
		p.problems.Add(path.To("place"), "give place or positions, not both")
	case c.Positions != nil && len(c.Positions) != c.Count:
		p.problems.Add(path.To("positions"), "has %d rows for %d cells", len(c.Positions), c.Count)
		c.Positions = nil
	case c.Place == nil || c.Count < 1:
	case c.Place.Grid != nil && (p.problems.Under(path.To("place")) || gridMismatch(c)):
		p.problems.Add(path.To("place", "grid"), "does not multiply to the count of %d", c.Count)
	default:
		c.Positions = c.Place.fill(c.Count, p.structure.Named("place").Named(name))
	}
	p.Cells[name] = c
}

// gridMismatch multiplies in float64, where a huge grid cannot wrap round to the right count.
func gridMismatch(c Cells) bool {
	grid := c.Place.Grid
	return float64(grid[0])*float64(grid[1])*float64(grid[2]) != float64(c.Count)
}

func (b *Box) fill(count int, key random.Key) [][3]float32 {
	positions := make([][3]float32, count)
	stream := key.Stream()
	for cell := range positions {
		rest := cell // what is left of its number after the earlier axes of a grid
		for axis, span := range [3][2]units.Length{b.X, b.Y, b.Z} {
			along := stream.Float()
			if b.Grid != nil {
				along = (float64(rest%b.Grid[axis]) + 0.5) / float64(b.Grid[axis])
				rest /= b.Grid[axis]
			}
			positions[cell][axis] = float32(float64(span[0]) + float64(along*float64(span[1]-span[0])))
		}
	}
	return positions
}
