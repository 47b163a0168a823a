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

// BenchmarkThousand does each kernel for 1,024 cells or synapses.
func BenchmarkThousand(b *testing.B) {
	const n = 1024
	r := rand.New(rand.NewPCG(0, 0))
	cells, other, weights := floats(r, n, 1), floats(r, n, 1), floats(r, n, 1)
	rows := Rows{Starts: []uint32{0, n}, Targets: fill(n, func() uint16 { return uint16(r.IntN(n)) }), Weights: weights}
	places := make([]uint32, n+PlacesAhead)
	new(random.Seed(0).Stream()).Order(places[:n])
	membrane := Membrane{V: cells, Conductances: []Channel{{other, 0, 1}, {weights, -80, 1}}, Threshold: 10}
	array, single := Operand[float32]{other, PerCell}, Operand[float32]{weights, Single}
	program := []Instruction[float32]{{Op: Load, A: array}}
	for range 4 {
		program = append(program, Instruction[float32]{Op: Mul, A: single}, Instruction[float32]{Op: Add, A: array})
	}
	machine := NewMachine(append(program, Instruction[float32]{Op: Keep, A: Operand[float32]{cells, PerCell}}))
	tail, fired, marks := random.PoissonTail(nil, 2), make([]uint32, n), make([]byte, n/8)
	for name, run := range map[string]func(){
		"membrane": func() { membrane.Step(fired) },
		"machine":  func() { machine.Run(n, marks) },
		"poisson":  func() { AddPoisson(cells, 0, 1, tail, 1) },
		"delivery": func() { rows.Scatter(cells, []uint32{0}, 0, 1) },
		"row":      func() { GatherAdd(weights, rows.Targets, other, 0, 0, 1) },
		"column":   func() { AddAtPlaces(weights, places[:n], places[:n], other, 0, 1, 0, 1) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	}
}
