package draws

import (
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/random"
)

func TestManyDrawsAtATimeHaveTheBitsOfSingleOnes(t *testing.T) {
	numbers := make([]int64, 200_003)
	for i := range numbers {
		numbers[i] = int64(i) * 7
	}
	var drawer Drawer
	drawer.Name(numbers)
	for seed, v := range []units.Value{
		{Distribution: units.Normal, B: 1}, {Distribution: units.Normal, A: 1.5, B: 0.75, Min: new(0.05), Max: new(3.0)},
		{Distribution: units.LogNormal, A: 2, B: 1},
	} {
		key := random.Seed(int64(seed))
		for i, got := range drawer.Draw(nil, v, key) {
			if want := key.At(numbers[i]).Draw(v); got != want {
				t.Fatalf("draw %d from %v is %v, want %v", i, v, got, want)
			}
		}
	}
}
