package plasticity

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/snapshot"
)

// serialize saves each moment as the whole projection has it: its cells by their places in the outside order, and their values.
func (h *History) serialize(c *snapshot.Codec) {
	if h.of.isGraded {
		h.owner.serializeFlag(c, &h.begun)
	}
	for i := range h.moments {
		var saved moment
		if !c.Loading() {
			saved = h.gather(c.Ranks(), h.moments[i])
		}
		snapshot.Cells(c, &saved.active, h.owner.savedLength(h.of))
		if c.Loading() {
			saved.values = make([]float32, len(saved.active))
		}
		snapshot.Array(c, saved.values)
		if c.Loading() {
			h.moments[i] = h.ownPart(saved)
		}
	}
}

func (h *History) gather(group *ranks.Group, own moment) (whole moment) {
	s, lastKey := h.owner, int64(-1)
	if h.of.presynaptic && !s.isRenumbered(h.of) && !s.hasFirstTarget() {
		own = moment{}
	}
	entries := make([]uint32, 0, 2*len(own.active)) // pairs of a place and a value
	group.Gather(func(yield func(int64, []byte) bool) {
		for k, cell := range own.active {
			place, key := h.placeOf(int(cell))
			entries = append(entries, uint32(place), math.Float32bits(own.values[k]))
			if !yield(key, snapshot.Bytes(entries[2*k:])) {
				return
			}
		}
	}, func(key int64, entry []byte) {
		if key != lastKey { // a row may be on several ranks
			whole.active = append(whole.active, binary.LittleEndian.Uint32(entry))
			whole.values = append(whole.values, math.Float32frombits(binary.LittleEndian.Uint32(entry[4:])))
		}
		lastKey = key
	})
	return whole
}

// placeOf also gives a key that keeps the order of the cells.
func (h *History) placeOf(cell int) (place int, key int64) {
	host := &h.owner.host
	switch {
	case h.owner.isRenumbered(h.of):
		return host.RowIndex.Place(cell), host.RowIndex.Key(cell)
	case !h.of.presynaptic:
		cell += host.OnEarlierRanks
	}
	return cell, int64(cell)
}

// cellAt is the reverse of placeOf.
func (h *History) cellAt(place int) (cell int, here bool) {
	switch {
	case h.owner.isRenumbered(h.of):
		return h.owner.host.RowIndex.At(place)
	case !h.of.presynaptic:
		place -= h.owner.host.OnEarlierRanks
	}
	return place, 0 <= place && place < h.of.Len()
}

func (h *History) ownPart(whole moment) moment {
	values := map[uint32]float32{}
	for k, place := range whole.active {
		if cell, here := h.cellAt(int(place)); here {
			values[uint32(cell)] = whole.values[k]
		}
	}
	own := moment{active: slices.Sorted(maps.Keys(values))}
	for _, cell := range own.active {
		own.values = append(own.values, values[cell])
	}
	return own
}
