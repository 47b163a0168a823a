package plan

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/schema"
)

// Linked says where a variable that is marked (linked) takes its value from.
type Linked struct {
	Cells    string `need:"yes" doc:"a population or a group"`
	Variable string `default:"that of the same name" doc:"its variable"`
	Index    []int  `min:"0" default:"the only cell, or the one with the same number" doc:"for each cell, the one that it follows"`
}

// ShortKey implements schema.Shorthand.
func (Linked) ShortKey() string { return "cells" }

// LinkedVariable is a checked link.
type LinkedVariable struct {
	Population, Variable string
	Linked
	From End
}

// SourceOf gives the cell that one follows, by its number in its population.
func (l LinkedVariable) SourceOf(cell int) int {
	if l.Index != nil {
		cell = l.Index[cell]
	}
	return l.From.Cell(min(cell, l.From.Count()-1))
}

func (p *Plan) checkLinked(population string) {
	c, own, path := p.Cells[population], p.DryRuns[population], schema.Path{"cells", population, "linked"}
	if p.Problems.Under(path[:2]) {
		return
	}
	for _, name := range own.Linked {
		if _, given := c.Linked[name]; !given {
			p.Problems.Add(path.To(name), `is missing: say which cells %s follows, as in { cells = "other", variable = "v" }`, name)
		}
	}
	for _, name := range schema.Names(c.Linked) {
		l, at := LinkedVariable{Population: population, Variable: name, Linked: c.Linked[name]}, path.To(name)
		l.Linked.Variable = cmp.Or(l.Linked.Variable, name)
		if l.From = p.End(at.To("cells"), l.Cells); l.From.Population == nil ||
			p.Problems.Under(schema.Path{"cells", l.From.Population.Name}) {
			continue
		}
		target, _ := own.Reached().Find(name)
		switch source, err := l.From.Population.Reached().Find(l.Linked.Variable); {
		case !slices.Contains(own.Linked, name):
			p.Problems.Add(at, "%s", schema.Unknown("variable that is marked (linked)", name, own.Linked))
		case err != nil:
			p.Problems.Merge(at.To("variable"), err)
		case slices.Contains(l.From.Population.Linked, source.Name):
			p.Problems.Add(at.To("variable"), "is itself linked; follow the variable that it follows")
		case source.Unit != target.Unit:
			p.Problems.Add(at.To("variable"), "is %s, but %s is %s", schema.Kind(source.Unit), name, schema.Kind(target.Unit))
		case l.Index == nil && l.From.Count() != 1 && l.From.Count() != c.Count:
			p.Problems.Add(at.To("index"), "is missing: %d cells cannot follow %d one by one", c.Count, l.From.Count())
		case l.Index != nil && (len(l.Index) != c.Count || slices.Max(l.Index) >= l.From.Count()):
			p.Problems.Add(at.To("index"), "must have a number from 0 to %d for each of the %d cells", l.From.Count()-1, c.Count)
		}
		p.LinkedVariables = append(p.LinkedVariables, l)
	}
}
