package kernel

import (
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/random"
)

// sameOnEverySet runs a seeded case on the plain twins and on each instruction set.
func sameOnEverySet(t *testing.T, run func(r *rand.Rand) any) {
	defer func(was *vectorSet) { vector = was }(vector)
	if len(supported()) == 0 {
		t.Skip("this CPU has no vector kernels")
	}
	for _, set := range supported() {
		t.Run(set.name, func(t *testing.T) {
			for seed := range uint64(150) {
				vector = nil
				want := run(rand.New(rand.NewPCG(seed, 0)))
				vector = set
				if got := run(rand.New(rand.NewPCG(seed, 0))); !reflect.DeepEqual(got, want) {
					t.Fatalf("seed %d:\n got %v\nwant %v", seed, got, want)
				}
			}
		})
	}
}

func fill[T any](n int, draw func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func floats(r *rand.Rand, n int, scale float32) []float32 {
	return fill(n, func() float32 { return scale * r.Float32() })
}

func bitsOf(values []float32) (out []uint32) {
	for _, v := range values {
		out = append(out, math.Float32bits(v))
	}
	return out
}

func TestArraysAtOddLengthsBetweenSentinels(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		from := 1 + r.IntN(70)
		to := from + 1 + r.IntN(300)
		counter := func() int8 { return int8(r.IntN(127) - 63) }
		row := fill(400, counter)
		change := fill(400, counter)
		sums := make([]int16, 400)
		AddCounters(row[from:to], change)
		SumCounters(sums[from:to], row[:to-from], change)
		wide := make([]int32, 400)
		SumWideCounters(wide[from:to], sums[from:to])
		values := floats(r, 400, 2)
		AddScaled(values[from:to], floats(r, 400, -3), r.Float32())
		Scale(values[from:to], 0x1p-59)
		Flush(values[from:to])
		return []any{row, sums, wide, bitsOf(values)}
	})
}

func TestMembrane(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		n := Lanes * (1 + r.IntN(11))
		var arrays [][]float32
		array := func(scale float32) []float32 {
			arrays = append(arrays, floats(r, n+2, scale))
			return arrays[len(arrays)-1][1 : n+1]
		}
		channel := func() Channel { return Channel{array(2), float32(-90 * r.IntN(2)), r.Float32()} }
		m := Membrane{V: array(-80), Conductances: fill(r.IntN(4), channel), Currents: fill(r.IntN(2)*r.IntN(3), channel),
			Leak: 0.05, Drive: -3, LeakShare: 0.97, Threshold: -40}
		if r.IntN(2) == 0 {
			m.Jump = array(10)
		}
		var seen [][]uint32
		carry := array(1e-6)
		for range 3 {
			seen = append(seen, m.Step(make([]uint32, n)), m.StepFinely(carry, nil))
		}
		for _, a := range arrays {
			seen = append(seen, bitsOf(a))
		}
		m.V[3] = float32(math.NaN())
		if !slices.Contains(m.Step(make([]uint32, n)), 3) {
			t.Error("a NaN voltage went unreported")
		}
		return seen
	})
}

func TestDraws(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		n := Lanes * (1 + r.IntN(5))
		values := floats(r, n+2, 1)
		AddPoisson(values[1:n+1], r.Uint32(), r.Uint64(), random.PoissonTail(nil, 20*r.Float64()), r.Float32())
		even := slices.Sorted(slices.Values(fill(r.IntN(40), r.Uint32))) // so that every count is likely
		slices.Reverse(even)
		AddPoisson(values[1:n+1], r.Uint32(), r.Uint64(), even, 1)
		return []any{bitsOf(values), DrawBelow(fill(n, r.Uint32), r.Uint32(), r.Uint64(), make([]uint32, n))}
	})
}

