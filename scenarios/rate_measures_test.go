package scenarios

import (
	"fmt"
	"testing"
)

const swinging = spikingTop + `
cells.a = { type = "mossy", count = 2000, rate = "40 Hz" }
[[phases]]
name = "p"
trials = 4
duration = "500 ms"
stimuli.wave = { cells = "a", amount = "25 Hz", frequency = "4 Hz", phase = -130 }
measure.swing = { kind = "swing", cells = "a", frequency = "4 Hz" }
measure.phase = { kind = "swing_phase", cells = "a", frequency = "4 Hz", window = ["100 ms", "350 ms"] }
measure.other = { kind = "swing", cells = "a", frequency = "8 Hz" }
measure.rate = { kind = "rate", cells = "a", trials = [0, 2] }
measure.depth = { kind = "gain", of = ["swing", "rate"] }
`

func TestSwingAndPhaseAreThoseOfTheRateThatWasGiven(t *testing.T) {
	// The sd of each of the two components is √(2·rate/(cells·time)): 0.14 Hz, or 0.46° in half the time.
	asExpected(t, load(t, swinging+`[expect]
"p.swing" = [24.2, 25.8]
"p.phase" = [-132.5, -127.5]
"p.other" = [0, 0.8]
"p.depth" = [0.6, 0.65]`), true)
	path := write(t, map[string]string{"s.toml": swinging})
	refused(t, path, []string{"phases.p.measure.swing.frequency=3Hz"}, "1.5 cycles")
	refused(t, path, []string{"phases.p.measure.swing.frequency=5000Hz"}, "two steps")
}

func TestAResponseMustComeLateEnoughAndBeHeld(t *testing.T) {
	// A step of 40 Hz at time t lifts a bin of 100 ms by 20 Hz if it starts at t − 50 ms.
	const rising = spikingTop + `
cells.a = { type = "mossy", count = 1000, rate = "30 Hz" }
[[phases]]
name = "p"
duration = "600 ms"
stimuli.rise = { cells = "a", amount = "40 Hz", start = "230 ms", length = "170 ms" }
[phases.measure.made]
kind = "response"
cells = "a"
window = ["100 ms", "360 ms"]
baseline = ["450 ms", "600 ms"]
bin = "100 ms"
blur = "10 ms"
level = "20 Hz"
earliest = "64 ms"
share = 0.75
`
	const rise, made = "phases.p.stimuli.rise.", "phases.p.measure.made."
	gives := func(want int, sets ...string) {
		asExpected(t, load(t, rising, append(sets, fmt.Sprintf(`expect={"p.made"=[%d, %[1]d]}`, want))...), true)
	}
	gives(1)
	gives(0, rise+"start=200ms")
	gives(0, rise+"amount=15Hz")
	gives(0, rise+"start=330ms", rise+"length=50ms")
	gives(0, rise+"length=370ms") // the baseline has risen too
	// Bins that start from 180 to 240 ms are lifted: half of those up to 300 ms.
	brief := []string{rise + "length=60ms", made + "blur=0ms", made + `window=["100 ms", "400 ms"]`}
	gives(0, brief...)
	gives(1, append(brief, made+"share=0.3")...)
	path := write(t, map[string]string{"s.toml": rising})
	refused(t, path, []string{made + "earliest=200ms"}, "earliest", "no room")
	refused(t, path, []string{made + `baseline=["1 s", "2 s"]`}, "baseline", "within the trial")
}
