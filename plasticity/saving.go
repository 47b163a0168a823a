package plasticity

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/snapshot"
)

// This file saves and shows what a rule has declared. Outside the rule, the values of fibers always go by delay and then
// by source, with a zero for each pair of the two that has no fiber.

// eachFiber gives every fiber with its source.
func (s *Synapses) eachFiber(visit func(fiber, source int)) {
	numbering := s.host.RowIndex
	for fiber := 0; numbering == nil && fiber < s.Pre.Len(); fiber++ {
		visit(fiber, fiber%s.host.Sources.Count)
	}
	for source := 0; numbering != nil && source < numbering.Sources(); source++ {
		for fiber, end := numbering.Of(source); fiber < end; fiber++ {
			visit(fiber, source)
		}
	}
}

func (s *Synapses) isRenumbered(g *Signal) bool { return g.presynaptic && s.host.RowIndex != nil }

// show puts a signal of renumbered fibers into the outside order.
func (s *Synapses) show(dst []float32, g *Signal) []float32 {
	dst = dst[:0]
	for _, fiber := range s.host.RowIndex.Each() {
		dst = append(dst, 0)
		if fiber >= 0 {
			dst[len(dst)-1] = g.At(fiber)
		}
	}
	return dst
}

// savedLength is that of a signal on all ranks together, in the outside order.
func (s *Synapses) savedLength(g *Signal) int {
	switch {
	case s.isRenumbered(g):
		return len(s.host.RowIndex.Delays) * s.host.RowIndex.Sources()
	case g.presynaptic:
		return g.Len()
	}
	return s.host.Targets.Count
}

// hasFirstTarget is true on one rank, whose state of fibers is complete unless they are renumbered.
func (s *Synapses) hasFirstTarget() bool { return s.host.OnEarlierRanks == 0 && s.Post.Len() > 0 }

// serializeCommon visits state of which every rank needs a copy, and which the one with the first target has right.
func serializeCommon[T snapshot.Plain](s *Synapses, codec *snapshot.Codec, values []T) {
	if !s.hasFirstTarget() && !codec.Loading() {
		values = nil
	}
	codec.Shared(ranks.Cut(0, snapshot.Bytes(values)))
}

func (s *Synapses) serializeFlag(codec *snapshot.Codec, flag *bool) {
	value := []bool{*flag}
	serializeCommon(s, codec, value)
	*flag = value[0]
}

func (s *Synapses) serializeSignal(codec *snapshot.Codec, g *Signal) {
	g.vector.MarkDense()
	switch {
	case s.isRenumbered(g):
		s.serializeRenumbered(codec, g)
	case g.presynaptic:
		serializeCommon(s, codec, g.vector.Values)
	default:
		snapshot.Part(codec, g.vector.Values)
	}
}

func (s *Synapses) serializeRenumbered(codec *snapshot.Codec, g *Signal) {
	const size = 4
	values := make([]float32, g.Len())
	for fiber := range values {
		values[fiber] = g.At(fiber)
	}
	codec.Placed(size*int64(s.savedLength(g)), func(yield func(int64, []byte) bool) {
		for place, fiber := range s.host.RowIndex.Each() {
			if fiber >= 0 && !yield(size*int64(place), snapshot.Bytes(values[fiber:fiber+1])) {
				return
			}
		}
	})
	for fiber := 0; codec.Loading() && fiber < len(values); fiber++ {
		g.store(fiber, values[fiber])
	}
}

// serializeStored visits a signal of fibers as it is kept: unscaled, and by their numbers.
func (s *Synapses) serializeStored(codec *snapshot.Codec, g *Signal) {
	if !s.isRenumbered(g) {
		s.serializeSignal(codec, g)
		return
	}
	codec.Shared(func(yield func(int64, []byte) bool) {
		for fiber := range g.Len() {
			if !yield(s.host.RowIndex.Key(fiber), snapshot.Bytes(g.vector.Values[fiber:fiber+1])) {
				return
			}
		}
	})
}

func (l learner) Serialize(codec *snapshot.Codec, step int64) {
	s := l.s
	s.takeIn()
	for _, c := range s.declarations {
		c.setScale(step)
		s.serializeSignal(codec, c.signal)
		if c.smooths != nil {
			s.serializeFlag(codec, &c.begun)
		}
	}
	for _, h := range s.pasts {
		h.serialize(codec)
	}
	for _, v := range s.variables {
		v.stored.Serialize(codec)
	}
	if codec.Loading() {
		s.handOut()
	}
}

// Supplement also has what is stored of signals that fade by a shared scale, as scaling there and back would round.
func (l learner) Supplement() (visits []func(*snapshot.Codec)) {
	for _, steps := range l.s.stepCounters {
		visits = append(visits, func(codec *snapshot.Codec) { snapshot.Part(codec, steps) })
	}
	for _, c := range l.s.declarations {
		if c.fading == nil {
			continue
		}
		visits = append(visits, func(codec *snapshot.Codec) {
			l.s.serializeStored(codec, c.signal)
			if codec.Loading() {
				l.s.handOut()
			}
		})
	}
	return visits
}

func (l learner) Variables() map[string][]float32 {
	variables := map[string][]float32{}
	for _, c := range l.s.declarations {
		switch {
		case c.hidden:
		case l.s.isRenumbered(c.signal):
			variables[c.name] = l.s.watched(c)
		default:
			variables[c.name] = c.signal.vector.Values
		}
	}
	return variables
}

func (s *Synapses) watched(c *declaration) []float32 {
	s.takeIn()
	c.shown = s.show(c.shown, c.signal)
	return c.shown
}

func (l learner) Refresh(step int64) {
	for _, c := range l.s.declarations {
		if c.shown != nil {
			c.setScale(step)
			c.shown = l.s.show(c.shown, c.signal)
		}
	}
}

func (l learner) Signals() (signals []learning.Signal) {
	s := l.s
	for _, c := range s.declarations {
		serialize := func(codec *snapshot.Codec) {
			s.takeIn()
			s.serializeSignal(codec, c.signal)
			if codec.Loading() {
				s.handOut()
			}
		}
		signals = append(signals, learning.Signal{Name: c.name, Lasting: c.lasting, Hidden: c.hidden,
			Length: s.savedLength(c.signal), Serialize: serialize})
	}
	return signals
}
