package patterns

import (
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// Bars is what an event camera sees of a bright bar that crosses its field. Every pixel turns on and then off once,
// whatever the direction, so only the order of the events tells that.
type Bars struct {
	Count      int        `need:"yes" min:"1" max:"1e6" doc:"recordings, which take the directions in turn"`
	Directions int        `min:"1" max:"360" doc:"evenly spread; the first is to the right, and they go clockwise"`
	Crossing   units.Time `above:"0" doc:"the longest that a bar takes; each takes from two thirds of that to all of it"`
	Noise      float64    `min:"0" max:"100" doc:"stray events for each pixel in that time"`
}

// SetDefaults implements schema.Defaulter.
func (b *Bars) SetDefaults() { b.Directions, b.Crossing, b.Noise = 4, 100, 0.2 }

func (b *Bars) bytes(size [2]int) float64 {
	const whileMaking, kept = 64, 8
	return float64(size[0]) * float64(size[1]) * (2 + b.Noise) * float64(whileMaking+kept*b.Count)
}

func (b *Bars) record(size [2]int, direction int, stream random.Stream) (events []input.Event) {
	const barWidth, jitter = 0.15, 0.03 // shares of the crossing
	turns, longest := float64(direction)/float64(b.Directions), 1000*float64(b.Crossing)
	right, down := portable.SinTurns(turns+0.25), portable.SinTurns(turns)
	lasts := longest * (2 + stream.Float()) / 3
	for y := range int32(size[1]) {
		for x := range int32(size[0]) {
			across := float64(right*((float64(x)+0.5)/float64(size[0])-0.5)) + float64(down*((float64(y)+0.5)/float64(size[1])-0.5))
			reached := float64((0.5 + across/(math.Abs(right)+math.Abs(down))) * (1 - barWidth - jitter))
			for _, edge := range []float64{0, barWidth} {
				time := lasts * (reached + edge + float64(jitter*stream.Float()))
				events = append(events, input.Event{Microseconds: time, X: x, Y: y, On: edge == 0})
			}
		}
	}
	for range int(b.Noise * float64(size[0]*size[1])) {
		events = append(events, input.Event{Microseconds: longest * stream.Float(),
			X: int32(stream.Below(size[0])), Y: int32(stream.Below(size[1])), On: stream.Below(2) == 0})
	}
	return events
}
