package lif

import (
	"cmp"
	"slices"
)

// holdQueue lists the refractory cells of a block in the order of their release, which is that of their
// spikes. Few cells are refractory at a time, so undoing their integration beats a mask in the kernel.
type holdQueue struct {
	cells    []uint32
	lastStep []int64 // of each cell's hold
	released int     // how many at the front are past
}

func (q *holdQueue) add(cell uint32, lastStep int64) {
	q.cells = append(q.cells, cell)
	q.lastStep = append(q.lastStep, lastStep)
}

// hold releases the cells whose time is over, and puts the others back at their reset voltage.
func (q *holdQueue) hold(voltage []float32, reset float32, step int64) {
	for q.released < len(q.cells) && q.lastStep[q.released] < step {
		q.released++
	}
	if 2*q.released > len(q.cells) {
		q.drop(q.released)
	}
	held := q.cells[q.released:]
	for ; len(held) >= 4; held = held[4:] { // unrolled, as busy networks hold a tenth of their cells
		voltage[held[0]], voltage[held[1]], voltage[held[2]], voltage[held[3]] = reset, reset, reset, reset
	}
	for _, cell := range held {
		voltage[cell] = reset
	}
}

// drop removes the first n entries, and keeps the memory.
func (q *holdQueue) drop(n int) {
	q.cells = q.cells[:copy(q.cells, q.cells[n:])]
	q.lastStep = q.lastStep[:copy(q.lastStep, q.lastStep[n:])]
	q.released = 0
}

func (q *holdQueue) clear() { q.drop(len(q.cells)) }

// list writes the last step of each held cell.
func (q *holdQueue) list(byCell []int64) {
	for k := q.released; k < len(q.cells); k++ {
		byCell[q.cells[k]] = q.lastStep[k]
	}
}

// restore undoes list.
func (q *holdQueue) restore(byCell []int64) {
	q.clear()
	for cell, lastStep := range byCell {
		if lastStep > 0 {
			q.add(uint32(cell), lastStep)
		}
	}
	slices.SortFunc(q.cells, func(a, b uint32) int { return cmp.Compare(byCell[a], byCell[b]) })
	slices.Sort(q.lastStep)
}
