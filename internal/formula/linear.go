package formula

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
)

// Slope is the factor with which an unknown enters x. It returns nil unless x is linear in that unknown.
func (x *Node) Slope(unknown *Node) *Node {
	g := x.graph
	zero := g.Number(0)
	slopes := map[*Node]*Node{unknown: g.Number(1)}
	of := func(n *Node) *Node { return cmp.Or(slopes[n], zero) }
	for _, n := range inOrder([]*Node{x}, func(n *Node) bool { return n.leaf != operation || n.id < unknown.id }) {
		dx, da := of(n.x), of(n.a)
		switch {
		case n.leaf != operation || dx == zero && da == zero && of(n.b) == zero:
		case n.op == kernel.Add:
			slopes[n] = dx.Add(da)
		case n.op == kernel.Sub:
			slopes[n] = dx.Sub(da)
		case n.op == kernel.Mul && da == zero:
			slopes[n] = dx.Mul(n.a)
		case n.op == kernel.Mul && dx == zero:
			slopes[n] = da.Mul(n.x)
		case n.op == kernel.Div && da == zero:
			slopes[n] = dx.Div(n.a)
		default:
			return nil
		}
	}
	return of(x)
}

// Uses reports whether x depends on any of the unknowns.
func (x *Node) Uses(unknowns ...*Node) bool { return len(x.Used(unknowns)) > 0 }

// Used lists those of the unknowns on which x depends.
func (x *Node) Used(unknowns []*Node) []*Node {
	return slices.DeleteFunc(inOrder([]*Node{x}, func(n *Node) bool { return n.leaf != operation }), func(n *Node) bool {
		return n.leaf == operation || n.leaf == number || !slices.Contains(unknowns, n)
	})
}

// Matrix is square, and goes by rows.
type Matrix [][]*Node

func (m Matrix) each(entry func(row, column int) *Node) Matrix {
	result := make(Matrix, len(m))
	for row := range m {
		for column := range m {
			result[row] = append(result[row], entry(row, column))
		}
	}
	return result
}

func (m Matrix) times(other Matrix) Matrix {
	return m.each(func(row, column int) *Node {
		sum := m[0][0].graph.Number(0)
		for k, factor := range m[row] {
			if !factor.Is(0) && !other[k][column].Is(0) {
				sum = sum.Add(factor.Mul(other[k][column]))
			}
		}
		return sum
	})
}

// scaled is factor·m plus the identity.
func (m Matrix) scaledPlusOne(factor float64) Matrix {
	return m.each(func(row, column int) *Node {
		if row == column {
			return m[row][column].Times(factor).Plus(1)
		}
		return m[row][column].Times(factor)
	})
}

// Exprel is (e^m - 1) / m, or nil if that is too much work. If dx/dt is linear in x with the matrix A, then
// x changes in a step by exactly Exprel(A·dt)·dt·dx/dt.
//
// The series serves for a small part of m, which is then doubled again and again. It takes longer if m may be large, as
// where the time is that between two spikes and not one step.
func (m Matrix) Exprel(mayBeLarge bool) Matrix {
	g := m[0][0].graph
	if len(m) == 1 {
		return Matrix{{m[0][0].Exprel()}}
	}
	doublings, terms := 16, 7
	if mayBeLarge {
		doublings = 28
	} else if slices.ContainsFunc(slices.Concat(m...), func(n *Node) bool { return !n.Lasts() }) {
		doublings = 8 // as they are done in every step
	}
	part := m.each(func(row, column int) *Node { return m[row][column].Times(math.Ldexp(1, -doublings)) })
	rel := part.scaledPlusOne(1 / float64(terms))
	for k := terms - 1; k >= 2 && !g.TooLarge(); k-- {
		rel = part.times(rel).scaledPlusOne(1 / float64(k))
	}
	growth := part.times(rel) // e^part - 1
	for range doublings {
		if g.TooLarge() {
			return nil
		}
		mean := growth.scaledPlusOne(0.5)
		rel = rel.times(mean)
		half := growth.times(mean)
		growth = m.each(func(row, column int) *Node { return half[row][column].Times(2) })
	}
	return rel
}
