package formula

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
)

// Function is something that the machine's operations cannot express, such as looking a value up in a table. Where it
// differs by cell and step, it is computed one cell at a time before the program runs, so it is slow.
type Function struct {
	Of func(x, y float64) float64
}

// Call applies the function to two nodes.
func (f *Function) Call(x, y *Node) *Node {
	n := Node{shape: shape{op: kernel.Floor, function: f, x: x, a: y}, // an operation that nothing rearranges
		pace: joined(x.pace, y.pace), timed: x.timed || y.timed, expensive: true}
	if n.pace == constant {
		return x.graph.Number(f.Of(x.number(), y.number()))
	}
	return x.graph.add(n)
}

// CallSteady is Call for a function that is known not to change within a step, although its arguments may.
func (f *Function) CallSteady(x, y *Node) *Node {
	n := f.Call(x, y)
	n.timed = false
	return n
}

// Poisson draws a count with that mean, from a draw that is uniform between 0 and 1.
func (x *Node) Poisson(uniform *Node) *Node { return poissonQuantile.Call(x, uniform) }

var poissonQuantile = &Function{func(mean, share float64) float64 {
	if !(mean > 0) || mean > 1e9 {
		return map[bool]float64{false: math.NaN()}[mean == 0]
	}
	// The counts beyond this reach are rarer than the finest draw. Their probabilities are only needed in proportion.
	reach := float64(7*math.Sqrt(mean)) + 12
	first, total := max(0, math.Floor(mean-reach)), 0.0
	for k, weight := first, 1.0; k < mean+reach; k++ {
		total += weight
		weight = float64(weight * (mean / (k + 1)))
	}
	k, left := first, float64(share*total)
	for weight := 1.0; left >= weight && k < mean+reach; k++ {
		left -= weight
		weight = float64(weight * (mean / (k + 1)))
	}
	return k
}}
