// Package equation reads models in the notation of Brian 2, checks their units, and turns a step of them into
// the nodes of a formula graph.
//
// [Parse] reads the equations into a [System]. A [Scope] then gives each variable a value, computes expressions
// and statements with those values, and advances them by a method of integration. Units are checked on the way.
package equation

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// Text is one of a model's texts, with the key under which its faults are reported.
type Text struct {
	Key    schema.Path
	Source string
}

// fault notes a problem at an offset in the text. Only a text's first is kept.
func (t *Text) fault(problems *schema.Problems, at int, format string, args ...any) {
	problems.AddInText(t.Key, schema.Spot{Text: t.Source, Offset: at}, format, args...)
}

// Limits far beyond any published model, which keep every step quick.
const (
	longestText   = 64_000 // bytes
	deepest       = 100    // brackets and signs
	mostVariables = 500
)

type tokenKind uint8

const (
	endOfText tokenKind = iota
	endOfLine
	numberToken
	nameToken
	symbolToken
)

type token struct {
	kind tokenKind
	text string
	at   int
}

// tokenForm has a group for what is skipped, and then one for each kind of token.
var tokenForm = regexp.MustCompile(`^(?:([ \t\r\f\p{Zs}]+|#[^\n]*|\\\r?\n)|(\n)|(` + numberForm + `)|` +
	`([\pL_][\pL\d_]*)|(\*\*=?|//=?|<<|>>|[-+*/%<>=!]=|.))`)

// numberForm has Python's literals, such as 1e-3, 10_000 and 0xff.
const (
	digits     = `\d+(?:_\d+)*`
	numberForm = `0[xX](?:_?[\da-fA-F])+|0[oO](?:_?[0-7])+|0[bB](?:_?[01])+|` +
		`(?:` + digits + `\.?(?:` + digits + `)?|\.` + digits + `)(?:[eE][-+]?` + digits + `)?`
)

// number is the value of a literal, which is infinite if it is too large.
func (t token) number() float64 {
	if strings.ContainsAny(t.text, "xXoObB") {
		whole, _ := new(big.Int).SetString(t.text, 0)
		x, _ := whole.Float64()
		return x
	}
	x, _ := strconv.ParseFloat(strings.ReplaceAll(t.text, "_", ""), 64)
	return x
}

func tokens(source string) (list []token) {
	for at := 0; at < len(source); {
		groups := tokenForm.FindStringSubmatch(source[at:])
		if kind := slices.IndexFunc(groups[1:], func(g string) bool { return g != "" }); kind > 0 {
			list = append(list, token{tokenKind(kind), groups[0], at})
		}
		at += len(groups[0])
	}
	return append(list, token{at: len(strings.TrimRight(source, " \t\r\n"))})
}

func (t token) String() string {
	switch t.kind {
	case endOfText:
		return "the end of the text"
	case endOfLine:
		return "the end of the line"
	}
	return fmt.Sprintf("%.40q", t.text)
}

// Names lists the names in a text.
func Names(source string) (names []string) {
	for _, t := range tokens(source[:min(len(source), longestText)]) {
		if t.kind == nameToken {
			names = append(names, t.text)
		}
	}
	return names
}
