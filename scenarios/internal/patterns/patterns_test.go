package patterns

import (
	"math"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/input"
)

func get(t *testing.T, name string, specs map[string]Spec) (*Set, error) {
	t.Helper()
	library := Library{Specs: specs, Key: random.Seed(1), Reader: input.Reader{Decoder: &schema.Decoder{}}}
	return library.Get(nil, name), library.Reader.Decoder.Err()
}

func TestRandomBitsHaveTheirShare(t *testing.T) {
	const count, bits, share = 200, 130, 0.2
	set := check.Must(get(t, "p", map[string]Spec{"p": {Count: count, Bits: bits, Share: new(share)}}))(t)
	on := 0.0
	for i := range count * bits {
		on += float64(set.At(i/bits, i%bits)+1) / 2
	}
	check.Near(t, "bits that are on", on, count*bits*share, 5*math.Sqrt(count*bits*share*(1-share)))
}

func TestAMixtureTakesTheMajorityOfEachBit(t *testing.T) {
	set := check.Must(get(t, "mixed", map[string]Spec{
		"three": {Rows: []any{"1100", "1010", "0110"}}, "mixed": {From: "three", Mix: 3, Negate: true},
	}))(t)
	got := make([]float32, 4)
	set.Fill(got, 0)
	check.Same(t, "the inverted majority", got, "[-1 -1 -1 1]")
}

func TestASetCannotBeMadeFromItself(t *testing.T) {
	_, err := get(t, "a", map[string]Spec{"a": {From: "b"}, "b": {From: "a"}})
	check.Fails(t, err, "is made from itself")
}
