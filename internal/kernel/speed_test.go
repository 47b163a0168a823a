package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/random"
)

func BenchmarkMembrane(b *testing.B) {
	const n = 3200
	r := rand.New(rand.NewPCG(0, 0))
	m := Membrane{V: floats(r, n, -80), Conductances: []Channel{{floats(r, n, 1), 0, 1}, {floats(r, n, 1), -80, 1}},
		Leak: 0.05, Threshold: 10}
	for fired := make([]uint32, n); b.Loop(); {
		m.Step(fired)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/cell")
}

func BenchmarkAddColumns(b *testing.B) {
	r := rand.New(rand.NewPCG(0, 0))
	tile := fill(1000*TileWords, r.Uint64)
	planes := make([]uint64, 10*TileWords)
	columns := []uint32{}
	for _, column := range new(random.Seed(0).Stream()).Sample(nil, 16*Group, 1000) {
		columns = append(columns, column*TileWords)
	}
	for b.Loop() {
		AddColumns(planes, tile, columns)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/TileCells, "ns/cell")
}
