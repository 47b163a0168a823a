package theory

import (
	"math"

	"github.com/vermis/vermis/internal/sphere"
)

// Read is one read of a Kanerva memory that holds random words.
type Read struct {
	*sphere.Sphere
	Locations, Stored float64
	Auto              bool // each word was stored at its own address
	Written           bool // the cue comes from a stored address; otherwise it is a stranger
	Distance          int  // of the cue from that address
}

func (r Read) others() float64 {
	if r.Written {
		return r.Stored - 1
	}
	return r.Stored
}

func (r Read) signal() float64 {
	if r.Written {
		return r.Locations * r.Overlap(r.Distance)
	}
	return 0
}

// pull draws the field toward the cue, since the nearer words resemble it.
func (r Read) pull() float64 {
	if r.Auto {
		return r.others() * Pull(r.Sphere, r.Locations)
	}
	return 0
}

// Mean is that of the field times the stored bit, or for a stranger the cue's bit.
func (r Read) Mean() float64 {
	return r.signal() + r.pull()*(1-2*float64(r.Distance)/float64(r.Bits))
}

// Variance is that of the field over the bits of a read.
func (r Read) Variance() float64 { return r.others() * Crosstalk(r.Sphere, r.Locations) }

// PrintedVariance is the same by equation 25.
func (r Read) PrintedVariance() float64 { return r.others() * PrintedCrosstalk(r.Sphere, r.Locations) }

// Error is the probability that a bit comes out wrong, taking the field to be normal. The signal is a
// count of locations, so it adds its own mean to the variance.
func (r Read) Error() float64 {
	signal := r.signal()
	pull := r.pull()
	flipped := float64(r.Distance) / float64(r.Bits)
	spread := math.Sqrt(r.Variance() + signal)
	return (1-flipped)*Tail((signal+pull)/spread) + flipped*Tail((signal-pull)/spread)
}

// PrintedError is the same by equation 26, for an exact cue.
func (r Read) PrintedError() float64 { return Tail(r.signal() / math.Sqrt(r.PrintedVariance())) }

// PrintedHigherOrderError is that by equation 48.
func (r Read) PrintedHigherOrderError(order int) float64 {
	power, active := float64(order)/2, r.signal()
	return Tail(math.Pow(r.Locations, power) / math.Sqrt(r.others()*math.Pow(1+active*active/r.Locations, power)))
}
