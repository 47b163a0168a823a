package sparse

import (
	"slices"

	"github.com/vermis/vermis/internal/synapse"
)

// Where delays differ, a row has only a few synapses, and they lie far from those of the next. A loop over each such
// row would guess its end wrongly, and wait for memory alone. So the places of many rows are listed first, without a
// branch for most, and the work is then one long loop.

// shortRow is the length up to which a row is listed without a branch.
const shortRow = 8

// placeList has the places of the synapses in some rows. A step's delivery and its learning most often need the same.
type placeList struct {
	rows    []uint32
	spans   [][2]uint32
	places  []uint32
	targets []uint16 // at those places
	factors []float32
}

func (s *shard) list(rows []uint32) *placeList {
	l := s.listed
	if slices.Equal(l.rows, rows) {
		return l
	}
	l.rows = append(l.rows[:0], rows...)
	spans, total := slices.Grow(l.spans[:0], len(rows))[:len(rows)], 0
	for i, row := range rows {
		if s.thin == nil {
			spans[i] = [2]uint32(s.Starts[row:])
		} else {
			spans[i][0], spans[i][1] = s.span(row)
		}
		total += int(spans[i][1] - spans[i][0])
	}
	places := slices.Grow(l.places[:0], total+shortRow)[:total+shortRow]
	l.spans, l.places = spans, places[:total]
	for _, span := range spans {
		from, length := span[0], span[1]-span[0]
		slot := (*[shortRow]uint32)(places)
		slot[0], slot[1], slot[2], slot[3] = from, from+1, from+2, from+3
		slot[4], slot[5], slot[6], slot[7] = from+4, from+5, from+6, from+7
		for k := uint32(shortRow); k < length; k++ {
			places[k] = from + k
		}
		places = places[length:]
	}
	targets := slices.Grow(l.targets[:0], total)[:total]
	for i, place := range l.places {
		targets[i] = s.Targets[place]
	}
	l.targets = targets
	return l
}

// factorsOf gives each place a scale times its row's value, if there are values. Without them it is given
// only once. The mask takes the index of a place to that of its factor.
func (l *placeList) factorsOf(scale float32, values []float32) (factors []float32, mask int) {
	l.factors = append(l.factors[:0], scale)
	if values == nil {
		return l.factors, 0
	}
	l.factors = l.factors[:0]
	for i, span := range l.spans {
		for range span[1] - span[0] {
			l.factors = append(l.factors, scale*values[l.rows[i]])
		}
	}
	return l.factors, -1
}

func (s *shard) hasShortRows() bool { return s.listed != nil }

// deliverShortRows equals [kernel.Rows.Scatter].
func (s *shard) deliverShortRows(dst []float32, rows []uint32, scale float32, efficacy []float32) {
	l := s.list(rows)
	targets, weights := l.targets[:len(l.places)], s.Weights
	factors, mask := l.factorsOf(scale, efficacy)
	for i, place := range l.places {
		dst[targets[i]] += float32(weights[place] * factors[i&mask])
	}
}

// addToShortRows equals [kernel.GatherAdd] on each.
func (s *shard) addToShortRows(values []float32, rows []uint32, c *synapse.Change, bounds synapse.Bounds) {
	l, pre := s.list(rows), c.Pre.Values
	if c.Pre.OnlyOnes() {
		pre = nil
	}
	targets, post := l.targets[:len(l.places)], c.Post.Values[s.first:s.end]
	factors, mask := l.factorsOf(c.Rate, pre)
	for i, place := range l.places {
		values[place] = bounds.Clip(values[place] + float32(factors[i&mask]*post[targets[i]]))
	}
}
