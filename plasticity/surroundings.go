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
	read   func(dst []float32)
	cells  []float32 // nil unless there are more fibers than cells
}

// Source returns a variable of the source cells, such as "v", as it is at the end of the present step. Unlike
// spikes it is not delayed. Call it in Init.
func (s *Synapses) Source(variable string) *Signal {
	s.needs.SourceState = s.needs.SourceState || variable != "output"
	return s.watch("source", s.host.Sources, variable, s.Pre)
}

// Target returns a variable of the target cells, such as "v" in mV, as it is at the end of the present step.
// A cell that has just fired has been reset by then. Call it in Init.
func (s *Synapses) Target(variable string) *Signal {
	return s.watch("target", s.host.Targets, variable, s.Post)
}

func (s *Synapses) watch(end string, cells learning.Cells, variable string, like *Signal) *Signal {
	signal := s.mayDeclare(like).alike()
	signal.isGraded = true
	if signal.presynaptic {
		s.needs.Local = false // the sources may be at another step than a part of the targets
	} else {
		s.needs.TargetVariables = append(s.needs.TargetVariables, variable)
	}
	read, err := cells.Open(variable)
	if err != nil {
		s.Fail(schema.Fault("rule", "reads its %s cells, which have the %v", end, err))
	} else {
		r := reading{signal: signal, read: read}
		if signal.presynaptic && (s.host.ManyRows || signal.Len() != cells.Count) {
			r.cells = make([]float32, cells.Count)
		}
		s.readings = append(s.readings, r)
	}
	return signal
}

func (s *Synapses) refresh(r reading) {
	values := r.signal.vector.Values
	if r.cells == nil {
		r.read(values)
	} else {
		r.read(r.cells)
		s.eachRow(func(fiber, source int) { values[fiber] = r.cells[source] })
	}
	r.signal.vector.MarkDense()
}

// TeacherNamed returns what each target gets from one of the projection's named teachers or modulators:
// a number of spikes, or a graded value. Call it in Init, which fails if the projection has none of that name.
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
	s.mayDeclare(s.Post)
	if !exists {
		return s.Post.alike()
	}
	return newSignal(teacher.Vector, false)
}
