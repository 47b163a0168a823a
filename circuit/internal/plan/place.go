package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// place gives a population its positions, if it asks for any.
func (p *Plan) place(name string) {
	c, path := p.Cells[name], schema.Path{"cells", name}
	switch {
	case c.Positions != nil && c.Place != nil:
		p.Problems.Add(path.To("place"), "give place or positions, not both")
	case c.Positions != nil && len(c.Positions) != c.Count:
		p.Problems.Add(path.To("positions"), "has %d rows for %d cells", len(c.Positions), c.Count)
		c.Positions = nil
	case c.Place == nil || c.Count < 1:
	case c.Place.flatRing():
		p.Problems.Add(path.To("place", "periodic"), "names an axis along which the layer has no length")
	case c.Count%c.Place.clusterSize() != 0:
		p.Problems.Add(path.To("place", "cluster"), "does not divide the count of %d", c.Count)
	case c.Place.Grid != nil && (p.Problems.Under(path.To("place")) || gridMismatch(c)):
		places := "count"
		if c.Place.Cluster > 1 {
			places = "clusters' count"
		}
		p.Problems.Add(path.To("place", "grid"), "does not multiply to the %s of %d", places, c.Count/c.Place.clusterSize())
	default:
		c.Positions = c.Place.fill(c.Count, p.Structure.Named("place").Named(name))
	}
	p.Cells[name], p.DryRuns[name].Positions = c, c.Positions
}

// gridMismatch multiplies in float64, where a huge grid cannot wrap round to the right count.
func gridMismatch(c Cells) bool {
	grid := c.Place.Grid
	return float64(grid[0])*float64(grid[1])*float64(grid[2]) != float64(c.Count/c.Place.clusterSize())
}

func (b *Box) clusterSize() int { return max(b.Cluster, 1) }

func (b *Box) fill(count int, key random.Key) [][3]float32 {
	places := b.places(count/b.clusterSize(), key)
	if b.Order != "" {
		slices.SortStableFunc(places, func(p, q [3]float32) int { return cmp.Compare(b.fromCorner(p), b.fromCorner(q)) })
	}
	if len(places) == count {
		return places
	}
	positions := make([][3]float32, count)
	for cell := range positions {
		positions[cell] = places[cell/b.Cluster]
	}
	return positions
}

// fromCorner is the squared distance that Order goes by.
func (b *Box) fromCorner(place [3]float32) (squared float64) {
	for _, axis := range connect.AxesOf(b.Order) {
		gap := float64(place[axis]) - float64(b.spans()[axis][0])
		squared += float64(gap * gap)
	}
	return squared
}

func (b *Box) places(count int, key random.Key) [][3]float32 {
	positions := make([][3]float32, count)
	stream := key.Stream()
	for cell := range positions {
		rest := cell // what is left of its number after the earlier axes of a grid
		for axis, span := range b.spans() {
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

func (b *Box) spans() [3][2]units.Length { return [3][2]units.Length{b.X, b.Y, b.Z} }

func (b *Box) isRing(axis int) bool { return strings.ContainsRune(b.Periodic, rune('x'+axis)) }

func (b *Box) flatRing() bool {
	for axis, span := range b.spans() {
		if b.isRing(axis) && span[0] == span[1] {
			return true
		}
	}
	return false
}

func (c Cells) atRandom() bool { return c.Place != nil && c.Place.Grid == nil }

// TissueOf is the space of a population that has been placed.
func TissueOf(c Cells) (t space.Tissue) {
	if !c.atRandom() { // cells at random places are never meant to be at a limit
		t.Slack = space.SlackFor(c.Positions)
	}
	for axis := 0; c.Place != nil && axis < 3; axis++ {
		if span := c.Place.spans()[axis]; c.Place.isRing(axis) {
			t.Origin[axis] = float32(min(span[0], span[1]))
			t.Period[axis] = float32(max(span[0], span[1])) - t.Origin[axis]
		}
	}
	return t
}

// tissueBetween is a ring along each axis where either end of a projection is one.
func (p *Plan) tissueBetween(l *Link) space.Tissue {
	t, other := TissueOf(p.Cells[l.From]), TissueOf(p.Cells[l.To])
	t.Slack = max(t.Slack, other.Slack)
	if p.Cells[l.From].atRandom() || p.Cells[l.To].atRandom() {
		t.Slack = 0
	}
	for axis, period := range other.Period {
		if t.Period[axis] == 0 {
			t.Origin[axis], t.Period[axis] = other.Origin[axis], period
		} else if period > 0 && period != t.Period[axis] && l.usesDistance() {
			p.Problems.Add(l.Path(), "its two populations are periodic in %c with different lengths", 'x'+axis)
		}
	}
	return t
}

func (l *Link) usesDistance() bool { return connect.GoesByDistance(l.Wiring) || l.DelayPerMM > 0 }
