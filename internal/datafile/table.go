package datafile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Layout holds the settings that decide what a table leaves open.
type Layout struct {
	Header  *bool    `default:"found from the file" doc:"whether the first row names the columns"`
	Columns []string `doc:"names for the columns, in order, in place of the file's own"`
	Decimal string   `oneof:". ," default:"found from the file" doc:"the decimal mark"`
}

// Table is rows of fields, from text, .npy or .npz.
type Table struct {
	Name    string
	Columns []Column // nil if the file does not name them
	Rows    int
	Width   int
	Field   func(row, column int) string
	line    func(row int) int
	comma   bool
	number  func(row, column int) float64 // for binary files
}

// Column is a header such as "Time (ms)", as the name "time" and the note "ms".
type Column struct{ Text, Name, Note string }

var noteForm = regexp.MustCompile(`^(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|(?:[_ /]+|[_ ]in[_ ` +
	`])((?i:ms|s|us|µs|ns|mv|pa|na|um|µm|mm|hz|steps|from[_ ][01])))$`)

func parseColumn(text string) Column {
	c := Column{Name: strings.TrimSpace(strings.TrimLeft(width.Fold.String(text), "#% "))}
	if parts := noteForm.FindStringSubmatch(c.Name); parts != nil {
		c = Column{Name: parts[1], Note: parts[2] + parts[3]}
	}
	return Column{text, Plain(c.Name), c.Note}
}

// Plain reduces a column's name to what is compared: no case, spaces, dashes or underscores.
func Plain(name string) string {
	return strings.NewReplacer(" ", "", "_", "", "-", "", "\u00a0", "").Replace(strings.ToLower(name))
}

// Find returns the column that has one of the names, or -1.
func (t *Table) Find(names ...string) int {
	for _, name := range names {
		if i := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == Plain(name) }); i >= 0 {
			return i
		}
	}
	return -1
}

// FindOptional is Find for a column that may be absent. One whose name only begins like the first
// name is refused, since to pass over it would lose its values.
func (t *Table) FindOptional(names ...string) (int, error) {
	found := t.Find(names...)
	if i := slices.IndexFunc(t.Columns,
		func(c Column) bool { return strings.HasPrefix(c.Name, names[0]) }); found < 0 && i >= 0 {
		return -1, fmt.Errorf("%s: is column %d, %q, the %s? Name it %q, or name all columns with columns = [...]",
			t.Name, i+1, t.Columns[i].Text, names[0], names[0])
	}
	return found, nil
}

// Note returns what the header says of a column besides its name.
func (t *Table) Note(column int) string {
	if column >= len(t.Columns) {
		return ""
	}
	return t.Columns[column].Note
}

// Fault words an error about one field.
func (t *Table) Fault(row, column int, format string, args ...any) error {
	place := fmt.Sprintf("%s, row %d", t.Name, row+1)
	if t.line != nil {
		place = fmt.Sprintf("%s:%d", t.Name, t.line(row))
	}
	return fmt.Errorf("%s, column %d: %s", place, column+1, fmt.Sprintf(format, args...))
}

func parseNumber(field string, comma bool) (float64, bool) {
	if comma {
		field = strings.Replace(field, ",", ".", 1)
	}
	switch field {
	case "TRUE", "True", "true":
		return 1, true
	case "FALSE", "False", "false":
		return 0, true
	}
	x, err := strconv.ParseFloat(strings.Replace(field, "−", "-", 1), 64)
	return x, err == nil && !strings.ContainsAny(field, "xX_")
}

// Number reads a field that must be a finite number.
func (t *Table) Number(row, column int) (float64, error) {
	x, ok := math.NaN(), true
	if t.number != nil {
		x = t.number(row, column)
	}
	if math.IsNaN(x) {
		x, ok = parseNumber(t.Field(row, column), t.comma)
	}
	if !ok || !(math.Abs(x) < 1e30) {
		return 0, t.Fault(row, column, "%q is not a finite number", t.Field(row, column))
	}
	return x, nil
}

// Table reads a table. A line that holds one of the known column names is its header.
func (f *Folder) Table(name string, layout Layout, known []string) (*Table, error) {
	data, err := f.Read(name)
	if err != nil {
		return nil, err
	}
	return ParseTable(name, data, layout, known)
}

// ParseTable is [Folder.Table] for a file that has been read.
func ParseTable(name string, data []byte, layout Layout, known []string) (t *Table, err error) {
	switch {
	case isNPY(data):
		t, err = arrayTable(data)
	case isNPZ(data):
		t, err = archiveTable(data)
	default:
		t, err = textTable(data, layout, known)
	}
	if place, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", name, place.line, place.cause)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	t.Name = name
	if layout.Columns != nil {
		if len(layout.Columns) != t.Width {
			return nil, fmt.Errorf("%s has %d columns, but columns names %d", name, t.Width, len(layout.Columns))
		}
		t.Columns = nil
		for _, text := range layout.Columns {
			t.Columns = append(t.Columns, parseColumn(text))
		}
	}
	for i, c := range t.Columns {
		if c.Name != "" && t.Find(c.Name) != i && slices.ContainsFunc(known, func(k string) bool {
			return Plain(k) == c.Name
		}) {
			return nil, fmt.Errorf("%s has two columns named %q; name them with columns = [...]", name, c.Name)
		}
	}
	return t, nil
}

func arrayTable(data []byte) (*Table, error) {
	a, err := parseNPY(data)
	if err != nil {
		return nil, err
	}
	width := a.Width()
	return &Table{Rows: a.Rows(), Width: width,
		Field:  func(row, column int) string { return a.text(row*width + column) },
		number: func(row, column int) float64 { return a.At(row*width + column) }}, nil
}

func archiveTable(data []byte) (*Table, error) {
	arrays, err := parseNPZ(data)
	if err != nil {
		return nil, err
	}
	t := &Table{Width: len(arrays)}
	var columns []*Array
	for _, name := range slices.Sorted(maps.Keys(arrays)) {
		a := arrays[name]
		if a.Width() != 1 || columns != nil && a.Rows() != t.Rows {
			return nil, errors.New("its arrays must be columns of one length")
		}
		t.Rows, t.Columns, columns = a.Rows(), append(t.Columns, parseColumn(name)), append(columns, a)
	}
	t.Field = func(row, column int) string { return columns[column].text(row) }
	t.number = func(row, column int) float64 { return columns[column].At(row) }
	return t, nil
}
