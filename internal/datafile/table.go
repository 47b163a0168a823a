package datafile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Layout holds the settings that decide what a table leaves open.
type Layout struct {
	Header  *bool          `default:"found from the file" doc:"whether the first row names the columns"`
	Columns []string       `doc:"names for the columns, in order, in place of the file's own"`
	Decimal string         `oneof:". ," default:"found from the file" doc:"the decimal mark"`
	Where   map[string]any `doc:"keeps only the rows that have these values, as in { population = \"pons\" }"`
	Ignore  []string       `doc:"columns that are of no concern"`
}

// Table is rows of fields, from text, .npy or .npz.
type Table struct {
	Name    string
	Columns []Column // nil if the file does not name them
	Rows    int
	Width   int
	Field   func(row, column int) string
	// RowName, unless nil, gives the column without a header that R and pandas put first.
	RowName func(row int) string
	// Matrix, unless nil, is the shape of a sparse matrix. The columns are then row, column and maybe value.
	Matrix *[2]int
	// Comments are those above the first row.
	Comments []string
	// Binary is set unless the file is text, and Renamed if the user has named the columns.
	Binary, Renamed bool

	place  func(row int) string // for messages
	number func(row, column int) (float64, bool)
}

// Column is a header such as "Time (ms)", as the name "time" and the note "ms".
type Column struct {
	Text, Name, Note string
	// Bracketed is set if the note is in brackets. One that only ends the name, as in g_na, may be no note at all.
	Bracketed bool
	// Ignored is set, and the rest empty, if the layout has dealt with the column.
	Ignored bool
}

var noteForm = regexp.MustCompile(`^(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|(?:[_ /]+|[_ ]in[_ ` +
	`])((?i:[muµ]?s(?:ec)?|seconds|ns|mv|pa|na|um|µm|nm|mm|hz|steps|from[_ ]\d+)|[pnuµm][FAVS]|kHz|[unµ]M))$`)

// garbledMicro is µ as the code pages 932, 936, 949 and 850 save it, and as UTF-8 does when taken for 1252.
var garbledMicro = regexp.MustCompile(`(?:ƒÊ|¦Ì|¥ì|æ|Âµ|Î¼|μ)([sSmAV](?:[)\]]|$))`)

func parseColumn(text string) Column {
	mended := garbledMicro.ReplaceAllString(width.Fold.String(text), "µ$1")
	c := Column{Name: strings.TrimSpace(strings.TrimLeft(mended, "#% "))}
	if parts := noteForm.FindStringSubmatch(c.Name); parts != nil {
		c = Column{Name: parts[1], Note: parts[2] + parts[3], Bracketed: parts[2] != ""}
	}
	c.Text, c.Name = text, Plain(c.Name)
	return c
}

func parseColumns(texts []string) (columns []Column) {
	for _, text := range texts {
		columns = append(columns, parseColumn(text))
	}
	return columns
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

// Note returns what the header says of a column besides its name.
func (t *Table) Note(column int) string {
	if column >= len(t.Columns) {
		return ""
	}
	return t.Columns[column].Note
}

// Fault words an error about one field.
func (t *Table) Fault(row, column int, format string, args ...any) error {
	return fmt.Errorf("%s, column %d: %s", t.place(row), column+1, fmt.Sprintf(format, args...))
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
	x, ok := t.number(row, column)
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
	case IsRecords(data):
		t, err = recordsTable(name, data)
	case isNPY(data):
		t, err = arrayTable(name, data)
	case isNPZ(data):
		t, err = archiveTable(name, data)
	case isMatrixMarket(data):
		t, err = matrixMarketTable(name, data)
	case foreignFormat(data) != nil:
		err = foreignFormat(data)
	default:
		t, err = textTable(name, data, layout, known)
	}
	if place, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", name, place.line, place.cause)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	t.Name = name
	return t, t.arrange(layout, known)
}
