package document

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/vermis/vermis/internal/schema"
)

// writtenText is a text value, with the offset and the line of its first quote.
type writtenText struct {
	value       string
	start, line int
}

// find turns a spot in a text value into one in the file. It prefers the text that begins on a given line, and
// fails for one that the file does not have.
func (d *Document) find(spot schema.Spot, line int) (schema.Spot, bool) {
	var best *writtenText
	for i, text := range d.texts {
		if spot.Text != "" && sameText(text.value, spot.Text) && (best == nil || text.line == line) {
			best = &d.texts[i]
		}
	}
	if best == nil {
		return spot, false
	}
	return schema.Spot{Text: d.Text, Offset: best.start + rawOffset(d.Text[best.start:], spot)}, true
}

// sameText allows for the two parsers' treatment of line ends.
func sameText(a, b string) bool {
	return strings.ReplaceAll(a, "\r", "") == strings.ReplaceAll(b, "\r", "")
}

var (
	openingQuotes = regexp.MustCompile(`^(?:"""|''')(?:\r?\n)?|^.`)
	foldedLine    = regexp.MustCompile(`^\\[ \t]*\r?\n\s*`)
	escape        = regexp.MustCompile(`^\\(?:u....|U........|x..|.)`)
)

// rawOffset walks a text as written beside its value, up to a spot in the value.
func rawOffset(raw string, spot schema.Spot) int {
	at, escapes := len(openingQuotes.FindString(raw)), raw[0] == '"'
	skipFolds := func() {
		for escapes && foldedLine.MatchString(raw[at:]) {
			at += len(foldedLine.FindString(raw[at:]))
		}
	}
	for _, char := range spot.Text[:spot.Offset] {
		skipFolds()
		switch {
		case escapes && raw[at] == '\\':
			at += len(escape.FindString(raw[at:]))
		case raw[at] == '\r' && char == '\n':
			at += 2
		default:
			at += utf8.RuneLen(char)
		}
	}
	skipFolds()
	return at
}
