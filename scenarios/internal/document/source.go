package document

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// Source is a scenario's file with the user's overrides.
type Source struct {
	File    string // for messages
	Written *Document
	// Root has the tables as overridden.
	Root Table
	// Overridden is set if more than the seed differs from the file, now or before it was recorded.
	Overridden bool

	overrides []override
}

type override struct {
	path schema.Path
	text string
}

// NewSource parses a file.
func NewSource(file string, data []byte) (*Source, error) {
	written, err := Parse(data)
	if syntax, ok := errors.AsType[*SyntaxError](err); ok {
		return nil, BadInput(fmt.Errorf("%s:%d: %w", file, syntax.Line, err))
	} else if err != nil {
		return nil, BadInput(fmt.Errorf("%s: %w", file, err))
	}
	return &Source{File: file, Written: written, Root: written.Root}, nil
}

// With returns a copy with further overrides, each KEY=VALUE.
func (s *Source) With(overrides ...string) (*Source, error) {
	c := *s
	c.Root = Copy(s.Root).(Table)
	c.overrides = slices.Clone(s.overrides)
	for i, text := range overrides {
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return nil, BadInput(fmt.Errorf("--set %s: write KEY=VALUE, as in cells.granule.count=5000", text))
		}
		if slices.ContainsFunc(overrides[i+1:], func(later string) bool { return strings.HasPrefix(later, key+"=") }) {
			continue // the last one wins, also where this would leave a grid with one case
		}
		path, err := Force(c.Root, strings.TrimSpace(key), ParseValue(strings.TrimSpace(value)))
		if err != nil {
			return nil, BadInput(fmt.Errorf("%s: --set %s: %w", s.File, text, err))
		}
		c.overrides = append(c.overrides, override{path, text})
		c.Overridden = c.Overridden || path[0] != "seed"
	}
	return &c, nil
}

// MayBeOutdated reports whether a key was written for the scenario as it was before some overrides.
func (s *Source) MayBeOutdated(path schema.Path) bool {
	return s.Overridden && !slices.ContainsFunc(s.overrides, func(set override) bool { return path.Within(set.path) })
}

// Uses is all the text in which a setting counts as used: the file, and the overrides.
func (s *Source) Uses() Table { return Table{"file": s.Written.Root, "overridden": s.Root} }

// Title is the scenario's title, or "".
func (s *Source) Title() string {
	title, _ := s.Root["title"].(string)
	return title
}