func TestRareEventsAreThoseOfAddPoisson(t *testing.T) {
	var events RareEvents
	sameOnEverySet(t, func(r *rand.Rand) any {
		n, first, key := Lanes*(1+r.IntN(RareTile/Lanes)), r.Uint32(), r.Uint64()
		tail, weight := random.PoissonTail(nil, math.Exp(3-8*r.Float64())), r.Float32()
		got := floats(r, n+1, 1)
		want := slices.Clone(got)
		events.Draw(n, first, key, tail)
		events.AddTo(got, weight)
		AddPoisson(want[:n], first, key, tail, weight)
		if !slices.Equal(got, want) {
			t.Errorf("%d cells with the tail %v get other events", n, tail)
		}
		return bitsOf(got)
	})
}

func TestAddColumnsCountsBits(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		const depth, width = 8, 40
		tile := fill(width*TileWords, r.Uint64)
		planes := make([]uint64, (depth+1)*TileWords)
		columns := fill(Group*(2+r.IntN(6)), func() uint32 { return uint32(r.IntN(width-2) * TileWords) })
		AddColumns(planes[:depth*TileWords], tile, columns)
		// The same columns, read as a band of three tiles.
		long := make([]uint64, 3*len(planes))
		AddLongColumns(long, tile, columns, 3, depth, len(planes))
		for i := range 3 {
			short := make([]uint64, len(planes))
			AddColumns(short[:depth*TileWords], tile[i*TileWords:], columns)
			if !slices.Equal(long[i*len(planes):][:len(planes)], short) {
				t.Errorf("tile %d of a band differs from the tile alone", i)
			}
		}
		cell := r.IntN(TileCells)
		var got, want uint64
		for _, column := range columns {
			want += tile[int(column)+cell/64] >> (cell % 64) & 1
		}
		for b := range depth {
			got |= planes[b*TileWords+cell/64] >> (cell % 64) & 1 << b
		}
		if got != want {
			t.Errorf("cell %d counts %d bits, want %d", cell, got, want)
		}
		var reached [TileWords]uint64
		least := int(want) + r.IntN(3) - 1
		AtLeast(&reached, planes[:depth*TileWords], max(least, 0))
		if (reached[cell/64]>>(cell%64)&1 == 1) != (int(want) >= least) {
			t.Errorf("cell %d, with %d bits, is misjudged against %d", cell, want, least)
		}
		gathered := make([]uint64, 11*TileWords)
		GatherTile(gathered[:10*TileWords], tile[TileWords:], 3*TileWords)
		return []any{planes, reached, gathered}
	})
}

func TestPoissonCountsHaveTheRightMeanAndVarianceAndNoCorrelation(t *testing.T) {
	const cells, steps = 256, 2000
	for _, mean := range []float64{0.01, 2, 40, 900} {
		tail, before := random.PoissonTail(nil, mean), make([]float32, cells)
		var sum, squares, neighbours, successive float64
		for step := range int64(steps) {
			counts := make([]float32, cells)
			AddPoisson(counts, 0, uint64(random.Seed(0).At(step)), tail, 1)
			for i, count := range counts {
				d := float64(count) - mean
				sum, squares = sum+d, squares+d*d
				neighbours += d * (float64(counts[(i+1)%cells]) - mean)
				successive += d * float64(before[i])
				before[i] = float32(d)
			}
		}
		root := math.Sqrt(cells * steps)
		for name, z := range map[string]float64{"mean": sum / math.Sqrt(mean) / root,
			"variance":   (squares - mean*cells*steps) / math.Sqrt(mean+2*mean*mean) / root,
			"neighbours": neighbours / mean / root, "successive steps": successive / mean / root} {
			if math.Abs(z) > 4 {
				t.Errorf("mean %g: %s is %.1f standard errors off", mean, name, z)
			}
		}
	}
}

