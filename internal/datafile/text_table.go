package datafile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// ErrNoRows means that a table has nothing but blank lines and comments.
var ErrNoRows = errors.New("holds no rows")

type lineError struct {
	line  int
	cause string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.cause) }

type line struct {
	number int
	text   string
}

// preamble is how many lines of titles and notes may stand above a header.
const preamble = 30

var (
	separators   = []rune{'\t', ';', '|', ',', ' '}
	spacedCommas = regexp.MustCompile(`^\s*[-+]?\d+(,\d+)?(\s+[-+]?\d+(,\d+)?)+\s*$`)
	maybeGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[,.]\d{3}$`)
	// What a spreadsheet shows for a failed formula is a bad value, not the start of a comment.
	failedFormula = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|NV|N/D)("|[,;\t|]|$)`)
	spacedNote    = regexp.MustCompile(`\s+([(\[])`)
)

func split(text string, separator rune) []string {
	var fields []string
	switch {
	case strings.Contains(text, `"`):
		reader := csv.NewReader(strings.NewReader(strings.TrimRight(text, " ")))
		reader.Comma = separator
		reader.LazyQuotes = true
		reader.TrimLeadingSpace = separator != '\t'
		fields, _ = reader.Read() // lazy quotes accept any one line
	case separator == ' ':
		return strings.Fields(text)
	default:
		fields = strings.Split(text, string(separator))
	}
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

func isComment(text string) bool {
	text = strings.TrimLeft(text, " \t\"")
	return strings.HasPrefix(text, "#") && !failedFormula.MatchString(text) || strings.HasPrefix(text, "%") ||
		strings.HasPrefix(text, "//") || strings.HasPrefix(text, "sep=")
}

// separatorOf goes by the first of the usual separators that most of the last lines have.
func separatorOf(lines []line) rune {
	sample := lines[max(0, len(lines)-preamble):]
	for _, separator := range separators {
		having := 0
		for _, l := range sample {
			fields := split(l.text, separator)
			endsEmpty := separator != ' ' && strings.HasSuffix(l.text, string(separator))
			if (len(fields) > 1 || endsEmpty) && (separator != ',' || !spacedCommas.MatchString(l.text)) {
				having++
			}
		}
		if 2*having >= len(sample) {
			return separator
		}
	}
	return '\t'
}

func countNumbers(fields []string) (numbers, words int) {
	for _, field := range fields {
		if _, ok := parseNumber(field, true); ok {
			numbers++
		} else if field != "" {
			words++
		}
	}
	return numbers, words
}

// dataLines leaves out blank lines and comments, and returns the comments above the first line apart.
func dataLines(text string) (lines, comments []line) {
	number := 0
	for content := range strings.SplitSeq(text, "\n") {
		number++
		switch {
		case strings.Trim(content, " \t,;|\"\u00a0") == "":
		case !isComment(content):
			lines = append(lines, line{number, content})
		case lines == nil:
			comments = append(comments, line{number, strings.TrimLeft(content, "#%/ ")})
		}
	}
	return lines, comments
}

func textTable(name string, data []byte, layout Layout, known []string) (*Table, error) {
	text, err := Text(data)
	if err != nil {
		return nil, err
	}
	lines, comments := dataLines(text)
	if len(lines) == 0 {
		return nil, ErrNoRows
	}
	p := tableParser{lines: lines, comments: comments, separator: separatorOf(lines), layout: layout, known: known}
	if err := p.findHeader(); err != nil {
		return nil, err
	}
	return p.table(name)
}

type tableParser struct {
	lines, comments []line
	separator       rune
	layout          Layout
	known           []string
	header          []string
}

func (p *tableParser) table(name string) (*Table, error) {
	t := &Table{Rows: len(p.lines), Width: len(p.header)}
	t.place = func(row int) string { return fmt.Sprintf("%s:%d", name, p.lines[row].number) }
	for _, comment := range p.comments {
		t.Comments = append(t.Comments, comment.text)
	}
	if p.header == nil {
		t.Width = len(split(p.lines[0].text, p.separator))
	}
	var marks decimalMarks
	for _, l := range p.lines {
		fields := split(l.text, p.separator)
		if len(fields) > t.Width || len(fields) < t.Width && p.header == nil {
			return nil, &lineError{l.number, fmt.Sprintf("has %d fields, but the table has %d columns", len(fields), t.Width)}
		}
		marks.note(fields, l.number)
	}
	comma, err := marks.decide(p.layout.Decimal, p.separator)
	if err != nil {
		return nil, err
	}
	held, fields := -1, []string(nil) // splitting a row again saves keeping all fields
	field := func(row, column int) string {
		if row != held {
			held, fields = row, split(p.lines[row].text, p.separator)
		}
		if column >= len(fields) {
			return ""
		}
		return fields[column]
	}
	skip := 0
	if len(p.header) > 1 && p.header[0] == "" {
		skip = 1
		t.RowName = func(row int) string { return field(row, 0) }
	}
	t.Width -= skip
	t.Columns = parseColumns(p.header[skip:])
	t.Field = func(row, column int) string { return field(row, column+skip) }
	t.number = func(row, column int) (float64, bool) { return parseNumber(field(row, column+skip), comma) }
	return t, nil
}

// decimalMarks holds the first line with each mark, and whether any use of it rules out thousands.
type decimalMarks [2]struct {
	line   int
	field  string
	surely bool
}

func (m *decimalMarks) note(fields []string, line int) {
	for _, field := range fields {
		for i, mark := range []string{".", ","} {
			if m[i].surely || !strings.Contains(field, mark) {
				continue
			}
			if _, ok := parseNumber(field, true); ok {
				m[i].line, m[i].field, m[i].surely = line, field, !maybeGrouped.MatchString(field)
			}
		}
	}
}

func (m *decimalMarks) decide(setting string, separator rune) (comma bool, err error) {
	point, other := m[0], m[1]
	switch {
	case point.line > 0 && (other.line > 0 || setting == ","):
		return false,
			&lineError{point.line, fmt.Sprintf("%q has a point, but other numbers have commas; "+
				"save it without thousands separators", point.field)}
	case setting != "":
		return setting == ",", nil
	case other.line > 0 && !other.surely && separator != ';':
		return false,
			&lineError{other.line, fmt.Sprintf(`the comma in %q may mark decimals or thousands; `+
				`set decimal = "," or save it without separators`, other.field)}
	case point.line > 0 && !point.surely && separator == ';':
		return false,
			&lineError{point.line, fmt.Sprintf(`the point in %q may mark decimals or thousands; `+
				`set decimal = "." or save it without separators`, point.field)}
	}
	return other.line > 0, nil
}
