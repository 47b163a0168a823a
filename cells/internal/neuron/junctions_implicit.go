package neuron

import (
	"math"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/portable"
)

// coupling finds the currents through the gap junctions of integrate-and-fire cells.
//
// Currents taken from the voltages at the start of a step would make strong junctions oscillate ever more widely.
// So they are taken a share θ of the way through the step, at the voltages W that they themselves lead to:
//
//	W = V + θ·(change - share·L·W)
//
// Here change is what each cell would do on its own, and L·W is its loss Σ g·(own W - partner's W). Equal
// cells then exchange exactly nothing, and at rest Ohm's law holds exactly, whatever the strength. The
// system is symmetric, and is solved by conjugate gradients in a fixed order.
type coupling struct {
	population *dynamics.Population
	alone      aloneFunc
	theta      float64
	current    []float32 // by cell

	joined                             []uint32  // the cells that have a junction; all below go by the place in this list
	links                              [][]link  // for each projection
	give, w, residual, direction, loss []float64 // give is θ·share, or 0 for a cell that is held
	total                              []float64 // of each cell's conductances
}

type link struct {
	a, b uint32
	g    float64 // times the scale
}

// aloneFunc gives a cell's voltage, its change in a step without junctions, and what a unit of current would add to that.
type aloneFunc func(cell int, step int64) (v, change, share float64)

// NewCoupling takes the array that is to get the currents, and the factor on pA in it.
func NewCoupling(p *dynamics.Population, current []float32, scale float64, alone aloneFunc) *coupling {
	c := &coupling{population: p, alone: alone, current: current}
	places := map[uint32]uint32{}
	placeOf := func(cell uint32) uint32 {
		if _, known := places[cell]; !known {
			places[cell] = uint32(len(c.joined))
			c.joined = append(c.joined, cell)
			c.total = append(c.total, 0)
		}
		return places[cell]
	}
	for _, set := range p.Junctions {
		var links []link
		for _, j := range set.Pairs {
			l := link{placeOf(j.A), placeOf(j.B), float64(float64(j.Conductance) * scale)}
			c.total[l.a] += l.g
			c.total[l.b] += l.g
			links = append(links, l)
		}
		c.links = append(c.links, links)
	}
	for _, array := range []*[]float64{&c.give, &c.w, &c.residual, &c.direction, &c.loss} {
		*array = make([]float64, len(c.joined))
	}
	return c
}

// SetTheta takes the factor that turns a cell's scaled conductances into shares of a step.
func (c *coupling) SetTheta(perCharge func(cell int) float64) {
	strongest := 0.0
	for i, cell := range c.joined {
		strongest = max(strongest, c.total[i]*perCharge(int(cell)))
	}
	c.theta = thetaFor(2 * strongest)
}

// thetaFor is exact for a difference that would shrink by exp(-x) in a step. It goes from ½ for weak
// junctions, which is of second order, to 1 for strong ones, which never overshoots.
func thetaFor(x float64) float64 {
	if x < 1e-4 {
		return 0.5
	}
	return 1/(1-portable.Exp(-x)) - 1/x
}

// Prepare sets the currents of the coming step.
func (c *coupling) Prepare(step int64) {
	for i, cell := range c.joined {
		v, change, share := c.alone(int(cell), step)
		c.w[i] = v + float64(c.theta*change)
		c.give[i] = c.theta * share
	}
	c.solve()
	c.losses(c.w)
	for i, cell := range c.joined {
		c.current[cell] = float32(-c.loss[i])
	}
}

// losses sets loss to L·w.
func (c *coupling) losses(w []float64) {
	clear(c.loss)
	for i, links := range c.links {
		if *c.population.Junctions[i].Closed {
			continue
		}
		for _, l := range links {
			flow := float64(l.g * (w[l.a] - w[l.b]))
			c.loss[l.a] += flow
			c.loss[l.b] -= flow
		}
	}
}

// solve moves w, which starts at what the cells would do on their own, until (1/give + L)·w is that
// start over give. Dividing each residual by its diagonal entry evens out cells of unlike strength.
func (c *coupling) solve() {
	const tolerance, mostRounds = 1e-7, 10_000 // mV, well below the rounding of V
	c.losses(c.w)
	for i, loss := range c.loss {
		c.residual[i] = -loss
	}
	clear(c.direction)
	lastSize := 1.0
	for range mostRounds {
		size, worst := 0.0, 0.0
		for i, r := range c.residual {
			size += float64(r * c.overDiagonal(i, r))
			worst = max(worst, math.Abs(r*c.give[i]))
		}
		if !(worst > tolerance) {
			return
		}
		for i, r := range c.residual {
			c.direction[i] = c.overDiagonal(i, r) + float64(size/lastSize*c.direction[i])
		}
		c.advance(size)
		lastSize = size
	}
}

func (c *coupling) overDiagonal(i int, x float64) float64 {
	return x * c.give[i] / (1 + float64(c.give[i]*c.total[i]))
}

// advance goes to the best point along the direction.
func (c *coupling) advance(size float64) {
	c.losses(c.direction)
	curvature := 0.0
	for i, d := range c.direction {
		if c.give[i] > 0 {
			c.loss[i] += d / c.give[i]
			curvature += float64(d * c.loss[i])
		}
	}
	length := size / curvature
	for i, d := range c.direction {
		c.w[i] += float64(length * d)
		c.residual[i] -= float64(length * c.loss[i])
	}
}
