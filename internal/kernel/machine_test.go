package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// randomRun does a random program, and returns the bits of all that it wrote. NaNs count as alike.
func randomRun[T Float](r *rand.Rand) any {
	cells := Lanes * (1 + r.IntN(50))
	number := func() T {
		if odd := []float64{0, 1, -1, math.Inf(1), math.NaN(), 1e-42}; r.IntN(8) == 0 {
			return T(odd[r.IntN(len(odd))])
		}
		return T(10 * r.NormFloat64())
	}
	scratch := Operand[T]{make([]T, Tile), Scratch}
	array := func() Operand[T] { return Operand[T]{fill(cells+1, number), PerCell} }
	single := func() Operand[T] { return Operand[T]{fill(1, number), Single} }
	program := []Instruction[T]{{Op: Load, A: array()}, {Op: Store, A: scratch}}
	var results []Operand[T]
	for op := Load; op < Store; op++ {
		in := Instruction[T]{op, []Operand[T]{scratch, array(), single()}[r.IntN(3)], array()}
		if MulAdd <= op && op <= ScaleAdd {
			in.B = single()
		}
		results = append(results, array())
		program = append(program, Instruction[T]{Op: Load, A: array()}, in,
			Instruction[T]{Op: Store, A: results[len(results)-1]})
	}
	marks := fill(cells/8+1, func() byte { return 0x55 })
	kept := Operand[T]{make([]T, cells), PerCell}
	if r.IntN(2) == 0 {
		kept.Values[r.IntN(cells)] = T(math.Inf(-1))
	}
	suspect := NewMachine(append(program, Instruction[T]{Op: Load, A: array()}, Instruction[T]{Op: Mark},
		Instruction[T]{Op: Load, A: kept}, Instruction[T]{Op: Keep, A: kept})).Run(cells, marks)
	var bits []uint64
	for _, result := range results {
		for _, x := range result.Values {
			bits = append(bits, math.Float64bits(pick(math.IsNaN(float64(x)), 12345, float64(x))))
		}
	}
	return []any{bits, marks, suspect}
}

func TestEveryOperationOfTheMachine(t *testing.T) {
	sameOnEverySet(t, randomRun[float32])
	sameOnEverySet(t, randomRun[float64])
}

func TestUniformDrawsAreAlikeAndInsideTheirInterval(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		values := make([]float32, r.IntN(200))
		FillUniform(values, r.Uint32(), r.Uint64())
		return bitsOf(values)
	})
	if low, high := UniformOf(0), UniformOf(math.MaxUint32); low <= 0 || high >= 1 {
		t.Errorf("draws reach from %v to %v", low, high)
	}
}
