package datafile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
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
			if len(split(l.text, separator)) > 1 && (separator != ',' || !spacedCommas.MatchString(l.text)) {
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

func textTable(data []byte, layout Layout, known []string) (*Table, error) {
	text, err := Text(data)
	if err != nil {
		return nil, err
	}
	var lines []line
	var lastComment line // NumPy writes a header as a comment
	number := 0
	for content := range strings.SplitSeq(text, "\n") {
		number++
		switch {
		case strings.Trim(content, " \t,;|\"\u00a0") == "":
		case !isComment(content):
			lines = append(lines, line{number, content})
		case lines == nil:
			lastComment = line{number, strings.TrimLeft(content, "#%/ ")}
		}
	}
	if len(lines) == 0 {
		return nil, ErrNoRows
	}
	p := tableParser{lines: lines, separator: separatorOf(lines), layout: layout, known: known}
	if err := p.findHeader(lastComment); err != nil {
		return nil, err
	}
	return p.table()
}

type tableParser struct {
	lines     []line
	separator rune
	layout    Layout
	known     []string
	header    []string
}

func (p *tableParser) headerFields(l line) []string {
	return split(spacedNote.ReplaceAllString(l.text, "$1"), p.separator)
}

func (p *tableParser) isKnown(field string) bool {
	name := parseColumn(field).Name
	return slices.ContainsFunc(p.known, func(k string) bool { return Plain(k) == name })
}

// namesColumns tells a header that was written as a comment from a sentence.
func (p *tableParser) namesColumns(fields []string) bool {
	known := len(slices.DeleteFunc(slices.Clone(fields), func(f string) bool { return !p.isKnown(f) }))
	return known == len(fields) || known > 0 && p.separator != ' ' && !strings.Contains(strings.Join(fields, ""), " ")
}

func (p *tableParser) findHeader(comment line) error {
	if p.layout.Header != nil && !*p.layout.Header {
		return nil
	}
	width := len(split(p.lines[len(p.lines)-1].text, p.separator))
	// Titles and the header are the leading lines that have more words than numbers.
	words := 0
	for words < min(len(p.lines), preamble) {
		if n, w := countNumbers(split(p.lines[words].text, p.separator)); w <= n {
			break
		}
		words++
	}
	for i := words - 1; i >= 0; i-- {
		fields := p.headerFields(p.lines[i])
		switch whole := p.lines[i].text; {
		case len(fields) >= width && slices.ContainsFunc(fields, p.isKnown):
			p.header, p.lines = fields, p.lines[i+1:]
			return nil
		case i == words-1 && p.separator == ',' && len(fields) == 1 && p.isKnown(whole):
			p.header = fields
			p.lines = p.lines[i+1:]
			p.separator = '\t' // one column with decimal commas
			return nil
		}
	}
	return p.guessHeader(comment, words, width)
}

func (p *tableParser) guessHeader(comment line, words, width int) error {
	first := split(p.lines[0].text, p.separator)
	named := words == min(len(p.lines), preamble)
	counting := len(first) > 2 && !slices.ContainsFunc(first[1:], func(field string) bool {
		return field != fmt.Sprint(slices.Index(first, field)-slices.Index(first, "0")) || !slices.Contains(first[:2], "0")
	})
	// Where rows hold words too, a promised header is the first full line that is no sentence.
	promised := slices.IndexFunc(p.lines[:words], func(l line) bool {
		fields := split(l.text, p.separator)
		return p.layout.Header != nil && len(fields) == width && !strings.Contains(strings.Join(fields, ""), " ")
	})
	switch fields := p.headerFields(comment); {
	case promised >= 0:
		p.header = split(p.lines[promised].text, p.separator)
		p.lines = p.lines[promised+1:]
	case p.layout.Header != nil && (words == 0 || named):
		p.header, p.lines = first, p.lines[1:]
	case words == 0 && len(fields) == width && p.namesColumns(fields):
		p.header = fields
	case named || counting:
		return &lineError{p.lines[0].number, "this line may be a header or data; say which with header = true or false"}
	case words > 0:
		if fields := p.headerFields(p.lines[words-1]); len(fields) == width {
			p.header = fields
		}
		p.lines = p.lines[words:]
	}
	return nil
}

func (p *tableParser) table() (*Table, error) {
	t := &Table{Rows: len(p.lines), Width: len(p.header), line: func(row int) int { return p.lines[row].number }}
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
	var err error
	if t.comma, err = marks.decide(p.layout.Decimal, p.separator); err != nil {
		return nil, err
	}
	// A first column without a name is the row number that pandas and R write.
	skip := 0
	if len(p.header) > 1 && p.header[0] == "" {
		skip, t.Width = 1, t.Width-1
	}
	for _, text := range p.header[min(skip, len(p.header)):] {
		t.Columns = append(t.Columns, parseColumn(text))
	}
	held, fields := -1, []string(nil)
	t.Field = func(row, column int) string {
		if row != held {
			held = row
			fields = split(p.lines[row].text, p.separator)
		}
		if column+skip >= len(fields) {
			return ""
		}
		return fields[column+skip]
	}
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
