package theory

import (
	"math"

	"github.com/vermis/vermis/internal/sphere"
)

// Tail is the probability that a standard normal number exceeds z.
func Tail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

// BitMatch is the probability that an address in the sphere agrees with the centre in a given bit.
func BitMatch(s *sphere.Sphere) float64 {
	sum := 0.0
	for d := range min(s.Radius, s.Bits) + 1 {
		sum += s.Binomial(d, s.Bits) * (1 - float64(d)/float64(s.Bits))
	}
	return sum / s.Share()
}

// Crosstalk is the variance that one random stored word adds to the field of a memory with that
// many locations: the mean square of the number of locations that it shares with the cue.
func Crosstalk(s *sphere.Sphere, locations float64) float64 {
	sum := 0.0
	eachLikelyDistance(s, func(_ int, probability, overlap float64) {
		sum += probability * (locations*overlap + locations*(locations-1)*overlap*overlap)
	})
	return sum
}

// PrintedCrosstalk is the same by equation 25, which takes the overlap to be δ² at any distance.
func PrintedCrosstalk(s *sphere.Sphere, locations float64) float64 {
	overlap := s.Share() * s.Share()
	return overlap * locations * (1 + overlap*(locations-1))
}

// Pull is what one random word stored at its own address adds to field × cue bit, on average.
func Pull(s *sphere.Sphere, locations float64) float64 {
	sum := 0.0
	eachLikelyDistance(s, func(d int, probability, overlap float64) {
		sum += probability * locations * overlap * (1 - 2*float64(d)/float64(s.Bits))
	})
	return sum
}

func eachLikelyDistance(s *sphere.Sphere, visit func(d int, probability, overlap float64)) {
	for d := range s.Bits + 1 {
		if probability := s.Binomial(d, s.Bits); probability > 1e-18 {
			visit(d, probability, s.Overlap(d))
		}
	}
}

// HopfieldError is the probability that one update spoils a bit of a stored pattern, in a network with
// interactions of the given order where each cell has that many inputs, none from itself.
func HopfieldError(inputs, patterns float64, order int) float64 {
	pairings := 1.0
	for k := 2*order - 1; k > 1; k -= 2 {
		pairings *= float64(k)
	}
	return Tail(math.Sqrt(math.Pow(inputs, float64(order)) / (pairings * (patterns - 1))))
}

// PrintedHopfieldError is the same by equation 27, or 44 for higher orders.
func PrintedHopfieldError(cells, patterns float64, order int) float64 {
	if order == 1 {
		return Tail((cells - patterns) / math.Sqrt((patterns-1)*cells))
	}
	return Tail(math.Sqrt(math.Pow(cells, float64(order)) / (patterns - 1)))
}
