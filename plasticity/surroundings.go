package plasticity

import (
	"fmt"

	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
)

// This file has what a rule can see besides the spikes at its two ends.

// reading is a signal that follows a variable of cells.
type reading struct {
	signal *Signal
	cells  int
	read   func(dst []float32)
}

// Source returns a variable of the source cells, such as "v", as it is at the end of the present step. Unlike
// spikes it is not delayed. Call it in Init.
func (s *Synapses) Source(variable string) *Signal {
	return s.watch("source", s.host.Sources, variable, s.Pre)
}

// Target returns a variable of the target cells, such as "v" in mV, as it is at the end of the present step.
// A cell that has just fired has been reset by then. Call it in Init.
func (s *Synapses) Target(variable string) *Signal {
	return s.watch("target", s.host.Targets, variable, s.Post)
}

func (s *Synapses) watch(end string, cells learning.Cells, variable string, like *Signal) *Signal {
	signal := s.mayClaim(like).alike()
	signal.isLevel = true
	read, err := cells.Open(variable)
	if err != nil {
		s.Fail(schema.Fault("rule", "reads its %s cells, which have the %v", end, err))
	} else {
		s.readings = append(s.readings, reading{signal, cells.Count, read})
	}
	return signal
}

func (r reading) refresh() {
	values := r.signal.vector.Values
	r.read(values[:r.cells])
	for at := r.cells; at < len(values); at += r.cells { // a source is a fiber at each delay
		copy(values[at:], values[:r.cells])
	}
	r.signal.vector.MarkDense()
}

// TeacherNamed returns what each target gets from one of the projection's named teachers or modulators:
// a number of spikes, or a level. Call it in Init, which fails if the projection has none of that name.
func (s *Synapses) TeacherNamed(name string) *Signal {
	s.needs.Teachers = append(s.needs.Teachers, name)
	teacher, exists := s.host.Teachers[name]
	switch {
	case name == learning.PlainTeacher:
		s.Fail(s.NeedTeacher())
	case !exists:
		s.Fail(schema.Problems{{Path: schema.Path{"teachers", name},
			Cause: fmt.Sprintf(`is missing: this rule needs it, as in teachers.%s = "POPULATION"`, name)}})
	}
	s.mayClaim(s.Post)
	if !exists {
		return s.Post.alike()
	}
	return &Signal{vector: teacher.Vector}
}
