package plasticity

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/snapshot"
)

// This file saves and shows what a rule has claimed. Outside the rule, the values of fibers always go by delay and then
// by source, with a zero for each pair of the two that has no fiber.

// eachFiber gives every fiber with its source.
func (s *Synapses) eachFiber(visit func(fiber, source int)) {
	numbering := s.host.Fibers
	for fiber := 0; numbering == nil && fiber < s.Pre.Len(); fiber++ {
		visit(fiber, fiber%s.host.Sources.Count)
	}
	for source := 0; numbering != nil && source < numbering.Sources(); source++ {
		for fiber, end := numbering.Of(source); fiber < end; fiber++ {
			visit(fiber, source)
		}
	}
}

func (s *Synapses) isRenumbered(g *Signal) bool { return g.presynaptic && s.host.Fibers != nil }

// show puts a signal of renumbered fibers into the outside order.
func (s *Synapses) show(dst []float32, g *Signal) []float32 {
	dst = dst[:0]
	for _, fiber := range s.host.Fibers.Each() {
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
		return len(s.host.Fibers.Delays) * s.host.Fibers.Sources()
	case g.presynaptic:
		return g.Len()
	}
	return s.host.Targets.Count
}

// hasFirstTarget is true on one rank, whose state of fibers is complete unless they are renumbered.
func (s *Synapses) hasFirstTarget() bool { return s.host.OnEarlierRanks == 0 && s.Post.Len() > 0 }

// walkCommon visits state of which every rank needs a copy, and which the one with the first target has right.
func walkCommon[T snapshot.Plain](s *Synapses, codec *snapshot.Codec, values []T) {
	if !s.hasFirstTarget() && !codec.Loading() {
		values = nil
	}
	codec.Shared(ranks.Cut(0, snapshot.Bytes(values)))
}

func (s *Synapses) walkFlag(codec *snapshot.Codec, flag *bool) {
	value := []bool{*flag}
	walkCommon(s, codec, value)
	*flag = value[0]
}

func (s *Synapses) walkSignal(codec *snapshot.Codec, g *Signal) {
	g.vector.MarkDense()
	switch {
	case s.isRenumbered(g):
		s.walkRenumbered(codec, g)
	case g.presynaptic:
		walkCommon(s, codec, g.vector.Values)
	default:
		snapshot.Part(codec, g.vector.Values)
	}
}

func (s *Synapses) walkRenumbered(codec *snapshot.Codec, g *Signal) {
	const size = 4
	values := make([]float32, g.Len())
	for fiber := range values {
		values[fiber] = g.At(fiber)
	}
	codec.Placed(size*int64(s.savedLength(g)), func(yield func(int64, []byte) bool) {
		for place, fiber := range s.host.Fibers.Each() {
			if fiber >= 0 && !yield(size*int64(place), snapshot.Bytes(values[fiber:fiber+1])) {
				return
			}
		}
	})
	for fiber := 0; codec.Loading() && fiber < len(values); fiber++ {
		g.store(fiber, values[fiber])
	}
}

// walkStored visits a signal of fibers as it is kept: unscaled, and by their numbers.
func (s *Synapses) walkStored(codec *snapshot.Codec, g *Signal) {
	if !s.isRenumbered(g) {
		s.walkSignal(codec, g)
		return
	}
	codec.Shared(func(yield func(int64, []byte) bool) {
		for fiber := range g.Len() {
			if !yield(s.host.Fibers.Key(fiber), snapshot.Bytes(g.vector.Values[fiber:fiber+1])) {
				return
			}
		}
	})
}

func (l learner) Walk(codec *snapshot.Codec, step int64) {
	s := l.s
	s.takeIn()
	for _, c := range s.claims {
		c.setScale(step)
		s.walkSignal(codec, c.signal)
		if c.smooths != nil {
			s.walkFlag(codec, &c.begun)
		}
	}
	for _, h := range s.pasts {
		h.walk(codec)
	}
	for _, v := range s.variables {
		v.stored.Walk(codec)
	}
	if codec.Loading() {
		s.handOut()
	}
}

// Supplement also has what is stored of signals that fade by a shared scale, as scaling there and back would round.
func (l learner) Supplement() (visits []func(*snapshot.Codec)) {
	for _, steps := range l.s.stamps {
		visits = append(visits, func(codec *snapshot.Codec) { snapshot.Part(codec, steps) })
	}
	for _, c := range l.s.claims {
		if c.fading == nil {
			continue
		}
		visits = append(visits, func(codec *snapshot.Codec) {
			l.s.walkStored(codec, c.signal)
			if codec.Loading() {
				l.s.handOut()
			}
		})
	}
	return visits
}

func (l learner) Variables() map[string][]float32 {
	variables := map[string][]float32{}
	for _, c := range l.s.claims {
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

func (s *Synapses) watched(c *claim) []float32 {
	s.takeIn()
	c.shown = s.show(c.shown, c.signal)
	return c.shown
}

func (l learner) Refresh(step int64) {
	for _, c := range l.s.claims {
		if c.shown != nil {
			c.setScale(step)
			c.shown = l.s.show(c.shown, c.signal)
		}
	}
}

func (l learner) Signals() (signals []learning.Signal) {
	s := l.s
	for _, c := range s.claims {
		walk := func(codec *snapshot.Codec) {
			s.takeIn()
			s.walkSignal(codec, c.signal)
			if codec.Loading() {
				s.handOut()
			}
		}
		signals = append(signals, learning.Signal{Name: c.name, Lasting: c.lasting, Hidden: c.hidden,
			Length: s.savedLength(c.signal), Walk: walk})
	}
	return signals
}
