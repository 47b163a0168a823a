package input

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// role is something that a column can be to its reader.
type role struct {
	what  string   // for messages
	names []string // that a header may give it, the best first
	// A column that has none of the names may still be meant for the role: if its name holds one of the
	// hints, or it is in one of the units.
	hints []string
	units []units.Unit
	// overruled is set if the scenario gives this itself, so that the file's would not count anyway.
	overruled bool

	column int // -1 if there is none
}

// cast finds each role's column. If two could play one role, they must agree.
func cast(t *datafile.Table, roles ...*role) error {
	for _, r := range roles {
		r.column = t.Find(r.names...)
	}
	for _, r := range roles {
		for _, name := range r.names {
			rival := t.Find(name)
			if rival < 0 || taken(rival, roles) || r.overruled || holdsUnit(t, rival) || sameValues(t, rival, r.column) {
				continue
			}
			return fmt.Errorf("%s: both %q and %q could be %s; name the other in ignore = [...]",
				t.Name, t.Columns[r.column].Text, t.Columns[rival].Text, r.what)
		}
	}
	return nil
}

func taken(column int, roles []*role) bool {
	return slices.ContainsFunc(roles, func(r *role) bool { return r.column == column })
}

func allRows(t *datafile.Table, holds func(row int) bool) bool {
	for row := range t.Rows {
		if !holds(row) {
			return false
		}
	}
	return true
}

func sameValues(t *datafile.Table, a, b int) bool {
	return allRows(t, func(row int) bool { return t.Field(row, a) == t.Field(row, b) })
}

func constant(t *datafile.Table, column int) bool {
	if t.Rows == 0 {
		return true
	}
	first := t.Field(0, column)
	return allRows(t, func(row int) bool { return t.Field(row, column) == first })
}

// holdsUnit recognises a column such as "unit" that says ms in its rows.
func holdsUnit(t *datafile.Table, column int) bool {
	if t.Rows == 0 || !strings.Contains(t.Columns[column].Name, "unit") {
		return false
	}
	u, err := parseUnit(t.Field(0, column), schema.AnyUnit, 1)
	return err == nil && u.kind != units.Plain
}

// meanings are columns that no role takes, but that would change what the rows of one kind of table mean.
type meanings struct {
	// dividers part the rows into sets that do not belong together, if they have several values.
	dividers *regexp.Regexp
	// multipliers make a row count more or less than once, unless they are 1.
	multipliers *regexp.Regexp
	// foreign ones show that this is another kind of table. wrongKind says so.
	foreign   *regexp.Regexp
	wrongKind string
	// otherWay is how dividers can be used, besides choosing rows.
	otherWay string
}

func matches(pattern *regexp.Regexp, name string) bool {
	return pattern != nil && pattern.MatchString(name)
}

// remarks are columns that say something about a row without changing it.
var remarks = regexp.MustCompile(`^(notes?|comments?|remarks?|description|labels?|index|row|unnamed:0|(edge|syn|synapse|spike)?id)$`)

// account makes sure that nothing is lost with the columns that no role has taken. The units are those in
// which the others were read.
func (r *Reader) account(t *datafile.Table, m meanings, used []unit, roles ...*role) error {
	var unknown []string
	for column, c := range t.Columns {
		if c.Ignored || taken(column, roles) {
			continue
		}
		if cause := objection(t, column, m, used, roles); cause != "" {
			return fmt.Errorf("%s, column %d: %q %s. If it is of no concern, set ignore = [%q]", t.Name, column+1,
				c.Text, cause, c.Text)
		}
		twin := slices.ContainsFunc(roles, func(r *role) bool {
			return slices.Contains(r.names, c.Name) || r.overruled && r.suits(c)
		})
		if !t.Renamed && !twin && !remarks.MatchString(c.Name) && !constant(t, column) {
			unknown = append(unknown, strconv.Quote(c.Text))
		}
	}
	if unknown != nil {
		r.warn("ignore", "%s has columns that are not used; if that is right, set ignore = [%s]", t.Name,
			strings.Join(unknown, ", "))
	}
	return nil
}

func (r *role) suits(c datafile.Column) bool {
	u, err := parseUnit(c.Note, schema.AnyUnit, 1)
	return err == nil && slices.Contains(r.units, u.kind) ||
		slices.ContainsFunc(r.hints, func(hint string) bool { return strings.Contains(c.Name, hint) })
}

// objection says why a column cannot be passed over, or returns "".
func objection(t *datafile.Table, column int, m meanings, used []unit, roles []*role) string {
	c := t.Columns[column]
	for _, r := range roles {
		if r.column < 0 && !r.overruled && r.suits(c) {
			return fmt.Sprintf("may be %s, which no other column gives; if so, call it %q, "+
				"in the file or in columns = [...]", r.what, r.names[0])
		}
	}
	isOne := func(row int) bool {
		x, err := t.Number(row, column)
		return err == nil && x == 1
	}
	isUsedUnit := func(row int) bool {
		return slices.ContainsFunc(used, func(u unit) bool { return u.isWritten(t.Field(row, column)) })
	}
	switch {
	case matches(m.foreign, c.Name):
		return m.wrongKind
	case holdsUnit(t, column) && !allRows(t, isUsedUnit):
		return fmt.Sprintf("gives units (%s) other than those in which the file is read", t.Sample(column))
	case matches(m.multipliers, c.Name) && !allRows(t, isOne):
		return fmt.Sprintf("would make rows count other than once (%s); work it into the other columns", t.Sample(column))
	case matches(m.dividers, c.Name) && !constant(t, column):
		return fmt.Sprintf("has several values (%s), whose rows would be merged; choose one, as in where = { %q = %q }%s",
			t.Sample(column), c.Text, t.Field(0, column), m.otherWay)
	}
	return ""
}
