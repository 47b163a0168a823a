package plan

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestEachPartitionOfATeamReachesItsCellsInSixteenBits(t *testing.T) {
	r, oversized := rand.New(rand.NewPCG(1, 0)), 0
	for range 2000 {
		team, bundle := &team{held: holding{}, parts: 1 + r.IntN(5)}, &Bundle{}
		for i := range 8 {
			name := fmt.Sprint(i)
			if team.held[name] = 1 + r.IntN(1+r.IntN(60_000)); team.admit(name, team.parts) {
				bundle.Links = append(bundle.Links, &Link{Projection: Projection{To: name}})
			}
		}
		if team.excess() > 0 {
			oversized++
		}
		layout := Layout{Cuts: map[string][]int{}, Bundles: map[*Link]*Bundle{}}
		layout.addTeam(team, map[string]float64{})
		layout.addBundles(team, []*Bundle{bundle})
		offsets := map[string]int{}
		for i, name := range layout.SharedPorts[0].Populations {
			offsets[name] = layout.SharedPorts[0].Offsets[i]
		}
		for _, partition := range layout.Partitions {
			first, end := 1<<30, 0
			for _, b := range partition.Blocks {
				cuts := layout.Cuts[b.Population][b.Index:]
				check.Same(t, "a block is whole vectors", cuts[0]%16 == 0 && cuts[0] < cuts[1], true)
				first, end = min(first, offsets[b.Population]+cuts[0]), max(end, offsets[b.Population]+cuts[1])
			}
			if end-first > longestStretch {
				t.Fatalf("a partition of %v stretches over %d cells", team.held, end-first)
			}
		}
	}
	check.Same(t, "many teams are larger than 16 bits", oversized > 100, true)
}
