package equation

import "slices"

// Reads lists the stored variables that some names stand for, looking through subexpressions.
func (s *System) Reads(names ...string) (stored []*Variable) {
	seen := map[*Variable]bool{nil: true}
	for len(names) > 0 {
		v := s.Find(names[0])
		names = names[1:]
		switch {
		case seen[v]:
		case v.Kind == Subexpression:
			names = v.formula.appendNames(names)
		default:
			stored = append(stored, v)
		}
		seen[v] = true
	}
	return stored
}

// Behind lists a variable, and all on which its differential equation depends. It neither lists nor looks behind
// those for which stop holds.
func (s *System) Behind(v *Variable, stop func(*Variable) bool) []*Variable {
	list := []*Variable{v}
	for next := 0; next < len(list); next++ {
		if list[next].Kind != Differential {
			continue
		}
		for _, read := range s.Reads(list[next].formula.appendNames(nil)...) {
			if !slices.Contains(list, read) && !stop(read) {
				list = append(list, read)
			}
		}
	}
	return list
}

func (e *expression) appendNames(names []string) []string {
	if e.kind == nameToken && !e.call && len(e.operands) == 0 {
		names = append(names, e.text)
	}
	for _, operand := range e.operands {
		names = operand.appendNames(names)
	}
	return names
}
