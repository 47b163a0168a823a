package plasticity

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/synapse"
)

// learnsBy is a rule that is given as a function.
type learnsBy struct{ learn func(*Synapses) }

func (learnsBy) Init(*Synapses) error { return nil }

func (r learnsBy) Learn(s *Synapses) { r.learn(s) }

func TestAnyReadingOfTheTeacherCountsAsItsUse(t *testing.T) {
	like := learning.Host{DT: 1, Bounds: synapse.Unbounded}
	for name, learn := range map[string]func(*Synapses){
		"Add":    func(s *Synapses) { s.Add(1, s.Pre, s.Teacher) },
		"At":     func(s *Synapses) { s.Teacher.At(0) },
		"Active": func(s *Synapses) { s.Teacher.Active() },
		"none":   func(s *Synapses) { s.Add(1, s.Pre, s.Post) },
	} {
		check.Same(t, name, usesTeacher(learnsBy{learn}, like), name != "none")
	}
}
