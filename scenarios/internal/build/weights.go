package build

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/pairs"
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

// readWeight reports whether the weights are a matrix of drawn values.
func (b *Blueprint) readWeight(path schema.Path, raw any, p *circuit.Projection) (drawn bool) {
	if text, _ := raw.(string); isPairFormula(text) {
		if f := pairs.Compile(equation.Text{Key: path, Source: text}, b.Spec.DT, &b.Decoder.Problems); f != nil {
			p.WeightFormula, p.Weight = text, units.Of(1, f.Unit)
		}
		return false
	}
	if namesFile(raw) {
		b.readWeightFile(path, raw, p)
		return false
	}
	if table, _ := raw.(document.Table); table["patterns"] == nil && table["grid"] == nil {
		p.Weight = b.Decoder.Value(path, raw, schema.AnyUnit)
		return false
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
	sources, targets := b.Cells[p.From].Count, b.Cells[p.To].Count
	if !b.sound(path, spec) || sources < 1 || targets < 1 {
		return false
	}
	var matrix func(source, target int) float32
	if spec.Grid != nil {
		matrix = b.gridMatrix(path.To("grid"), *spec.Grid, sources, targets)
	} else {
		matrix = b.patternMatrix(path.To("patterns"), spec, p)
		drawn = matrix != nil && !b.Library.Get(path, spec.Patterns).Given
	}
	if matrix != nil {
		p.Matrix = func(source, target int) float32 { return matrix(source, target) * float32(spec.Scale.A) }
	}
	return drawn
}

func (b *Blueprint) patternMatrix(path schema.Path, spec WeightTable, p *circuit.Projection) func(int, int) float32 {
	sources, targets := b.Cells[p.From].Count, b.Cells[p.To].Count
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
	}
	at := set.AsWritten
	if set.ZeroIsOff && b.takesSigns(path, spec, p) {
		at = set.At
	}
	b.noteOrigin(path, spec)
	if spec.By == "source" {
		return at
	}
	return func(source, target int) float32 { return at(target, source) }
}

// takesSigns reports whether a bit that was written as 0 is a weight of -1. It is where the patterns are
// addresses, or lie along cells whose own off is -1.
func (b *Blueprint) takesSigns(path schema.Path, spec WeightTable, p *circuit.Projection) bool {
	along, to := b.Cells[p.From], b.Cells[p.To]
	if spec.By == "source" {
		along = to
	}
	if Spikes(to) || Spikes(along) || along.Low() == 0 {
		return !Spikes(to) && to.Radius != nil
	}
	if !along.TwoState() && !to.TwoState() && to.Radius == nil && b.Library.Specs[spec.Patterns].Threshold == nil {
		b.Decoder.Warnings.Add(path, "the patterns %q hold only 0 and 1, so they are bits, "+
			"and for these cells each 0 is a weight of -1; "+
			"graded = true on the patterns keeps the numbers", spec.Patterns)
	}
	return true
}

// noteOrigin remembers the file of a projection's weights, for a fault that the circuit finds in them.
func (b *Blueprint) noteOrigin(path schema.Path, spec WeightTable) {
	if file := b.Library.Specs[spec.Patterns].File; file != "" {
		b.weightFiles[path[1]] = fmt.Sprintf(" (in %s each row is a %s, and cells count from 0)", file,
			cmp.Or(spec.By, "target"))
	}
}

// nameWeightFiles adds the file to each fault about a weight from one.
func (b *Blueprint) nameWeightFiles() {
	for i, p := range b.Decoder.Problems {
		if len(p.Path) == 3 && p.Path[0] == "projections" && p.Path[2] == "weight" {
			b.Decoder.Problems[i].Cause += b.weightFiles[p.Path[1]]
		}
	}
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
