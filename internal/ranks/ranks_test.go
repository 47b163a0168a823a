package ranks

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func together(size int, part func(*Group) error) []error {
	return Together(size, func(g *Group) error { return g.Run(func() error { return part(g) }) })
}

func TestAFailureReachesEveryRankWhereverItWaits(t *testing.T) {
	full := errors.New("the disk is full")
	errs := together(4, func(g *Group) error {
		for round := 0; g.Number() != 2 || round < 3; round++ {
			g.Numbers(0)
		}
		return full
	})
	check.Same(t, "the errors", fmt.Sprint(errs), fmt.Sprint([]error{full, full, full, full}))
	check.Same(t, "whether the failing rank keeps its own", errors.Is(errs[2], full), true)
}

func TestAFailureAfterTheOthersHaveFinishedStillCounts(t *testing.T) {
	errs := together(2, func(g *Group) error { return []error{nil, errors.New("late")}[g.Number()] })
	check.Fails(t, errs[0], "late")
}

func TestPiecesComeAndGoInTheOrderOfTheirKeysAndRanks(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 0))
		size, whole := 1+r.IntN(5), []byte{}
		shares := make([][]piece, size)
		for key := range int64(r.IntN(300)) {
			for rank := range shares {
				for range r.IntN(1 + rank) { // so rank 0 has none, and others several of one key
					data := bytes.Repeat([]byte{byte(r.Uint32())}, r.IntN(1<<r.IntN(16)))
					shares[rank], whole = append(shares[rank], piece{key, data}), append(whole, data...)
				}
			}
		}
		gather := func(g *Group, pieces Pieces) (all []byte) {
			g.Gather(pieces, func(_ int64, data []byte) { all = append(all, data...) })
			return all
		}
		check.Must(0, errors.Join(together(size, func(g *Group) error {
			pieces := func(yield func(int64, []byte) bool) {
				for _, p := range shares[g.Number()] {
					yield(p.key, p.data)
				}
			}
			before, rest := gather(g, pieces), whole
			for _, data := range pieces {
				clear(data)
			}
			g.Scatter(pieces, func(_ int64, data []byte) { rest = rest[copy(data, rest):] })
			if after := gather(g, pieces); g.Leads() && (!bytes.Equal(before, whole) || !bytes.Equal(after, whole)) {
				return fmt.Errorf("seed %d gives another order", seed)
			}
			return nil
		})...))(t)
	}
}
