package datafile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// A header is found by what it holds, since files begin with titles, comments or data as they please. A line
// is taken for a title, and dropped, only if it could be neither a header nor a row.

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

// givesUnits recognises a header by a unit in it, where the user has said what the columns are.
func (p *tableParser) givesUnits(fields []string) bool {
	return (p.layout.Columns != nil || len(fields) == 1) && slices.ContainsFunc(fields, func(field string) bool {
		c := parseColumn(field)
		_, _, notAUnit := schema.ParseQuantity("1 "+c.Note, 1)
		return c.Bracketed && notAUnit == nil
	})
}

const headerOrData = "this line may be a header or data; say which with header = true or false"

// findHeader leaves p.lines with the rows alone.
func (p *tableParser) findHeader() error {
	if p.layout.Header != nil && !*p.layout.Header {
		return nil
	}
	width := len(split(p.lines[len(p.lines)-1].text, p.separator))
	// Titles and the header are among the leading lines that have more words than numbers.
	wordy := 0
	for wordy < min(len(p.lines), preamble) {
		if numbers, words := countNumbers(split(p.lines[wordy].text, p.separator)); words <= numbers {
			break
		}
		wordy++
	}
	for i := wordy - 1; i >= 0; i-- {
		fields := p.headerFields(p.lines[i])
		switch {
		case len(fields) >= width && slices.ContainsFunc(fields, p.isKnown):
			p.takeHeader(i, fields)
			return nil
		case len(fields) == width-1 && p.lacksRowNames(i, fields):
			p.takeHeader(i, append([]string{""}, fields...))
			return nil
		case i == wordy-1 && p.separator == ',' && len(fields) == 1 && p.isKnown(p.lines[i].text):
			p.takeHeader(i, fields)
			p.separator = '\t' // one column with decimal commas
			return nil
		}
	}
	return p.guessHeader(wordy, width)
}

// takeHeader also drops the header where it comes again, as it does in files that were joined.
func (p *tableParser) takeHeader(i int, fields []string) {
	text := p.lines[i].text
	p.header = fields
	p.lines = slices.DeleteFunc(p.lines[i+1:], func(l line) bool { return l.text == text })
}

var columnOfR = regexp.MustCompile(`^[VX]\d+$`)

// lacksRowNames recognises the header of R's write.table, which has no field for the names of the rows.
func (p *tableParser) lacksRowNames(i int, fields []string) bool {
	if p.separator == ',' && len(fields) == 1 && !strings.Contains(p.lines[i].text, `"`) || i+1 == len(p.lines) {
		return false // that is one column with decimal commas
	}
	quoted := strings.HasPrefix(p.lines[i].text, `"`) && strings.HasPrefix(p.lines[i+1].text, `"`)
	return quoted || !slices.ContainsFunc(fields, func(f string) bool {
		return !p.isKnown(f) && !columnOfR.MatchString(f)
	})
}

// guessHeader is for files in which no line names a known column.
func (p *tableParser) guessHeader(wordy, width int) error {
	first := split(p.lines[0].text, p.separator)
	allWordy := wordy == min(len(p.lines), preamble)
	// A full line that is no sentence could be a row.
	rowLike := slices.IndexFunc(p.lines[:wordy], func(l line) bool {
		fields := split(l.text, p.separator)
		return len(fields) == width && !strings.Contains(strings.Join(fields, ""), " ")
	})
	promised := p.layout.Header != nil
	switch commented := p.commentedHeader(width); {
	case promised && rowLike >= 0:
		p.takeHeader(rowLike, split(p.lines[rowLike].text, p.separator))
	case promised && (wordy == 0 || allWordy):
		p.header, p.lines = first, p.lines[1:]
	case wordy == 0 && commented != nil:
		p.header = commented
	case allWordy || countsFromZero(first):
		return &lineError{p.lines[0].number, headerOrData}
	case wordy > 0:
		return p.dropTitles(wordy, width, rowLike)
	}
	return nil
}

// dropTitles takes the last of the wordy lines for the header, if it has the table's width.
func (p *tableParser) dropTitles(wordy, width, rowLike int) error {
	last := p.lines[wordy-1]
	fields := p.headerFields(last)
	numbers, _ := countNumbers(fields)
	several := rowLike >= 0 && rowLike < wordy-1 && p.separator != ' '
	missing := slices.ContainsFunc(fields, func(f string) bool {
		return f == "NA" || f == "N/A" || f == "null" || f == "None"
	})
	switch {
	case several || rowLike == wordy-1 && (numbers > 0 && p.separator != ' ' || missing):
		return &lineError{p.lines[rowLike].number, headerOrData}
	case len(fields) == width:
		p.takeHeader(wordy-1, fields)
	case width == 1 && p.givesUnits([]string{last.text}):
		p.takeHeader(wordy-1, []string{strings.TrimSpace(last.text)})
	case len(fields) > 1 && p.namesColumns(fields):
		return &lineError{last.number, fmt.Sprintf("names %d columns, but the rows have %d fields", len(fields), width)}
	default:
		p.lines = p.lines[wordy:]
	}
	return nil
}

var listOfColumns = regexp.MustCompile(`^columns\s*=\s*[\[(](.*)[\])]\s*$`)

// commentedHeader finds the columns in a comment: PyNN's list of them, or NumPy's last line.
func (p *tableParser) commentedHeader(width int) []string {
	for i, comment := range p.comments {
		if list := listOfColumns.FindStringSubmatch(comment.text); list != nil {
			return strings.Split(strings.NewReplacer("'", "", `"`, "", " ", "").Replace(list[1]), ",")
		}
		fields := p.headerFields(comment)
		if i == len(p.comments)-1 && len(fields) == width && (p.namesColumns(fields) || p.givesUnits(fields)) {
			return fields
		}
	}
	return nil
}

// countsFromZero recognises the header 0, 1, 2 … that pandas gives a plain array, maybe after an index.
func countsFromZero(fields []string) bool {
	if len(fields) < 3 {
		return false
	}
	if _, isNumber := parseNumber(fields[0], true); !isNumber {
		fields = fields[1:]
	}
	for i, field := range fields {
		if field != strconv.Itoa(i) {
			return false
		}
	}
	return true
}
