package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// arrange does what the layout asks of a table's rows and columns.
func (t *Table) arrange(layout Layout, known []string) error {
	if t.Matrix != nil { // whose columns are its own
		return nil
	}
	if err := t.rename(layout.Columns); err != nil {
		return err
	}
	for _, name := range schema.Names(layout.Where) {
		if err := t.keepRows(name, fmt.Sprint(layout.Where[name])); err != nil {
			return err
		}
	}
	for _, name := range slices.Concat(schema.Names(layout.Where), layout.Ignore) {
		column, err := t.named(name)
		if err != nil {
			return err
		}
		t.drop(column)
	}
	for i, c := range t.Columns {
		if c.Name != "" && t.Find(c.Name) != i && slices.ContainsFunc(known, func(k string) bool {
			return Plain(k) == c.Name
		}) {
			return fmt.Errorf("%s has two columns named %q; name them with columns = [...]", t.Name, c.Name)
		}
	}
	return nil
}

// rename takes names for all columns, with or without one for the rows' own names.
func (t *Table) rename(names []string) error {
	if names == nil {
		return nil
	}
	if len(names) == t.Width+1 && t.RowName != nil {
		t.showRowNames()
	}
	if len(names) != t.Width {
		return fmt.Errorf("%s has %d columns, but columns names %d", t.Name, t.Width, len(names))
	}
	written := slices.Concat(make([]Column, t.Width-len(t.Columns)), t.Columns) // the rows' names have no header
	t.Columns, t.Renamed = parseColumns(names), true
	for i, old := range written { // a new name does not change the unit of the numbers
		switch renamed := &t.Columns[i]; {
		case renamed.Note == "":
			renamed.Note, renamed.Bracketed = old.Note, old.Bracketed
		case old.Bracketed && areDifferentUnits(old.Note, renamed.Note):
			return fmt.Errorf("%s says that column %d is in %s, but columns calls it %q", t.Name, i+1, old.Note, renamed.Text)
		}
	}
	return nil
}

func areDifferentUnits(a, b string) bool {
	sizeOfA, kindOfA, notA := schema.ParseQuantity("1 "+a, 1)
	sizeOfB, kindOfB, notB := schema.ParseQuantity("1 "+b, 1)
	return notA == nil && notB == nil && !strings.EqualFold(a, b) && (sizeOfA != sizeOfB || kindOfA != kindOfB)
}

// showRowNames makes the rows' names the first column.
func (t *Table) showRowNames() {
	field, number, name := t.Field, t.number, t.RowName
	t.Width++
	t.RowName = nil
	t.Field = func(row, column int) string {
		if column == 0 {
			return name(row)
		}
		return field(row, column-1)
	}
	t.number = func(row, column int) (float64, bool) {
		if column == 0 {
			return parseNumber(name(row), false)
		}
		return number(row, column-1)
	}
}

// named finds a column that the user names, by its whole header or without its unit.
func (t *Table) named(name string) (int, error) {
	var texts []string
	for _, c := range t.Columns {
		texts = append(texts, c.Text)
	}
	if column := slices.Index(texts, name); column >= 0 {
		return column, nil
	}
	if column := t.Find(parseColumn(name).Name); column >= 0 {
		return column, nil
	}
	return 0, fmt.Errorf("%s: %s", t.Name, schema.Unknown("column", name, texts))
}

func (t *Table) keepRows(name, value string) error {
	column, err := t.named(name)
	if err != nil {
		return err
	}
	wanted, isNumber := parseNumber(value, false)
	var kept []int
	for row := range t.Rows {
		x, ok := t.number(row, column)
		if t.Field(row, column) == value || isNumber && ok && x == wanted && math.Abs(x) < 1<<53 {
			kept = append(kept, row)
		}
	}
	if kept == nil {
		return fmt.Errorf("%s has no row whose %s is %q, only %s", t.Name, name, value, t.Sample(column))
	}
	whole := *t
	t.Rows = len(kept)
	t.Field = func(row, column int) string { return whole.Field(kept[row], column) }
	t.number = func(row, column int) (float64, bool) { return whole.number(kept[row], column) }
	t.place = func(row int) string { return whole.place(kept[row]) }
	if t.RowName != nil {
		t.RowName = func(row int) string { return whole.RowName(kept[row]) }
	}
	return nil
}

// drop hides a column. The others keep their numbers, so that messages still fit the file.
func (t *Table) drop(column int) { t.Columns[column] = Column{Ignored: true} }

// Sample quotes the first few different values of a column.
func (t *Table) Sample(column int) string {
	var values []string
	for row := 0; row < t.Rows && len(values) < 4; row++ {
		if value := strconv.Quote(t.Field(row, column)); !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	if len(values) == 4 {
		values[3] = "…"
	}
	return strings.Join(values, ", ")
}

// Join puts the rows of tables with the same columns one after another.
func Join(name string, tables []*Table) (*Table, error) {
	joined := *tables[0]
	joined.Name, joined.Rows, joined.RowName = name, 0, nil
	var ends []int
	for _, t := range tables {
		if t.Width != joined.Width || !slices.Equal(t.Columns, joined.Columns) {
			return nil, fmt.Errorf("%s and %s have different columns", tables[0].Name, t.Name)
		}
		joined.Rows += t.Rows
		ends = append(ends, joined.Rows)
	}
	locate := func(row int) (*Table, int) {
		i, _ := slices.BinarySearch(ends, row+1)
		return tables[i], row - ends[i] + tables[i].Rows
	}
	joined.Field = func(row, column int) string {
		t, row := locate(row)
		return t.Field(row, column)
	}
	joined.number = func(row, column int) (float64, bool) {
		t, row := locate(row)
		return t.number(row, column)
	}
	joined.place = func(row int) string {
		t, row := locate(row)
		return t.place(row)
	}
	return &joined, nil
}
