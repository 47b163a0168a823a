package plasticity

import (
	"fmt"
	"math"

	"github.com/vermis/vermis/cells/units"
)

// History remembers a signal for a span of time. It costs nothing for silent fibers.
type History struct {
	owner   *Synapses
	of      *Signal
	moments []moment
	result  *Signal
	begun   bool
}

type moment struct {
	active []uint32
	values []float32
}

// History starts remembering a signal at ages from zero, the present step, up to span. Before the start
// it counts as zero, but a variable of cells or a smoothed signal as its first value.
func (s *Synapses) History(of *Signal, span units.Time) *History {
	of = s.mayDeclare(of)
	steps := math.Floor(float64(span/s.DT()) + 1e-6)
	if !(0 <= steps && steps <= 1e6) {
		s.Fail(fmt.Errorf("a history of %v ms must be from 0 to a million steps long", span))
		steps = 0
	}
	h := &History{owner: s, of: of, moments: make([]moment, int(steps)+1), result: of.alike()}
	s.pasts = append(s.pasts, h)
	return h
}

func (h *History) at(age int) *moment {
	n := int64(len(h.moments))
	return &h.moments[(h.owner.step+n-int64(age))%n]
}

func (h *History) note() {
	h.noteAt(0)
	for age := 1; h.of.isGraded && !h.begun && age < len(h.moments); age++ {
		h.noteAt(age)
	}
	h.begun = true
}

func (h *History) noteAt(age int) {
	now := h.at(age)
	now.active = append(now.active[:0], h.of.Active()...)
	now.values = now.values[:0]
	for _, i := range now.active {
		now.values = append(now.values, h.of.At(int(i)))
	}
}

// Ago returns the signal as it was that long ago, or zeros beyond the span. Like Sum's, the result
// holds until the next call.
func (h *History) Ago(age units.Time) *Signal {
	h.result.vector.Clear()
	if steps := int(math.Round(float64(age / h.owner.DT()))); 0 <= steps && steps < len(h.moments) {
		then := h.at(steps)
		for k, i := range then.active {
			h.result.vector.Add(i, then.values[k])
		}
	}
	return h.result
}

// Sum adds up the whole span, each moment times the weight of its age. A nil weight counts all once.
func (h *History) Sum(weight func(age units.Time) float32) *Signal {
	sums := h.result.fill(0).vector.Values
	for age := range h.moments {
		then, factor := h.at(age), float32(1)
		if weight != nil && len(then.active) > 0 {
			factor = weight(units.Time(age) * h.owner.DT())
		}
		for k, i := range then.active {
			sums[i] += float32(factor * then.values[k])
		}
	}
	return h.result
}

func (h *History) forget() {
	h.begun = false
	for i := range h.moments {
		h.moments[i] = moment{h.moments[i].active[:0], h.moments[i].values[:0]}
	}
}
