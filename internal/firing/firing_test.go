package firing

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/snapshot"
)

func TestAVectorIsTheSameWhetherItWasFilledSparselyOrDensely(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	sparse, dense := New(40), New(40)
	for range 200 {
		var spikes []uint32
		counts := make([]float32, 40)
		for range r.IntN(30) {
			cell := r.IntN(40)
			spikes = append(spikes, uint32(cell))
			counts[cell]++
		}
		slices.Sort(spikes)
		sparse.SetSpikes(spikes)
		dense.SetValues(counts)
		check.Same(t, "values", sparse.Values, counts)
		check.Same(t, "active cells", dense.Active(), slices.Compact(spikes))

		var saved, hashA, hashB bytes.Buffer
		sparse.Hash(&hashA, nil)
		dense.Hash(&hashB, nil)
		check.Same(t, "what is hashed", hashA.Bytes(), hashB.Bytes())
		dense.Serialize(snapshot.Saver(&saved))
		sparse.Serialize(snapshot.Loader(&saved))
		check.Same(t, "loaded values", sparse.Values, counts)
	}
}

func TestAHistoryReachesBackBeforeStepZero(t *testing.T) {
	h := NewHistory(1, 2)
	h.Fill([]float32{7})
	h.At(1).SetValues([]float32{1})
	check.Same(t, "outputs", fmt.Sprint(h.At(-1).Values, h.At(0).Values, h.At(1).Values), "[7] [7] [1]")
}
