// Package document turns a scenario's TOML, as written, into plain tables, as meant.
//
// It applies overrides, settings, when, like and the choices of a grid, and knows nothing of what the
// keys mean. It remembers on which line each key stands, so that a fault can be shown where it was made.
package document

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// Limits on a scenario file.
const (
	Largest = 4 << 20
	Deepest = 16
)

// Table is a TOML table. Lists in it are []any.
type Table = map[string]any

// Document is a parsed file.
type Document struct {
	Text  string
	Root  Table
	lines map[string]int
	texts []writtenText
}

// SyntaxError is a file that is not TOML.
type SyntaxError struct {
	Line  int
	Cause string
}

func (e *SyntaxError) Error() string { return e.Cause }

// Parse reads TOML in any usual text encoding. It decodes to tables, never to structs, where the
// library would ignore case and wrap numbers.
func Parse(data []byte) (*Document, error) {
	text, err := datafile.Text(data)
	if err != nil {
		return nil, err
	}
	if line := tooDeep(text); line > 0 {
		return nil, &SyntaxError{line, fmt.Sprintf("tables and lists are nested more than %d deep", Deepest)}
	}
	root := Table{}
	if _, err := toml.Decode(text, &root); err != nil {
		if fault, ok := errors.AsType[toml.ParseError](err); ok {
			return nil, &SyntaxError{fault.Position.Line, fault.Message + hint(text, fault.Position.Line)}
		}
		return nil, err
	}
	index := indexLines(text)
	if index.setTwice != nil {
		return nil, index.setTwice
	}
	return &Document{Text: text, Root: Copy(root).(Table), lines: index.lines, texts: index.texts}, nil
}

// Copy copies a value deeply.
func Copy(value any) any {
	switch value := value.(type) {
	case Table:
		table := make(Table, len(value))
		for key, item := range value {
			table[key] = Copy(item)
		}
		return table
	case []Table:
		return copyList(value)
	case []any:
		return copyList(value)
	}
	return value
}

func copyList[T any](items []T) []any {
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = Copy(item)
	}
	return list
}

// Encode writes tables as TOML, with keys in order.
func Encode(root Table) (string, error) {
	var text bytes.Buffer
	encoder := toml.NewEncoder(&text)
	encoder.Indent = ""
	err := encoder.Encode(root)
	return text.String(), err
}

// ParseValue reads a value from the command line. What is not TOML is taken as text.
func ParseValue(text string) any {
	if d, err := Parse([]byte("value = " + text)); err == nil && len(d.Root) == 1 {
		return d.Root["value"]
	}
	return text
}

// Set stores a value under a dotted key and returns its path. A list's item goes by its name, or by
// its number from 1. A key without dots that names a setting sets that setting.
func Set(root Table, key string, value any) (schema.Path, error) {
	path := schema.Path(strings.Split(key, "."))
	if settings, _ := root["settings"].(Table); len(path) == 1 && settings[key] != nil {
		path = schema.Path{"settings", key}
	} else if path[0] == "expect" && len(path) > 1 {
		path = schema.Path{"expect", strings.Trim(key[len("expect."):], `"`)}
	}
	if len(path) > Deepest || slices.Contains(path, "") {
		return nil, errors.New("is not a dotted key such as cells.granule.count")
	}
	var holder any = root
	for depth, part := range path {
		last := depth == len(path)-1
		switch container := holder.(type) {
		case Table:
			if last {
				container[part] = value
			} else if container[part] == nil {
				if err := mayCreate(container, path, depth); err != nil {
					return nil, err
				}
				container[part] = Table{}
			} else if name, ok := container[part].(string); ok &&
				slices.Contains([]string{"wiring", "plasticity", "short_term"}, part) {
				container[part] = Table{"rule": name}
			}
			holder = container[part]
		case []any:
			i, err := findItem(container, part)
			if err != nil {
				return nil, err
			}
			if last {
				container[i] = value
			}
			holder = container[i]
			path[depth] = strconv.Itoa(i + 1)
		default:
			return nil, fmt.Errorf("%s is not a table; set it whole", path[:depth])
		}
	}
	return path, nil
}

// mayCreate refuses a key within a population or the like that does not exist: most likely its name
// is mistyped. A new one can be set whole, or begin with a key that says what it is.
func mayCreate(section Table, path schema.Path, depth int) error {
	if depth != 1 || !slices.Contains([]string{"cells", "routes", "projections"}, path[0]) ||
		slices.Contains([]string{"type", "like", "from", "to"}, path[2]) {
		return nil
	}
	return errors.New(schema.Unknown("name", path[1], schema.Names(section)))
}

func findItem(list []any, name string) (int, error) {
	var names []string
	for i, item := range list {
		table, _ := item.(Table)
		own, _ := table["name"].(string)
		if own == name || name == strconv.Itoa(i+1) {
			return i, nil
		}
		names = append(names, own)
	}
	return 0, errors.New(schema.Unknown("item", name, names))
}
