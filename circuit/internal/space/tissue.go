package space

import "math"

// Tissue is the space in which cells lie. Its zero value is open and exact.
type Tissue struct {
	// Along an axis with a Period, the tissue is a ring that starts at Origin.
	Origin, Period Point
	// Slack is how far rounding may have moved a distance between cells that were put in place exactly.
	Slack float32
}

// SlackFor is the rounding in distances between these points, or 0 for none.
func SlackFor(points []Point) float32 {
	var largest float32
	for _, p := range points {
		largest = max(largest, abs(p[0]), abs(p[1]), abs(p[2]))
	}
	return largest * 0x1p-21
}

func abs(x float32) float32 { return float32(math.Abs(float64(x))) }

// Distance returns the squared distance between two points, the short way round.
func (t *Tissue) Distance(a, b Point) float32 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	if t.Period != (Point{}) {
		x, y, z = t.shortWay(0, x), t.shortWay(1, y), t.shortWay(2, z)
	}
	return float32(x*x) + float32(y*y) + float32(z*z)
}

// Offset leads from one point to another, the short way round.
func (t *Tissue) Offset(from, to Point) Point {
	return Point{t.shortWay(0, to[0]-from[0]), t.shortWay(1, to[1]-from[1]), t.shortWay(2, to[2]-from[2])}
}

func (t *Tissue) shortWay(axis int, gap float32) float32 {
	if t.Period[axis] == 0 {
		return gap
	}
	return float32(math.Remainder(float64(gap), float64(t.Period[axis])))
}

// Reach is the squared distance up to which a cell is within a radius. One exactly at the limit is inside.
func (t *Tissue) Reach(radius float32) float32 { return (radius + t.Slack) * (radius + t.Slack) }

// wrap brings a point into the ring.
func (t *Tissue) wrap(p Point) Point {
	for axis, period := range t.Period {
		if beyond := p[axis] - t.Origin[axis]; period > 0 && (beyond < 0 || beyond > period) {
			p[axis] -= float32(period * float32(math.Floor(float64(beyond/period))))
		}
	}
	return p
}

// toEdge is how far a point is from the nearer end of a ring, past which any cell may be close.
func (t *Tissue) toEdge(axis int, p Point) float32 {
	beyond := p[axis] - t.Origin[axis]
	return max(0, min(beyond, t.Period[axis]-beyond)-float32(t.Period[axis]*0x1p-20))
}
