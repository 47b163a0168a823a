package sparse

import "slices"

// Arrivals lists the rows at which spikes arrive, step after step.
type Arrivals struct {
	rows   *RowIndex
	coming [][]uint32 // a ring of steps
	spare  []uint32
	step   int64 // whose list is at hand, or -1
}

// NewArrivals has nothing on its way.
func (f *RowIndex) NewArrivals() *Arrivals {
	span := f.Delays[len(f.Delays)-1] - f.Delays[0]
	return &Arrivals{rows: f, coming: make([][]uint32, span+1), step: -1}
}

// Forget is as [Delayed.Forget].
func (a *Arrivals) Forget() { a.step = -1 }

// Advance is as [Delayed.Advance].
func (a *Arrivals) Advance(step int64, sent func(step int64) []uint32) {
	f, shortest, first := a.rows, a.rows.Delays[0], step
	if a.step != step-1 {
		first -= int64(len(a.coming) - 1)
		for i := range a.coming {
			a.coming[i] = a.coming[i][:0]
		}
	}
	for now := first; now <= step; now++ {
		a.coming[a.slot(now-1)] = a.coming[a.slot(now-1)][:0]
		base := a.slot(now) - shortest
		for _, source := range sent(now - int64(shortest)) {
			for row, end := f.Of(int(source)); row < end; row++ {
				slot := base + int(f.delay[row])
				if slot >= len(a.coming) {
					slot -= len(a.coming)
				}
				a.coming[slot] = append(a.coming[slot], uint32(row))
			}
		}
	}
	a.step = step
	if len(a.coming) > 1 { // or else they are in the order of the spikes
		a.sort(&a.coming[a.slot(step)])
	}
}

func (a *Arrivals) slot(step int64) int {
	n := int64(len(a.coming))
	return int((step%n + n) % n)
}

// Now lists the rows of the step at hand, ascending, and each once for every spike.
func (a *Arrivals) Now() []uint32 { return a.coming[a.slot(a.step)] }

// sort goes digit by digit, unless the list is short.
func (a *Arrivals) sort(list *[]uint32) {
	const digit, worthCounting = 11, 128
	if len(*list) < worthCounting {
		slices.Sort(*list)
		return
	}
	for shift := 0; a.rows.Len()>>shift > 0; shift += digit {
		var next [1<<digit + 1]uint32
		for _, row := range *list {
			next[row>>shift%(1<<digit)+1]++
		}
		for value := range 1 << digit {
			next[value+1] += next[value]
		}
		sorted := slices.Grow(a.spare[:0], len(*list))[:len(*list)]
		for _, row := range *list {
			place := &next[row>>shift%(1<<digit)]
			sorted[*place] = row
			*place++
		}
		*list, a.spare = sorted, *list
	}
}
