package equation

import (
	"errors"

	"github.com/vermis/vermis/internal/dimension"
)

// A variable marked (shared) is one number for the whole population. Each cell keeps a copy of it, and the copies stay
// equal because all that goes into them is shared too: other shared variables, constants, the time, and draws that
// are made once for all cells.

// Shared reports whether the variable is one number for all cells.
func (v *Variable) Shared() bool { return v.Has(shared) }

// valueFor computes something that a variable is to hold, and refuses it if it differs by cell where it must not.
func (s *Scope) valueFor(v *Variable, text *Text, at int, compute func() Value) Value {
	outer := s.sharing
	s.sharing = v != nil && v.Shared()
	value := compute()
	if s.sharing && !value.common && !value.Uniform() {
		s.fail(text, at, "%s is (shared), so it cannot depend on i, or on a variable or parameter that differs "+
			"from one to another; leave the flag out, or mark those (shared) too", v.Name)
	}
	s.sharing = outer
	return value
}

func (s *Scope) draw(function, name string) (Value, error) {
	uniform, normal := s.Graph.Draw, s.Graph.Normal
	if s.sharing && s.Graph.Draws != nil {
		return Value{}, errors.New("a rule has no draw that all its synapses share; leave the flag (shared) out")
	} else if s.sharing {
		uniform, normal = s.Graph.SharedDraw, s.Graph.SharedNormal
	}
	value := Value{common: s.sharing, wholeness: wholeness{analog: true}}
	if function == "rand" {
		value.Node = uniform(name, s.Timeless)
	} else {
		value.Node = normal(name, s.Timeless)
	}
	return value, nil
}

func (s *Scope) poisson(mean Value, name string) (Value, error) {
	uniform, err := s.draw("rand", name)
	if x, _ := mean.Constant(); mean.Dimension != dimension.Plain || x < 0 {
		return Value{}, errors.New("poisson takes a plain number that is not negative, such as rate*dt")
	} else if err != nil {
		return Value{}, err
	}
	return Integer(mean.Poisson(uniform.Node)), nil
}
