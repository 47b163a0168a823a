package build

import (
	"cmp"
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

// WeightTable gives each synapse a weight from patterns or from the cells' places in a grid.
type WeightTable struct {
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

func (b *Blueprint) readWeight(path schema.Path, raw any, p *circuit.Projection) {
	if table, _ := raw.(document.Table); table["patterns"] == nil && table["grid"] == nil {
		p.Weight = b.Decoder.Value(path, raw, schema.AnyUnit)
		return
	}
	spec := WeightTable{Scale: new(units.Of(1, units.Plain))}
	b.Decoder.Decode(path, raw, &spec)
	if spec.Scale.Distribution != units.Constant {
		b.Decoder.Add(path.To("scale"), "must be a constant")
	}
	if spec.Grid != nil && spec.Patterns != "" {
		b.Decoder.Add(path, "give patterns or grid, not both")
	}
	p.Weight = *spec.Scale
	sources, targets := b.Spec.Cells[p.From].Count, b.Spec.Cells[p.To].Count
	if !b.sound(path, spec) || sources < 1 || targets < 1 {
		return
	}
	var matrix func(source, target int) float32
	if spec.Grid != nil {
		matrix = b.gridMatrix(path.To("grid"), *spec.Grid, sources, targets)
	} else {
		matrix = b.patternMatrix(path.To("patterns"), spec, sources, targets)
	}
	if matrix != nil {
		p.Matrix = func(source, target int) float32 { return matrix(source, target) * float32(spec.Scale.A) }
	}
}

func (b *Blueprint) patternMatrix(path schema.Path, spec WeightTable, sources, targets int) func(int, int) float32 {
	set, count, length := b.Library.Get(path, spec.Patterns), targets, sources
	if spec.By == "source" {
		count, length = sources, targets
	}
	switch {
	case set == nil:
		return nil
	case set.Count < count || set.Length != length:
		b.Decoder.Add(path, "needs %d patterns of length %d, but %q has %d of length %d", count, length, set.Name,
			set.Count, set.Length)
		return nil
	case spec.By == "source":
		return set.At
	}
	return func(source, target int) float32 { return set.At(target, source) }
}

func (b *Blueprint) gridMatrix(path schema.Path, factors [2]factor, sources, targets int) func(int, int) float32 {
	side := int(math.Sqrt(float64(sources)))
	sizes := [2]int{cmp.Or(factors[0].Size, sources/cmp.Or(factors[1].Size, side)),
		cmp.Or(factors[1].Size, sources/cmp.Or(factors[0].Size, side))}
	if sizes[0]*sizes[1] != sources || sources != targets {
		b.Decoder.Add(path, "needs %d × %d cells at both ends, but there are %d and %d", sizes[0],
			sizes[1], sources, targets)
		return nil
	}
	var sets [2]*patterns.Set
	for i, f := range factors {
		if f.Kind != "distance" {
			continue
		}
		sets[i] = b.Library.Get(path.Item(i).To("patterns"), f.Patterns)
		if sets[i] == nil {
			return nil
		} else if sets[i].Count < sizes[i] {
			b.Decoder.Add(path.Item(i), "needs %d patterns, but %q has %d", sizes[i], f.Patterns, sets[i].Count)
			return nil
		}
	}
	value := func(i, from, to int) float32 {
		switch kind := factors[i].Kind; {
		case kind == "distance":
			return float32(sets[i].Distance(from, to))
		case kind == "all", kind == "same" && from == to, kind == "other" && from != to,
			kind == "neighbour" && ((from+1)%sizes[i] == to || (to+1)%sizes[i] == from):
			return 1
		}
		return 0
	}
	return func(source, target int) float32 {
		return value(0, source/sizes[1], target/sizes[1]) * value(1, source%sizes[1], target%sizes[1])
	}
}
