// Package draws makes many draws from one distribution at a time, with the bits of [random.Key.Draw].
//
// Normal numbers are most of the work of building a large circuit, so they are made on vectors.
package draws

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
)

// atOnce is the number of draws that are made together. It keeps their steps within the nearest cache.
const atOnce = 256

// Drawer draws for one list of numbers at a time, under any keys. It serves one goroutine.
type Drawer struct {
	numbers []int64
	mixed   []uint64 // the part of a draw's key that its number gives

	radius, angle [atOnce]uint64
	normal        [atOnce]float64
}

// Name takes the numbers that name the coming draws, and keeps the list.
func (d *Drawer) Name(numbers []int64) { d.numbers, d.mixed = numbers, d.mixed[:0] }

// Draw gives a value for each number, in the old memory if that is large enough.
func (d *Drawer) Draw(old []float64, v units.Value, key random.Key) []float64 {
	values := slices.Grow(old[:0], len(d.numbers))[:len(d.numbers)]
	if v.Distribution != units.Normal {
		for i, number := range d.numbers {
			values[i] = key.At(number).Draw(v)
		}
		return values
	}
	if len(d.mixed) == 0 {
		d.mixNumbers()
	}
	low, high := *cmp.Or(v.Min, new(math.Inf(-1))), *cmp.Or(v.Max, new(math.Inf(1)))
	for first := 0; first < len(values); first += atOnce {
		some := values[first:min(first+atOnce, len(values))]
		for i, normal := range d.normals(d.mixed[first:][:padded(len(some))], key)[:len(some)] {
			x := v.A + float64(v.B*normal)
			if x < low || x > high {
				x = key.At(d.numbers[first+i]).Draw(v)
			}
			some[i] = x
		}
	}
	return values
}

// padded spares the kernels their slow ends.
func padded(n int) int { return (n + kernel.Bulk - 1) / kernel.Bulk * kernel.Bulk }

func (d *Drawer) mixNumbers() {
	mixed := slices.Grow(d.mixed, padded(len(d.numbers)))[:padded(len(d.numbers))]
	for i, number := range d.numbers {
		mixed[i] = uint64(number)
	}
	kernel.Mix(mixed, mixed, 0, random.Golden)
	d.mixed = mixed
}

// normals makes each number's key, and from that the first two draws of its stream.
func (d *Drawer) normals(mixed []uint64, key random.Key) []float64 {
	const twice = 2 * random.Golden % (1 << 64)
	radius, angle, normal := d.radius[:len(mixed)], d.angle[:len(mixed)], d.normal[:len(mixed)]
	kernel.Mix(angle, mixed, uint64(key), 0)
	kernel.Mix(radius, angle, 0, random.Golden)
	kernel.Mix(angle, angle, 0, twice)
	kernel.BoxMuller(normal, radius, angle)
	return normal
}