func TestSynapseLoops(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		const cells = 50
		rows := Rows{Starts: []uint32{0}}
		for range 9 {
			rows.Starts = append(rows.Starts, slices.Max(rows.Starts)+r.Uint32N(30))
		}
		n := int(slices.Max(rows.Starts))
		rows.Targets = fill(n, func() uint16 { return uint16(r.IntN(cells)) })
		dst, sources := floats(r, cells, 1), fill(r.IntN(6), func() uint32 { return r.Uint32N(7) })
		rows.Scatter(dst, sources, 2, r.Float32())
		rows.Weights = floats(r, n, 1)
		rows.Scatter(dst, sources, 1, r.Float32())
		rows.Weights[0] = float32(math.NaN())
		GatherAdd(rows.Weights, rows.Targets[:n-1], dst, -0.1, 0.2, 0.9)
		places := make([]uint32, n+PlacesAhead)
		for i, place := range r.Perm(n) {
			places[i] = uint32(place)
		}
		AddAtPlaces(rows.Weights, places[:n], fill(n, func() uint32 { return r.Uint32N(cells) }), dst, 0.1, 0.7, 0.2, 0.9)
		amounts := &[1 << 16]float32{float32(math.Copysign(0, -1)), 0.01, 0.1, 0.3}
		recent := fill(cells, func() Recent {
			return Recent{uint16(r.IntN(40) / 39), 1, 1, 2, uint16(r.IntN(2)), 0, uint16(r.IntN(4)), 1}
		})
		done := AddRecent(rows.Weights, rows.Targets, recent, amounts, 0.2, 0.9)
		return [][]uint32{bitsOf(dst), bitsOf(rows.Weights), {uint32(done)}}
	})
}

func TestRunsOfAnyLengthAreScatteredAsRowsAre(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		const cells = 50
		runs, rows, longest := Runs{Weighted: r.IntN(2) == 0}, Rows{Starts: []uint32{0}}, 1+r.IntN(60)
		var starts []uint32
		for range 200 {
			length := r.IntN(longest + 1)
			starts, runs.Words = append(starts, uint32(len(runs.Words))), append(runs.Words, uint16(length))
			for range length {
				target, weight := uint16(r.IntN(cells)), r.Float32()
				words := PackSynapse(target, weight)
				runs.Words, rows.Targets = append(runs.Words, words[:runs.Stride()]...), append(rows.Targets, target)
				if runs.Weighted {
					rows.Weights = append(rows.Weights, weight)
				}
			}
			rows.Starts = append(rows.Starts, uint32(len(rows.Targets)))
		}
		runs.Words = slices.Grow(runs.Words, RunPadding)
		runs.Tune(r.IntN(2*shortRun), longest)
		chosen := fill(r.IntN(300), func() uint32 { return r.Uint32N(200) })
		cursors, next := make([]uint32, len(chosen), len(chosen)+RunPadding), make([]uint32, len(chosen))
		for i, row := range chosen {
			cursors[i] = starts[row]
		}
		got, want := make([]float32, cells), make([]float32, cells)
		runs.Scatter(got, cursors, next, 0.3)
		rows.Scatter(want, chosen, 0, 0.3)
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		return [][]uint32{bitsOf(got), next}
	})
}

func TestNormals(t *testing.T) {
	sameOnEverySet(t, func(r *rand.Rand) any {
		radius := append([]uint64{0, math.MaxUint64, 1 << 63, 1<<63 - 1}, fill(r.IntN(200), r.Uint64)...)
		angle, normals := slices.Clone(radius), make([]float64, len(radius))
		Mix(angle[4:], radius[4:], r.Uint64(), r.Uint64())
		BoxMuller(normals, radius, angle)
		return []any{angle, normals}
	})
}

// The generator takes registers above 15 when it runs short, which only a CPU with AVX-512 has.
func TestOnlyKernelsForAVX512UseItsRegisters(t *testing.T) {
	upper := regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b`)
	for _, function := range strings.Split(string(check.Must(os.ReadFile("vector_amd64.s"))(t)), "\nTEXT ")[1:] {
		if name, _, _ := strings.Cut(function, "("); !strings.Contains(name, "AVX512") && upper.MatchString(function) {
			t.Errorf("%s uses %s", name, upper.FindString(function))
		}
	}
}
