package document

import (
	"cmp"
	"fmt"
	"regexp"
	"sort"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vermis/vermis/internal/schema"
)

func pathKey(path schema.Path) string { return strings.Join(path, "\x00") }

// Line returns where a key or table first stands, or 0.
func (d *Document) Line(path schema.Path) int { return d.lines[pathKey(path)] }

type indexer struct {
	lines    map[string]int
	newlines []int
	items    map[string]int // of each array of tables so far
	texts    []writtenText
	// setTwice is what the first parser lets through: a key that is a table in one place and a value in another.
	setTwice *SyntaxError
	values   map[string]bool // the keys that have been given one
}

// indexLines uses a second parser, since the first tells no positions.
func indexLines(text string) *indexer {
	x := &indexer{lines: map[string]int{}, items: map[string]int{}, values: map[string]bool{}}
	for i := range len(text) {
		if text[i] == '\n' {
			x.newlines = append(x.newlines, i)
		}
	}
	var parser unstable.Parser
	var table schema.Path
	for parser.Reset([]byte(text)); parser.NextExpression(); {
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			x.value(x.key(table, node), node.Value())
		} else if node.Kind == unstable.Table || node.Kind == unstable.ArrayTable {
			table = x.key(nil, node)
		}
	}
	return x
}

func (x *indexer) key(path schema.Path, node *unstable.Node) schema.Path {
	for parts := node.Key(); parts.Next(); {
		line := 1 + sort.SearchInts(x.newlines, int(parts.Node().Raw.Offset))
		note := func() { x.lines[pathKey(path)] = cmp.Or(x.lines[pathKey(path)], line) }
		path = path.To(string(parts.Node().Data))
		getsValue := node.Kind == unstable.KeyValue && parts.IsLast()
		if x.setTwice == nil && (x.values[pathKey(path)] || getsValue && x.lines[pathKey(path)] > 0) {
			x.setTwice = &SyntaxError{line, fmt.Sprintf("%s is already set in line %d; a key can be set only once",
				path, x.lines[pathKey(path)])}
		}
		x.values[pathKey(path)] = getsValue
		note()
		if node.Kind == unstable.ArrayTable && parts.IsLast() {
			x.items[pathKey(path)]++
		}
		if n := x.items[pathKey(path)]; n > 0 {
			path = path.Item(n - 1)
			note()
		}
	}
	return path
}

func (x *indexer) value(path schema.Path, node *unstable.Node) {
	if node.Kind == unstable.String {
		start := int(node.Raw.Offset)
		x.texts = append(x.texts, writtenText{string(node.Data), start, 1 + sort.SearchInts(x.newlines, start)})
	}
	for i, children := 0, node.Children(); children.Next(); i++ {
		if child := children.Node(); node.Kind == unstable.InlineTable {
			x.value(x.key(path, child), child.Value())
		} else if child.Kind == unstable.InlineTable {
			x.value(path.Item(i), child)
		}
	}
}

var stringOrComment = regexp.MustCompile(`(?s)"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*`)

// tooDeep returns the first line that is nested beyond the limit, or 0. It runs before the parser,
// whose memory grows with the square of the depth.
func tooDeep(text string) int {
	bare := stringOrComment.ReplaceAllStringFunc(text, func(s string) string {
		return strings.Repeat("\n", strings.Count(s, "\n"))
	})
	line, depth, dots := 1, 0, 0
	for _, c := range []byte(bare) {
		switch c {
		case '[', '{':
			depth, dots = depth+1, 0
		case ']', '}':
			depth, dots = max(0, depth-1), 0
		case '.':
			dots++
		case '\n':
			line, dots = line+1, 0
		case ',', '=':
			dots = 0
		}
		if depth+dots > Deepest {
			return line
		}
	}
	return 0
}

var bareQuantity = regexp.MustCompile(`=\s*[-+]?[\d.]+(e-?\d+)?\s*[a-df-zA-Zµ]`)

// hint names the usual reasons why a line is not TOML.
func hint(text string, line int) string {
	lines := strings.Split(text, "\n")
	switch content := lines[min(max(line, 1), len(lines))-1]; {
	case strings.ContainsAny(content, "“”‘’"):
		return `; use straight quotes (")`
	case strings.Contains(content, "\u00a0"):
		return "; the line holds a no-break space"
	case bareQuantity.MatchString(content):
		return `; a quantity goes in quotes, as in "0.1 ms"`
	}
	return ""
}
