package sparse

import (
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/firing"
)

func TestTheLoopsForGradedSourcesEqualThePlainOnes(t *testing.T) {
	s, draws := randomRows(t, 0, 7, 20), rand.New(rand.NewPCG(1, 2))
	in, post := firing.New(s.rows), make([]float32, s.targets)
	for row := 0; row < s.rows; row += 2 {
		in.Add(uint32(row), draws.Float32())
	}
	for i := range post {
		post[i] = draws.Float32()
	}
	got, want := make([]float32, s.targets), make([]float32, s.targets)
	s.AddField(got, in, 0.3)
	for i := range s.shards {
		check.Same(t, "whether the shard is narrow", s.hasFewTargets(&s.shards[i]), true)
		s.Deliver(want[s.shards[i].first:], i, in.Active(), 0, 0.3, in.Values)
	}
	check.Same(t, "the field", got, want)

	sum := s.NewVariable(0, 0)
	sum.AddProduct(-1, in.Values, post)
	for row := range s.rows {
		s.Sites(row, func(at Site) {
			check.Near(t, "a product", float64(sum.After(1).Get(at)), float64(-in.Values[row]*post[at.Target]), 0)
		})
	}
}
