package neuron

import (
	"math"
	"reflect"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// PerCell is a parameter or a starting value that may differ by cell. One of its forms is used: the formula if
// there is one, else the list, else the value.
type PerCell struct {
	// Value is a constant, or a distribution from which each cell draws. Its unit is also that of List.
	Value units.Value
	// List has a number for each cell.
	List []float64
	// Formula is in the notation of [Equations]. It may use i, N, x, y, z, rand() and randn().
	Formula string
	// Groups gives the cells of some groups values of their own. The forms above are then for the rest.
	Groups map[string]PerCell
}

// IsConstant reports whether all cells have one number.
func IsConstant(v PerCell) bool {
	return v.Formula == "" && v.List == nil && v.Groups == nil && v.Value.Distribution == units.Constant
}

// CheckLimits holds a value or a list to the limits in a tag.
func CheckLimits(v PerCell, problems *schema.Problems, path schema.Path, p *dynamics.Population, tag reflect.StructTag) {
	if v.List != nil && len(v.List) != p.Count {
		problems.Add(path, "has %d values for %d cells", len(v.List), p.Count)
	}
	if v.List == nil {
		problems.ValidateAs(path, v.Value, `unit:"any" `+tag)
	}
	for cell, x := range v.List {
		var own schema.Problems
		if own.ValidateAs(nil, units.Of(x, v.Value.Unit), `unit:"any" `+tag); own != nil {
			problems.Add(path, "for cell %d it %s", p.First+cell, own[0].Cause)
			return
		}
	}
}

// LocalPart cuts a list for all cells down to those of this process.
func LocalPart(v PerCell, p *dynamics.Population) PerCell {
	if len(v.List) == p.All() {
		v.List = v.List[p.First:][:p.Count]
	}
	return v
}

// ValueOf is one cell's number, unless there is a formula. So many cells of other ranks come first.
func ValueOf(v PerCell, cell int, key random.Key, first int) float64 {
	if v.List != nil && cell >= len(v.List) { // a fault that is reported elsewhere
		return math.NaN()
	} else if v.List != nil {
		return v.List[cell]
	}
	return key.At(int64(first + cell)).Draw(v.Value)
}

// ByCell has those keys of the built-in cells that differ by cell. Once the cells are built, each is a list.
type ByCell map[string]PerCell

// Resolve checks the values that differ by cell, and makes its draws unless the circuit is only being checked.
func (s Settings) Resolve(p *dynamics.Population) (ByCell, error) {
	var problems schema.Problems
	resolved := ByCell{}
	for _, key := range schema.Names(s.ByCell) {
		v, path := LocalPart(s.ByCell[key], p), schema.Path(strings.Split(key, "."))
		field, exists := schema.FieldAt(s.Keys, path)
		if !exists || field.Tag.Get("cell") == "" {
			problems.Add(path, "cannot differ by cell")
			continue
		}
		unit := field.Unit()
		if unit == schema.AnyUnit {
			unit = field.Value.Interface().(units.Value).Unit
		}
		if v.Formula == "" && v.Value.Unit != unit {
			problems.Add(path, "is %s, but %s belongs here", schema.Kind(v.Value.Unit), schema.Kind(unit))
		}
		v = PerCell{Value: units.Of(0, unit), List: v.draw(&problems, path, unit, p, field.Tag)}
		if !p.Checking {
			CheckLimits(v, &problems, path, p, field.Tag)
		}
		resolved[key] = v
	}
	return resolved, problems.Err()
}

// draw lists the cells' numbers. While the circuit is only being checked, the list is empty unless it was given.
func (v PerCell) draw(problems *schema.Problems, path schema.Path, unit units.Unit, p *dynamics.Population,
	tag reflect.StructTag) []float64 {
	t, want := NewTraits(formula.NewGraph(float64(p.DT), true), p), dimension.Of(unit)
	key, list := p.Traits.Named(path.String()), []float64{}
	value := t.Value(t.World(problems).NewScope(), path, v, key, tag)
	if !value.Fits(want) && !problems.Under(path) {
		problems.Add(path, "is %v, but must be %v", value.Dimension, want)
	}
	isPlain := v.Formula == "" && v.Groups == nil
	switch {
	case isPlain && v.List != nil:
		return v.List
	case p.Checking || problems.Under(path):
		return list
	}
	of := func(cell int) float64 { return ValueOf(v, cell, key, p.First) }
	if !isPlain {
		scaled := t.Compute(value.Settled())
		of = func(cell int) float64 { return scaled(cell) / want.Scale() }
	}
	for cell := range p.Count {
		list = append(list, of(cell))
	}
	return list
}

// Or returns a key's list, or else the value that all cells have.
func (b ByCell) Or(key string, amount float64, unit units.Unit) PerCell {
	if v, differs := b[key]; differs {
		return v
	}
	return PerCell{Value: units.Of(amount, unit)}
}

// Fill gives each cell its number of a key, whose field may itself hold a distribution.
func (b ByCell) Fill(cells []float32, key string, own units.Value, draws random.Key, p *dynamics.Population) {
	draws.FillFrom(p.First, cells, own)
	for cell, x := range b[key].List {
		cells[cell] = float32(x)
	}
}

// Listed makes the draws of a key as the kernel's cells do, so that another key's change leaves them alone.
func (b ByCell) Listed(key string, own units.Value, unit units.Unit, draws random.Key, p *dynamics.Population) PerCell {
	v := b.Or(key, own.A, unit)
	if v.List == nil && own.Distribution != units.Constant {
		v.List = []float64{}
		for cell := 0; cell < p.Count && !p.Checking; cell++ {
			v.List = append(v.List, draws.At(int64(p.First+cell)).Draw(own))
		}
	}
	return v
}
