package measure

import (
	"math"

	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// Kinds that fit mean + amplitude·sin(2π·frequency·t + phase) to a firing rate, an output or a variable.
// The time t counts from the start of each trial, or from the stimulus to which the measure is aligned.
// A phase's result is the fit to all its trials together, since noise makes the amplitude of one trial too large.
func init() {
	add := func(name, unit, doc string, read func(sine, cosine float64) float64) {
		Kinds.Add(name, Kind{Doc: doc, Unit: unit, Keys: ofSignal + " frequency!",
			check: checkCycles, start: func(m *Measure) gauge { return fitSine(m, read) }})
	}
	add("swing", "", "the amplitude of a sine in the mean rate, output or variable, in each trial and over all together",
		func(sine, cosine float64) float64 { return math.Sqrt(float64(sine*sine) + float64(cosine*cosine)) })
	add("swing_phase", "degrees", "that sine's phase, from −180 to 180, as a stimulus' is given", degreesOf)
}

func degreesOf(sine, cosine float64) float64 {
	if sine == 0 && cosine == 0 {
		return math.NaN()
	}
	// The last bits of the library's arc tangent depend on the processor.
	return math.Round(math.Atan2(cosine, sine)*180e3/math.Pi) / 1e3
}

func checkCycles(m *Measure, s *Setting, path schema.Path) {
	checkSignal(m, s, path)
	cycles := float64(float64(m.Frequency) * m.seconds())
	switch {
	case cycles < 0.5 || math.Abs(cycles-math.Round(cycles)) > 1e-3:
		s.Problems.Add(path.To("frequency"), "gives %.6g cycles in the window, but only whole ones tell the amplitude "+
			"from the mean", cycles)
	case cycles >= float64(m.to-m.from)/2:
		s.Problems.Add(path.To("frequency"), "leaves a cycle two steps or fewer")
	}
}

func fitSine(m *Measure, read func(sine, cosine float64) float64) gauge {
	var trial, all [2]float64 // sums of the sine and the cosine over the steps, times the signal
	turnsPerStep := float64(m.Frequency) * float64(m.dt) / 1000
	fit := func(sums [2]float64, trials int64) float64 {
		toMean := 2 / (float64(m.count()) * m.seconds() * float64(trials))
		if !m.countsSpikes() {
			toMean = 2 / float64((m.to-m.from)*trials)
		}
		return read(sums[0]*toMean, sums[1]*toMean)
	}
	g := gauge{
		begin:  func() { trial = [2]float64{} },
		trial:  func() float64 { return fit(trial, 1) },
		pooled: func() float64 { return fit(all, m.seen) },
		serialize: func(c *snapshot.Codec) {
			snapshot.Array(c, trial[:])
			snapshot.Array(c, all[:])
		},
	}
	within := 1.0 // of a step: a variable is sampled at its end, and a spike counts in its middle
	if m.countsSpikes() {
		within = 0.5
	}
	m.listen(&g, func(t int64, amount float64) {
		turns := float64((float64(m.from+t) + within) * turnsPerStep)
		for i, wave := range [2]float64{portable.SinTurns(turns), portable.SinTurns(turns + 0.25)} {
			trial[i] += float64(wave * amount)
			all[i] += float64(wave * amount)
		}
	})
	if m.Kind == "swing" {
		m.takeUnit(m.signalUnit)
	}
	return g
}
