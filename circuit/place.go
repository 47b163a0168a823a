package circuit

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

func (p *plan) place(name string) {
	c, path := p.Cells[name], schema.Path{"cells", name}
	switch {
	case c.Positions != nil && c.Place != nil:
		p.problems.Add(path.To("place"), "give place or positions, not both")
	case c.Positions != nil && len(c.Positions) != c.Count:
		p.problems.Add(path.To("positions"), "has %d rows for %d cells", len(c.Positions), c.Count)
		c.Positions = nil
	case c.Place == nil || c.Count < 1:
	case c.Place.Grid != nil && (p.problems.Under(path.To("place")) || float64(c.Place.Grid[0])*float64(c.Place.Grid[1])*float64(c.Place.Grid[2]) != float64(c.Count)):
		p.problems.Add(path.To("place", "grid"), "does not multiply to the count of %d", c.Count)
	default:
		c.Positions = c.Place.fill(c.Count, p.structure.Named("place").Named(name))
	}
	p.Cells[name] = c
}

func (b *Box) fill(count int, key random.Key) [][3]float32 {
	positions, stream := make([][3]float32, count), key.Stream()
	for i := range positions {
		rest := i
		for axis, span := range [3][2]units.Length{b.X, b.Y, b.Z} {
			along := stream.Float()
			if b.Grid != nil {
				along, rest = (float64(rest%b.Grid[axis])+0.5)/float64(b.Grid[axis]), rest/b.Grid[axis]
			}
			positions[i][axis] = float32(float64(span[0]) + float64(along*float64(span[1]-span[0])))
		}
	}
	return positions
}
