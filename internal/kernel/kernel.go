// Package kernel has the inner loops, in AVX-512, AVX2, NEON and plain Go.
//
// Each kernel is defined by its plain twin, which it equals bit for bit. The assembly is written by
// the generator in gen, a module of its own. VERMIS_SIMD=off or avx2 caps the choice.
package kernel

import (
	"fmt"
	"os"
)

//go:generate go run -C gen . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg kernel

// Lanes is the number of float32 values in the widest vector. Arrays of cells are padded to it.
const Lanes = 16

// Padded rounds n up to whole vectors.
func Padded(n int) int { return (n + Lanes - 1) / Lanes * Lanes }

// vectorSet is one instruction set's kernels. Lengths are whole vectors, and never zero.
type vectorSet struct {
	name             string
	addColumns       func(planes, tile *uint64, columns *uint32, groups, depth int)
	addStreams       func(planes, band *uint64, columns, next *uint32, tiles, depth, stride int)
	gatherTile       func(tile, band *uint64, bytes, strideBytes int)
	atLeast          func(reached, planes *uint64, depth, least int)
	sumWideCounters  func(sums *int32, row *int16, n int)
	addCounters      func(row, change *int8, n int)
	sumCounters      func(sums *int16, row, next *int8, n int)
	addScaled        func(dst, src *float32, factor float32, n int)
	scale            func(dst *float32, factor float32, n int)
	flush            func(dst *float32, n int)
	stepAny, stepTwo func(membrane *float32, marks *uint64)
	addPoisson       func(dst *float32, n int, first uint32, key uint64, tail *uint32, entries int, weight float32)
	drawBelow        func(probabilities *uint32, n int, first uint32, key uint64, hits *uint32) int
	markAtMost       func(marks *uint64, n int, first uint32, key uint64, most uint32)
	fillUniform      func(dst *float32, n int, first uint32, key uint64)
	machines         machineSet
	// These two may be nil.
	mix       func(dst, src *uint64, xor, add uint64, n int)
	boxMuller func(dst *float64, radius, angle *uint64, atanh, sin *float64, n int)
}

// machineSet has the interpreters for float32 and for float64, each from the largest tile to the smallest.
type machineSet struct{ narrow, wide []tiledRun }

// scalar has the assembly that all of a CPU's sets share.
var scalar struct {
	scatter, scatterWeights func(dst *float32, starts *uint32, targets *uint16, weights *float32, rows *uint32,
		n int, amount float32)
	gatherAdd   func(weights *float32, targets *uint16, n int, src *float32, factor, low, high float32)
	addAtPlaces func(weights *float32, places, rows *uint32, n int, pre *float32, rate,
		post, low, high float32)
	pushRuns, pushWeightedRuns func(runs *uint16, n int, cursor *int, heads *uint32, mask int,
		fromTargets, toTargets *uint16, fromWeights, toWeights *float32) int
	scatterRuns, scatterWeightedRuns func(dst *float32, words *uint16, cursors, next *uint32, n int, amount float32)
	collectRuns, collectWeightedRuns func(words *uint16, cursors, next *uint32, n int, list *uint16) int
	addRecent                        func(weights *float32, targets *uint16, n int, recent *uint16, amounts *float32, low, high float32) int // may be nil
	stepFinely                       func(membrane, carry *float32, marks *uint64)                                                           // may be nil
	prefetchEach                     func(array *byte, places *uint32, n, size, bytes int)
	prefetch                         func(last *byte, bytes int)
}

// vector is the set in use; nil means the plain twins.
var vector, errCap = choose(os.Getenv("VERMIS_SIMD"))

func choose(limit string) (*vectorSet, error) {
	switch limit {
	case "off":
		return nil, nil
	case "", "avx2", "avx512", "neon":
		for _, set := range supported() {
			if limit != "avx2" || set.name == limit {
				return set, nil
			}
		}
		return nil, nil
	}
	return nil, fmt.Errorf("VERMIS_SIMD is %q; it may be off, avx2, avx512, neon or unset", limit)
}

// InUse names the instruction set in use. It fails if VERMIS_SIMD has an unknown value.
func InUse() (string, error) {
	if vector == nil {
		return "plain", errCap
	}
	return vector.name, nil
}

// vectorPart is how many of n items the assembly takes, in blocks of the given size.
func vectorPart(n, block int) int {
	if vector == nil {
		return 0
	}
	return n &^ (block - 1)
}
