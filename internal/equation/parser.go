package equation

import (
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/schema"
)

// expression is a number, a name, a call, or an operator with its operands.
type expression struct {
	token
	operands []*expression
	call     bool
	ordinal  int // of a call, among those of its name in the text
}

// parser reads one text. At the first fault it skips to the end, so that its callers need not look for faults.
type parser struct {
	text     *Text
	problems *schema.Problems
	dialect  dialect // of equations
	tokens   []token
	depth    int
	calls    map[string]int
	// joinsLines is set within brackets and in an equation, which goes on until its colon.
	joinsLines bool
	// inUnit is set after that colon, where a bracket after a name begins the flags.
	inUnit bool
}

func newParser(text *Text, problems *schema.Problems) *parser {
	p := &parser{text: text, problems: problems, calls: map[string]int{}}
	if len(text.Source) > longestText {
		problems.Add(text.Key, "is longer than %d bytes", longestText)
		p.tokens = []token{{}}
		return p
	}
	p.tokens = tokens(text.Source)
	return p
}

func (p *parser) fail(at token, format string, args ...any) {
	p.text.fault(p.problems, at.at, format, args...)
	p.tokens = p.tokens[len(p.tokens)-1:]
}

// foreign explains symbols that Python or other languages have.
var foreign = map[string]string{
	"^": "write a power as **", "&": `write "and"`, "|": `write "or"`, "!": `write "not"`, "~": `write "not"`,
	"=": "a comparison is written ==", "−": "write the minus sign as -", "·": "write a product with *",
	"×": "write a product with *", "if": "write int(condition)*value",
	"<<": "write a product with a power of 2", ">>": "write // and a power of 2",
	"[": "indexing is not supported", ".": "Python's modules and attributes are not supported",
}

// expected refuses the next token.
func (p *parser) expected(what string) {
	found := p.peek()
	if hint := foreign[found.text]; hint != "" && !strings.Contains(what, ":") || found.text == "^" {
		p.fail(found, "%s belongs here, not %v; %s", what, found, foreign[found.text])
	}
	p.fail(found, "%s belongs here, not %v", what, found)
}

func (p *parser) peek() token {
	for p.joinsLines && p.tokens[0].kind == endOfLine {
		p.tokens = p.tokens[1:]
	}
	return p.tokens[0]
}

func (p *parser) next() token {
	t := p.peek()
	if t.kind != endOfText {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) sees(texts ...string) bool { return slices.Contains(texts, p.peek().text) }

func (p *parser) takes(text string) bool {
	seen := p.sees(text)
	if seen {
		p.next()
	}
	return seen
}

func (p *parser) need(text string) {
	if !p.takes(text) {
		p.expected(strconv.Quote(text))
	}
}

func (p *parser) name(what string) token {
	if p.peek().kind != nameToken {
		p.expected(what)
	}
	return p.next()
}

// more skips empty lines, and reports whether anything follows.
func (p *parser) more() bool {
	for p.takes("\n") || p.takes(";") {
	}
	return p.peek().kind != endOfText
}

// seesAfterLineEnds is sees for a token that may stand on a later line.
func (p *parser) seesAfterLineEnds(text string) bool {
	ahead := slices.IndexFunc(p.tokens, func(t token) bool { return t.kind != endOfLine })
	if p.tokens[ahead].text == text {
		p.tokens = p.tokens[ahead:]
	}
	return p.sees(text)
}

// endLine makes sure that nothing else is on the line.
func (p *parser) endLine() {
	if !p.sees("\n", ";", "") {
		p.expected("an operator or the end of the line")
	}
}

var comparisons = []string{"<", "<=", ">", ">=", "==", "!="}

// expression follows Python's order of operators.
func (p *parser) expression() *expression {
	return p.chain(func() *expression { return p.chain(p.negation, "and") }, "or")
}

func (p *parser) chain(operand func() *expression, operators ...string) *expression {
	left := operand()
	for p.sees(operators...) {
		operator := p.next()
		left = &expression{token: operator, operands: []*expression{left, operand()}}
	}
	return left
}

// nested reads something that can hold more of its kind.
func (p *parser) nested(read func() *expression) *expression {
	if p.depth++; p.depth > deepest {
		p.fail(p.peek(), "is nested more than %d deep", deepest)
	}
	e := read()
	p.depth--
	return e
}

func (p *parser) negation() *expression {
	if p.sees("not") {
		operator := p.next()
		return &expression{token: operator, operands: []*expression{p.nested(p.negation)}}
	}
	left := p.sum()
	if !p.sees(comparisons...) {
		return left
	}
	operator := p.next()
	e := &expression{token: operator, operands: []*expression{left, p.sum()}}
	if p.sees(comparisons...) {
		p.fail(p.peek(), `comparisons cannot be chained; join them with "and"`)
	}
	return e
}

func (p *parser) sum() *expression {
	return p.chain(func() *expression { return p.chain(p.signed, "*", "/", "//", "%") }, "+", "-")
}

func (p *parser) signed() *expression {
	if p.sees("-", "+") {
		sign := p.next()
		return &expression{token: sign, operands: []*expression{p.nested(p.signed)}}
	}
	base := p.primary()
	if !p.sees("**") {
		return base
	}
	operator := p.next()
	return &expression{token: operator, operands: []*expression{base, p.nested(p.signed)}}
}

func (p *parser) primary() *expression {
	switch t := p.peek(); {
	case t.kind == numberToken:
		return p.quantity()
	case t.kind == nameToken && !p.sees("and", "or", "not", "if"):
		e := &expression{token: p.next()}
		if !p.inUnit && p.sees("(") {
			e.call, e.ordinal = true, p.calls[e.text]
			p.calls[e.text]++
			e.operands = p.bracketed()
		}
		return e
	case p.sees("("):
		if inside := p.bracketed(); len(inside) == 1 {
			return inside[0]
		}
		p.fail(t, "these brackets must hold one value")
	default:
		p.expected("a number, a name or a bracket")
	}
	return &expression{token: token{kind: numberToken, text: "0"}}
}

// quantity reads a number. A unit may follow without a *, as elsewhere in a scenario.
func (p *parser) quantity() *expression {
	number := &expression{token: p.next()}
	if _, isUnit := dimension.Lookup(p.tokens[0].text); !isUnit {
		return number
	}
	return &expression{token: token{symbolToken, "*", number.at}, operands: []*expression{number, p.nested(p.signed)}}
}

func (p *parser) bracketed() (list []*expression) {
	joined := p.joinsLines
	p.joinsLines = true
	p.next()
	for more := !p.sees(")"); more; more = p.takes(",") && !p.sees(")") {
		list = append(list, p.nested(p.expression))
	}
	p.need(")")
	p.joinsLines = joined
	return list
}

// start is where an expression begins in its text.
func (e *expression) start() int {
	for !e.call && len(e.operands) == 2 {
		e = e.operands[0]
	}
	return e.at
}
