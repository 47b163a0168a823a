// Package space finds the cells near a point. It is a k-d tree made for wiring, where a query may
// ask for tens of thousands of neighbours: a heap of results, as in gonum's tree, is too slow there.
package space

import (
	"math"
	"math/bits"
	"slices"
	"sync"
)

// Point is a position in µm.
type Point = [3]float32

// Tree is a set of cells, as seen along some axes.
type Tree struct {
	Tissue
	axes  []int
	nodes []node // each range has its split in the middle
}

type node struct {
	at   Point
	cell uint32
}

const leaf = 12

// NewTree indexes cells. Distances count only along the given axes.
func NewTree(points []Point, axes []int, tissue Tissue) *Tree {
	t := &Tree{Tissue: tissue, axes: axes, nodes: make([]node, len(points))}
	for i, p := range points {
		t.nodes[i] = node{t.project(p), uint32(i)}
	}
	t.split(t.nodes, 0)
	return t
}

func (t *Tree) project(p Point) (flat Point) {
	p = t.wrap(p)
	for _, axis := range t.axes {
		flat[axis] = p[axis]
	}
	return flat
}

// Apart is the squared distance between two points along the tree's axes.
func (t *Tree) Apart(a, b Point) float32 { return t.Distance(t.project(a), t.project(b)) }

func (t *Tree) split(nodes []node, depth int) {
	if len(nodes) <= leaf {
		return
	}
	axis, middle := t.axes[depth%len(t.axes)], len(nodes)/2
	partition(nodes, middle, func(a, b node) bool { return a.at[axis] < b.at[axis] })
	t.split(nodes[:middle], depth+1)
	t.split(nodes[middle+1:], depth+1)
}

// partition puts the k-th smallest item at k, with none larger before it and none smaller after.
func partition[T any](items []T, k int, less func(a, b T) bool) {
	for low, high := 0, len(items)-1; low < high; {
		pivot, i, j := items[(low+high)/2], low, high
		for i <= j {
			for less(items[i], pivot) {
				i++
			}
			for less(pivot, items[j]) {
				j--
			}
			if i <= j {
				items[i], items[j] = items[j], items[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case k <= j:
			high = j
		case k >= i:
			low = i
		default:
			return
		}
	}
}

// search collects candidates as their distance above their number, so that ties go by number.
type search struct {
	*Tree
	from  Point
	k     int
	skip  int
	reach float32 // squared
}

// rooms has the memory of searches that are over.
var rooms = sync.Pool{New: func() any { return new([]uint64) }}

// Nearest appends the k cells nearest to a point and within a radius, ascending, leaving out skip.
func (t *Tree) Nearest(dst []uint32, from Point, k int, radius float32, skip int) []uint32 {
	room := rooms.Get().(*[]uint64)
	defer rooms.Put(room)
	s := search{Tree: t, from: t.project(from), k: k, skip: skip, reach: t.Reach(radius)}
	*room = s.visit((*room)[:0], t.nodes, 0)
	start := len(dst)
	for _, entry := range s.trim(*room) {
		dst = append(dst, uint32(entry))
	}
	*room = sortCells(dst[start:], len(t.nodes), *room)
	return dst
}

// sortCells sorts different cells of a population of the given size, in room that it may grow. If they are many,
// it is quicker to mark each in a row of bits and to read those in order.
func sortCells(cells []uint32, size int, room []uint64) []uint64 {
	words := (size + 63) / 64
	if 8*len(cells) < words {
		slices.Sort(cells)
		return room
	}
	marks := slices.Grow(room[:0], words)[:words]
	clear(marks)
	for _, cell := range cells {
		marks[cell/64] |= 1 << (cell % 64)
	}
	sorted := cells[:0]
	for i, word := range marks {
		for ; word != 0; word &= word - 1 {
			sorted = append(sorted, uint32(64*i+bits.TrailingZeros64(word)))
		}
	}
	return marks
}

func (s *search) visit(found []uint64, nodes []node, depth int) []uint64 {
	if len(nodes) <= leaf {
		return s.consider(found, nodes)
	}
	axis, middle := s.axes[depth%len(s.axes)], len(nodes)/2
	near := nodes[:middle]
	far := nodes[middle+1:]
	gap := s.from[axis] - nodes[middle].at[axis]
	if gap > 0 {
		near, far = far, near
	}
	found = s.visit(found, near, depth+1)
	if s.Period[axis] > 0 {
		gap = min(abs(gap), s.toEdge(axis, s.from))
	}
	if gap*gap <= s.reach {
		found = s.visit(s.consider(found, nodes[middle:middle+1]), far, depth+1)
	}
	return found
}

func (s *search) consider(found []uint64, nodes []node) []uint64 {
	for _, n := range nodes {
		if d := s.Distance(n.at, s.from); d <= s.reach && int(n.cell) != s.skip {
			found = append(found, uint64(math.Float32bits(d))<<32|uint64(n.cell))
		}
	}
	if len(found) >= 2*s.k {
		return s.trim(found)
	}
	return found
}

func (s *search) trim(found []uint64) []uint64 {
	if len(found) <= s.k {
		return found
	}
	partition(found, s.k-1, func(a, b uint64) bool { return a < b })
	s.reach = math.Float32frombits(uint32(found[s.k-1] >> 32))
	return found[:s.k]
}
