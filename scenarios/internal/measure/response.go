package measure

import (
	"slices"

	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

func init() {
	Kinds.Add("response", Kind{
		Doc: "1 for a conditioned response: a rise of the mean rate, in a bin that slides through the window, " +
			"that first reaches level no sooner than earliest, and is held in a share of the later bins",
		Keys:  "cells! range window! baseline! bin! level! blur earliest share over_trials",
		needs: spikingCells, check: checkResponse, start: response,
	})
}

// responseSteps are a response's times. The measure itself listens to the whole trial.
type responseSteps struct {
	window, baseline [2]int64
	earliest         int64
}

func checkResponse(m *Measure, s *Setting, path schema.Path) {
	r := responseSteps{window: [2]int64{m.from, m.to}, earliest: s.steps(path.To("earliest"), m.Earliest)}
	r.baseline[0], r.baseline[1] = s.span(path.To("baseline"), *m.Baseline)
	switch length := m.to - m.from; {
	case s.Steps > mostBins:
		s.Problems.Add(path, "takes trials of at most %d steps", mostBins)
	case m.bin < 1 || m.bin > length:
		s.Problems.Add(path.To("bin"), "must be above 0, and no longer than the window")
	case r.earliest > length-m.bin:
		s.Problems.Add(path.To("earliest"), "leaves no room for a bin in the window")
	case float64(m.Blur) > float64(length)*float64(m.dt):
		s.Problems.Add(path.To("blur"), "is longer than the window")
	}
	m.response = r
	m.from, m.to = 0, s.Steps
}

func response(m *Measure) gauge {
	rates := make([]float64, m.to) // in each step
	toHertz := 1000 / (float64(m.count()) * float64(m.dt))
	bell := gaussian(float64(m.Blur / m.dt))
	return gauge{
		spikes:    func(t int64, spikes []uint32) { rates[t] = float64(len(spikes)) * toHertz },
		begin:     func() { clear(rates) },
		serialize: func(c *snapshot.Codec) { snapshot.Array(c, rates) },
		trial: func() float64 {
			r := m.response
			baseline := rates[r.baseline[0]:r.baseline[1]]
			level := slidingMeans(baseline, len(baseline))[0] + float64(m.level)
			means := slidingMeans(blurred(rates, r.window, bell), int(m.bin))
			first := slices.IndexFunc(means, func(mean float64) bool { return mean >= level })
			if int64(first) < r.earliest {
				return 0
			}
			held := 0.0
			for _, mean := range means[first:] {
				held += truth(mean >= level)
			}
			return truth(held >= m.Share*float64(len(means)-first))
		},
	}
}

// gaussian has a weight for each step up to four standard deviations from its middle.
func gaussian(sd float64) []float64 {
	reach := int(4 * sd)
	bell := make([]float64, 2*reach+1)
	for i := range bell {
		x := float64(i-reach) / max(sd, 1e-9)
		bell[i] = portable.Exp(-x * x / 2)
	}
	return bell
}

// blurred gives the weighted mean around each step of a window, over those steps that the trial has.
func blurred(values []float64, window [2]int64, bell []float64) (means []float64) {
	for step := int(window[0]); step < int(window[1]); step++ {
		var sum, weights float64
		for i, weight := range bell {
			if at := step + i - len(bell)/2; 0 <= at && at < len(values) {
				sum += float64(weight * values[at])
				weights += weight
			}
		}
		means = append(means, sum/weights)
	}
	return means
}

func slidingMeans(values []float64, length int) (means []float64) {
	sum := 0.0
	for i, x := range values {
		sum += x
		if i >= length-1 {
			means = append(means, sum/float64(length))
			sum -= values[i+1-length]
		}
	}
	return means
}
