// Package schema fills structs from the tables of a scenario, and checks them.
//
// A field's key is its name in snake case. Tags add to that:
//
//	key:"c_m"         another key, or "-" for none
//	doc:"…"           the meaning, for `vermis describe`
//	min, above, max   limits on a number
//	oneof:"a b"       the allowed words
//	need:"yes"        the key must be given
//	empty:"ok"        the text may be empty
//	unit:"mV"         the unit of a units.Value; "any" allows all
//	cell:"yes"        the value may differ by cell
//	for:"spiking"     the dynamics to which the key applies
package schema

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Path leads to a value: keys, and for list items their number from 1.
type Path []string

// To returns the path of something inside p.
func (p Path) To(keys ...string) Path { return slices.Concat(p, keys) }

// Item returns the path of the list item with index i.
func (p Path) Item(i int) Path { return p.To(fmt.Sprint(i + 1)) }

func (p Path) String() string { return strings.Join(p, ".") }

// Within reports whether p is outer or lies inside it.
func (p Path) Within(outer Path) bool {
	return len(p) >= len(outer) && slices.Equal(p[:len(outer)], outer)
}

// Problem is one fault in the input.
type Problem struct {
	Path  Path
	Cause string
	// Spot is set for a fault inside a text, such as an equation.
	Spot Spot
}

// Spot is a place in a text.
type Spot struct {
	Text   string
	Offset int // in bytes
}

// Place gives the spot's line and column in its text, counted from 1.
func (s Spot) Place() (line, column int) {
	before := s.Text[:s.Offset]
	return 1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(before[strings.LastIndex(before, "\n")+1:])
}

// Problems collects faults, so that a user sees them all at once.
type Problems []Problem

// Add notes a fault, unless that value is already at fault: the second would follow from the first.
func (ps *Problems) Add(path Path, format string, args ...any) {
	ps.AddInText(path, Spot{}, format, args...)
}

// AddInText is Add for a fault at a spot in the value's text.
func (ps *Problems) AddInText(path Path, spot Spot, format string, args ...any) {
	if !slices.ContainsFunc(*ps, func(p Problem) bool { return slices.Equal(p.Path, path) }) {
		*ps = append(*ps, Problem{path, fmt.Sprintf(format, args...), spot})
	}
}

// Merge notes an error, if there is one, as found under path.
func (ps *Problems) Merge(path Path, err error) {
	if more, ok := errors.AsType[Problems](err); ok {
		for _, p := range more {
			ps.AddInText(path.To(p.Path...), p.Spot, "%s", p.Cause)
		}
	} else if err != nil {
		ps.Add(path, "%v", err)
	}
}

// Under reports whether anything at or inside path is at fault.
func (ps Problems) Under(path Path) bool {
	return slices.ContainsFunc(ps, func(p Problem) bool { return p.Path.Within(path) })
}

// Err returns ps as an error, or nil if there is no fault.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	return ps
}

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		if p.Spot.Text != "" {
			line, column := p.Spot.Place()
			p.Cause = fmt.Sprintf("line %d, column %d of the text: %s", line, column, p.Cause)
		}
		lines[i] = strings.TrimPrefix(p.Path.String()+": "+p.Cause, ": ")
	}
	return strings.Join(lines, "\n")
}

// Fault returns an error about one key, for a caller that knows the rest of the path.
func Fault(key, format string, args ...any) error {
	return Problems{{Path: strings.Split(key, "."), Cause: fmt.Sprintf(format, args...)}}
}

// Unknown words the refusal of a name, with the nearest known one or else the list.
func Unknown(what, name string, known []string) string {
	text := fmt.Sprintf("unknown %s %q", what, name)
	if ours, ok := foreignNames[strings.ToLower(name)]; ok && slices.Contains(known, ours) {
		return fmt.Sprintf("%s; the nearest here is %q", text, ours)
	}
	best, least := "", min(len(name), 60)/3+2
	const mostCompared = 2000 // so that thousands of wrong names among thousands take seconds and not hours
	for _, candidate := range known[:min(len(known), mostCompared)] {
		if d := distance(strings.ToLower(name[:min(len(name), 200)]), strings.ToLower(candidate)); d < least {
			best, least = candidate, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("%s; did you mean %q?", text, best)
	case len(known) == 0:
		return text + "; there is none"
	case len(known) > 40:
		return text
	}
	return text + "; choose from " + strings.Join(known, ", ")
}

// distance counts the slips between two words. Two letters that have changed places are one.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	if d == 2 && slices.Equal(slices.Sorted(slices.Values([]rune(a))), slices.Sorted(slices.Values([]rune(b)))) {
		return 1
	}
	return d
}

// Names returns a map's keys in order.
func Names[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
