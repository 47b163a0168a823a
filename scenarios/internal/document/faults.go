package document

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/wording"
)

// Faults is bad input, found before anything ran. Each line names file, line, key and cause.
type Faults []string

func (f Faults) Error() string { return strings.Join(f, "\n") }

// BadInput marks an error as the user's to mend.
func BadInput(err error) error { return Faults{err.Error()} }

// Explain words problems with their places, in the order of the file.
func (s *Source) Explain(err error, dynamics, label string) error {
	var problems schema.Problems
	problems.Merge(nil, err)
	return Faults(s.Word(problems, dynamics, label))
}

// Inherited reports whether a key reached its table only through like.
func (s *Source) Inherited(path schema.Path, dynamics string) bool {
	for _, set := range s.overrides {
		if path.Within(set.path) {
			return false
		}
	}
	return s.inheritedFrom(path) != nil && s.ownLine(path, dynamics) == 0
}

// Heirs lists the places that take a key from here through like.
func (s *Source) Heirs(path schema.Path, dynamics string) (heirs []schema.Path) {
	if len(path) < 3 {
		return nil
	}
	_, places := Siblings(s.Root[path[0]])
	for _, place := range places {
		heir := schema.Path{path[0], place}.To(path[2:]...)
		for from, depth := heir, 0; from != nil && depth < Deepest && s.Inherited(from, dynamics); depth++ {
			from = s.inheritedFrom(from)
			if slices.Equal(from, path) {
				heirs = append(heirs, heir)
			}
		}
	}
	return heirs
}

// generatedMark begins a text that a program has written for the user, who would not know its line numbers.
const generatedMark = "#:generated\n"

// mostFaults keeps a mistake that is made again and again from burying the rest.
const mostFaults = 30

// Word gives a line for each problem, with its place. The label names the point of a grid.
func (s *Source) Word(problems schema.Problems, dynamics, label string) []string {
	lines := map[string]int{}
	var faults, seen []string
	generated := strings.HasPrefix(s.Written.Text, generatedMark)
	for i, p := range problems {
		if len(faults) == mostFaults {
			faults = append(faults, fmt.Sprintf("%s: up to %d more are not shown", s.File, len(problems)-i))
			lines[faults[mostFaults]] = math.MaxInt32
			break
		}
		line := s.line(p.Path, dynamics)
		place := s.File
		if generated {
			place = "scenario"
		} else if line > 0 {
			place = fmt.Sprintf("%s:%d", s.File, line)
		}
		if at, found := s.Written.find(p.Spot, line); found && !generated {
			var column int
			line, column = at.Place()
			place = fmt.Sprintf("%s:%d:%d", s.File, line, column)
			p.Spot = schema.Spot{}
		}
		for _, set := range s.overrides {
			if p.Path.Within(set.path) || len(p.Path) > 0 && set.path.Within(p.Path) && s.Written.Line(p.Path) == 0 {
				place = fmt.Sprintf("%s (--set %s)", s.File, wording.Shorten(set.text, 200))
			}
		}
		// Tables that are like a faulty one repeat its fault.
		if same := fmt.Sprint(place, line, p.Path[max(0, len(p.Path)-1):], p.Cause); !slices.Contains(seen, same) {
			fault := fmt.Sprintf("%s: %v", place, schema.Problems{{Path: s.named(p.Path), Cause: p.Cause, Spot: p.Spot}})
			if label != "" {
				fault += " (at " + label + ")"
			}
			seen = append(seen, same)
			faults = append(faults, fault)
			lines[fault] = line
		}
	}
	slices.SortStableFunc(faults, func(a, b string) int { return lines[a] - lines[b] })
	return faults
}

// line finds where a value was written: under when, in its own place, in the table that its own is
// like, or failing those, where the nearest table around it begins.
func (s *Source) line(path schema.Path, dynamics string) int {
	for ; len(path) > 0; path = path[:len(path)-1] {
		candidate := path
		for range Deepest {
			if line := s.ownLine(candidate, dynamics); line > 0 {
				return line
			}
			candidate = s.inheritedFrom(candidate)
			if candidate == nil {
				break
			}
		}
	}
	return 0
}

// ownLine finds a key under when, or in its own place.
func (s *Source) ownLine(path schema.Path, dynamics string) int {
	for depth := range path {
		if line := s.Written.Line(path[:depth].To("when", dynamics).To(path[depth:]...)); line > 0 {
			return line
		}
	}
	return s.Written.Line(path)
}

func (s *Source) inheritedFrom(path schema.Path) schema.Path {
	if len(path) < 3 {
		return nil
	}
	tables, places := Siblings(s.Root[path[0]])
	for name, table := range tables {
		if parent, ok := table["like"].(string); ok && places[name] == path[1] {
			return schema.Path{path[0], places[parent]}.To(path[2:]...)
		}
	}
	return nil
}

// named puts a phase's name in place of its number.
func (s *Source) named(path schema.Path) schema.Path {
	if len(path) > 1 && path[0] == "phases" {
		_, places := Siblings(s.Root["phases"])
		for name, place := range places {
			if place == path[1] {
				return schema.Path{"phases", name}.To(path[2:]...)
			}
		}
	}
	return path
}
