package plasticity

import (
	"errors"
	"slices"

	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
)

// Local is a rule that treats each target on its own. Such a rule can be copied for each block of spiking targets, and
// run by the thread that has the block, so that threads need not meet in every step.
//
// A copy sees all fibers, but only its own targets, numbered from 0. So what happens to a target must not depend
// on other targets or on its number, and the state of fibers not on any target. Copies run at the same time, and must
// share nothing that changes. [Check] tests all this. The results are the same, copied or not.
type Local interface {
	Rule
	// LearnsByTarget only marks the rule, and is never called.
	LearnsByTarget()
}

// kin joins a local rule's view of its whole projection to those of its parts.
//
// The parts do the steps, and the whole does the saving. Each part's state of targets and synapses is a piece of
// the whole's, and the first part's state of fibers is the whole's. The rest is copied when it is needed.
type kin struct {
	pristine Rule // as it was before its Init
	whole    *Synapses
	parts    []*Synapses
}

func (l learner) Split(hosts []learning.Host) (parts []learning.Learner, err error) {
	for _, host := range hosts {
		rule, s := schema.Copy(l.s.pristine), newSynapses(host, l.s)
		s.needs.Local = true
		if err := s.init(rule); err != nil {
			return nil, err
		}
		if !slices.Equal(s.names, l.s.names) || len(s.pasts) != len(l.s.pasts) {
			return nil, errors.New("a local rule must make the same declarations for any part of its targets")
		}
		l.s.parts, parts = append(l.s.parts, s), append(parts, learner{rule, s})
	}
	l.s.handOut()
	return parts, nil
}

// shareWithWhole gives a part's next declaration its memory.
func (s *Synapses) shareWithWhole(g *Signal) {
	if s.whole == nil || len(s.declarations) >= len(s.whole.declarations) {
		return
	}
	switch all := s.whole.declarations[len(s.declarations)].signal; {
	case all.presynaptic != g.presynaptic: // which Check will find
	case !g.presynaptic:
		g.vector.Values = all.vector.Values[s.host.FirstTarget:][:g.Len()]
	case s.host.FirstTarget == 0:
		g.vector.Values = all.vector.Values
	}
}

// takeIn brings the whole up to date with its parts.
func (s *Synapses) takeIn() {
	if s.parts == nil {
		return
	}
	first := s.parts[0]
	for i, c := range s.declarations {
		c.begun, c.signal.scale = first.declarations[i].begun, first.declarations[i].signal.scale
	}
	for i, h := range s.pasts {
		h.forget()
		h.begun = first.pasts[i].begun
		for _, part := range s.parts {
			if part == first || !h.of.presynaptic {
				h.append(part.pasts[i])
			}
		}
	}
}

// handOut is the reverse of takeIn.
func (s *Synapses) handOut() {
	for _, part := range s.parts {
		for i, c := range s.declarations {
			own := part.declarations[i]
			own.begun, own.signal.scale = c.begun, c.signal.scale
			if c.signal.presynaptic {
				copy(own.signal.vector.Values, c.signal.vector.Values)
			}
			own.signal.vector.MarkDense()
		}
		for i, h := range s.pasts {
			part.pasts[i].takeFrom(h)
		}
	}
}

// firstCell is the number that the whole projection gives to the first cell of a history.
func (h *History) firstCell() uint32 {
	if h.of.presynaptic {
		return 0
	}
	return uint32(h.owner.host.FirstTarget)
}

func (h *History) append(part *History) {
	for i, then := range part.moments {
		own := &h.moments[i]
		for _, cell := range then.active {
			own.active = append(own.active, part.firstCell()+cell)
		}
		own.values = append(own.values, then.values...)
	}
}

func (h *History) takeFrom(whole *History) {
	h.forget()
	h.begun = whole.begun
	for i, then := range whole.moments {
		own := &h.moments[i]
		for k, cell := range then.active {
			if local := cell - h.firstCell(); local < uint32(h.of.Len()) {
				own.active, own.values = append(own.active, local), append(own.values, then.values[k])
			}
		}
	}
}
