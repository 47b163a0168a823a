package sparse

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/vermis/vermis/internal/kernel"
)

// packedSynapse is the memory of a synapse with a weight in [kernel.Runs]. Like saved state, it takes the CPU to be little-endian.
type packedSynapse [2 * kernel.WeightedWords]byte

func (s *packedSynapse) set(target uint16, weight float32) {
	binary.LittleEndian.PutUint16(s[:], target)
	binary.LittleEndian.PutUint32(s[2:], math.Float32bits(weight))
}

func asSynapses(words []uint16) []packedSynapse {
	return unsafe.Slice((*packedSynapse)(unsafe.Pointer(unsafe.SliceData(words))), len(words)/kernel.WeightedWords)
}

// unpack is for a shard whose delays have turned out not to suit cursors.
func (sh *shard) unpack() {
	if sh.packed == nil {
		return
	}
	synapses := len(sh.packed) / kernel.WeightedWords
	sh.Targets, sh.Weights = withMargins[uint16](synapses, 0), withMargins[float32](synapses, 0)
	for i := range synapses {
		words := sh.packed[kernel.WeightedWords*i:]
		sh.Targets[i], sh.Weights[i] = words[0], kernel.WeightIn(words)
	}
	sh.packed = nil
}
