package plasticity

import "github.com/vermis/vermis/internal/snapshot"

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

func (s *Synapses) walkSignal(codec *snapshot.Codec, g *Signal) {
	g.vector.MarkDense()
	if !s.isRenumbered(g) {
		snapshot.Array(codec, g.vector.Values)
		return
	}
	// One delay at a time, so that no memory is taken for all pairs.
	sources := s.host.Fibers.Sources()
	values, fibers := make([]float32, sources), make([]int, sources)
	for place, fiber := range s.host.Fibers.Each() {
		fibers[place%sources], values[place%sources] = fiber, 0
		if fiber >= 0 {
			values[place%sources] = g.At(fiber)
		}
		if place%sources < sources-1 {
			continue
		}
		snapshot.Array(codec, values)
		for source := 0; codec.Loading() && source < sources; source++ {
			if fibers[source] >= 0 {
				g.store(fibers[source], values[source])
			}
		}
	}
}

func (l learner) Walk(codec *snapshot.Codec, step int64) {
	s := l.s
	s.takeIn()
	for _, c := range s.claims {
		c.setScale(step)
		s.walkSignal(codec, c.signal)
		if c.smooths != nil {
			snapshot.Value(codec, &c.begun)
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
		visits = append(visits, func(codec *snapshot.Codec) { snapshot.Array(codec, steps) })
	}
	for _, c := range l.s.claims {
		if c.fading == nil {
			continue
		}
		visits = append(visits, func(codec *snapshot.Codec) {
			snapshot.Array(codec, c.signal.vector.Values)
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

func (l learner) Lasting() map[string][]float32 {
	lasting := map[string][]float32{}
	for _, c := range l.s.claims {
		if c.lasting && l.s.isRenumbered(c.signal) {
			lasting[c.name] = l.s.show(nil, c.signal)
		} else if c.lasting {
			lasting[c.name] = c.signal.vector.Values
		}
	}
	return lasting
}

func (l learner) TakeLasting(lasting map[string][]float32) {
	l.s.takeIn()
	for _, c := range l.s.claims {
		c.signal.vector.MarkDense()
		if !c.lasting || !l.s.isRenumbered(c.signal) {
			continue
		}
		for place, fiber := range l.s.host.Fibers.Each() {
			if fiber >= 0 {
				c.signal.store(fiber, lasting[c.name][place])
			}
		}
	}
	l.s.handOut()
}
