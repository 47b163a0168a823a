package scenarios

import (
	"cmp"
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

// weightTable gives each synapse a weight from patterns or from the cells' places in a grid.
type weightTable struct {
	Patterns string       `doc:"each target's weights are one pattern, in order"`
	By       string       `oneof:"target source" default:"target" doc:"with source, each source's weights are one pattern"`
	Grid     *[2]factor   `doc:"for cells in rows and columns: the weight is a factor of the two rows times a factor of the two columns"`
	Scale    *units.Value `unit:"any" default:"1" doc:"multiplies the weights and gives them their unit"`
}

// factor is a function of two rows or two columns.
type factor struct {
	Kind     string `need:"yes" oneof:"all same other neighbour distance" doc:"1 for: every pair; equal ones; unequal ones; those next to each other in a ring. Or the distance between two patterns"`
	Patterns string `doc:"with distance: one for each row or column"`
	Size     int    `min:"0" zero:"unset" default:"the square root of the count" doc:"the number of rows or columns"`
}

// ShortKey implements schema.Shorthand.
func (factor) ShortKey() string { return "kind" }

func (m *model) readWeight(path schema.Path, raw any, p *circuit.Projection) {
	if table, _ := raw.(document.Table); table["patterns"] == nil && table["grid"] == nil {
		p.Weight = m.decoder.Value(path, raw, schema.AnyUnit)
		return
	}
	spec := weightTable{Scale: new(units.Of(1, units.Plain))}
	m.decoder.Decode(path, raw, &spec)
	if spec.Scale.Distribution != units.Constant {
		m.fault(path.To("scale"), "must be a constant")
	}
	if spec.Grid != nil && spec.Patterns != "" {
		m.fault(path, "give patterns or grid, not both")
	}
	p.Weight = *spec.Scale
	sources, targets := m.spec.Cells[p.From].Count, m.spec.Cells[p.To].Count
	if !m.sound(path, spec) || sources < 1 || targets < 1 {
		return
	}
	var matrix func(source, target int) float32
	if spec.Grid != nil {
		matrix = m.gridMatrix(path.To("grid"), *spec.Grid, sources, targets)
	} else {
		matrix = m.patternMatrix(path.To("patterns"), spec, sources, targets)
	}
	if matrix != nil {
		p.Matrix = func(source, target int) float32 { return matrix(source, target) * float32(spec.Scale.A) }
	}
}

func (m *model) patternMatrix(path schema.Path, spec weightTable, sources, targets int) func(int, int) float32 {
	set, count, length := m.library.Get(path, spec.Patterns), targets, sources
	if spec.By == "source" {
		count, length = sources, targets
	}
	switch {
	case set == nil:
		return nil
	case set.Count < count || set.Length != length:
		m.fault(path, "needs %d patterns of length %d, but %q has %d of length %d", count, length, set.Name, set.Count, set.Length)
		return nil
	case spec.By == "source":
		return set.At
	}
	return func(source, target int) float32 { return set.At(target, source) }
}

func (m *model) gridMatrix(path schema.Path, factors [2]factor, sources, targets int) func(int, int) float32 {
	side := int(math.Sqrt(float64(sources)))
	sizes := [2]int{cmp.Or(factors[0].Size, sources/cmp.Or(factors[1].Size, side)), cmp.Or(factors[1].Size, sources/cmp.Or(factors[0].Size, side))}
	if sizes[0]*sizes[1] != sources || sources != targets {
		m.fault(path, "needs %d × %d cells at both ends, but there are %d and %d", sizes[0], sizes[1], sources, targets)
		return nil
	}
	var sets [2]*patterns.Set
	for i, f := range factors {
		if f.Kind != "distance" {
			continue
		}
		if sets[i] = m.library.Get(path.Item(i).To("patterns"), f.Patterns); sets[i] == nil {
			return nil
		} else if sets[i].Count < sizes[i] {
			m.fault(path.Item(i), "needs %d patterns, but %q has %d", sizes[i], f.Patterns, sets[i].Count)
			return nil
		}
	}
	value := func(i, a, b int) float32 {
		switch kind := factors[i].Kind; {
		case kind == "distance":
			return float32(sets[i].Distance(a, b))
		case kind == "all", kind == "same" && a == b, kind == "other" && a != b,
			kind == "neighbour" && ((a+1)%sizes[i] == b || (b+1)%sizes[i] == a):
			return 1
		}
		return 0
	}
	return func(source, target int) float32 {
		return value(0, source/sizes[1], target/sizes[1]) * value(1, source%sizes[1], target%sizes[1])
	}
}
