package build

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// readPerCell reads a constant, a distribution, a list, a file's column, a formula, or values by group.
func (b *Blueprint) readPerCell(path schema.Path, raw any, want units.Unit,
	population func() input.Cells) cells.PerCell {
	d := b.Decoder
	switch raw := raw.(type) {
	case []any:
		v := cells.PerCell{List: make([]float64, len(raw))}
		for i := 0; i < len(raw) && !d.Under(path); i++ {
			v.List[i], want = d.Quantity(path.Item(i), raw[i], want)
		}
		v.Value.Unit = want
		return v
	case bool:
		return cells.PerCell{Formula: map[bool]string{true: "True", false: "False"}[raw]}
	case string:
		if isFormula(raw) {
			return cells.PerCell{Formula: raw}
		}
	case document.Table:
		if raw["file"] != nil {
			return b.readColumn(path, raw, want, population())
		}
		if raw["groups"] != nil {
			return b.readByGroup(path, raw, want, population)
		}
	}
	return cells.PerCell{Value: d.Value(path, raw, want)}
}

// ReadList reads a list or a file's column with a value for each cell of a population.
func (b *Blueprint) ReadList(path schema.Path, raw any, population string) cells.PerCell {
	own := input.Cells{Name: population, Count: b.Cells[population].Count, Names: b.cellNames[population]}
	v := b.readPerCell(path, raw, schema.AnyUnit, func() input.Cells { return own })
	if len(v.List) != own.Count && !b.Decoder.Under(path) {
		b.Decoder.Add(path, "has %d values for the %d cells of %q", len(v.List), own.Count, population)
	}
	return v
}

// IsList reports whether a value is one for [Blueprint.ReadList].
func IsList(raw any) bool {
	_, isList := raw.([]any)
	return isList || namesFile(raw)
}

// slip is a number with at most a word after it, which is better refused as a quantity than as a formula.
var slip = regexp.MustCompile(`^\s*[-+−]?[\d.,]+(?:[eE][-+]?\d+)?\s*\pL*\s*$|^\s*$`)

// product could pass for a quantity, but in "2*C" the C may be a parameter and no coulomb.
var product = regexp.MustCompile(`^\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:\s*\*|/)`)

func isFormula(text string) bool {
	_, _, err := schema.ParseQuantity(text, 1)
	return (err != nil || product.MatchString(text)) && !slip.MatchString(text) && text != string(units.RandomSign)
}

func (b *Blueprint) readColumn(path schema.Path, raw document.Table, want units.Unit,
	population input.Cells) (v cells.PerCell) {
	var spec input.ColumnFile
	b.Decoder.Decode(path, raw, &spec)
	if b.sound(path, spec) && population.Count != 0 {
		var err error
		v.List, v.Value.Unit, err = b.Files.At(path).Column(spec, path[len(path)-1], want, population)
		b.Decoder.Merge(path, err)
	}
	return v
}

// readByCell takes the keys that differ by cell out of a population's table. It leaves a typical value in
// their place, for all that goes by the population as a whole.
func (b *Blueprint) readByCell(path schema.Path, table document.Table, spec *CellsSpec) {
	if table["regulates"] != nil { // whose few cells act as one
		return
	}
	spec.ByCell = map[string]cells.PerCell{}
	population := b.cellsOnDemand(path, table)
	var visit func(within schema.Path, table document.Table, t reflect.Type)
	visit = func(within schema.Path, table document.Table, t reflect.Type) {
		if t.Kind() == reflect.Map {
			for _, name := range schema.Names(table) {
				inner, _ := table[name].(document.Table)
				visit(within.To(name), inner, t.Elem())
			}
			return
		}
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		for _, f := range schema.Fields(reflect.New(t)) {
			key := within.To(f.Key)
			if inner, isTable := table[f.Key].(document.Table); isTable && f.Tag.Get("cell") == "" {
				visit(key, inner, f.Value.Type())
			} else if f.Tag.Get("cell") != "" && differs(table[f.Key], f) {
				v := b.readPerCell(path.To(key...), withRest(table[f.Key], defaultOf(spec.Params, key)), f.Unit(), population)
				spec.ByCell[key.String()] = v
				table[f.Key] = typical(v, f)
			}
		}
	}
	visit(nil, table, reflect.TypeFor[cells.Params]())
}

// cellsOnDemand puts cellsOf off, as it reads the positions and only a file's column needs it.
func (b *Blueprint) cellsOnDemand(path schema.Path, table document.Table) func() input.Cells {
	return sync.OnceValue(func() input.Cells { return b.cellsOf(path, table) })
}

// cellsOf describes a population whose table is yet to be read. Faults are left to that reading.
func (b *Blueprint) cellsOf(path schema.Path, table document.Table) input.Cells {
	population := input.Cells{Name: path[1]}
	quiet := b.Files
	quiet.Decoder = &schema.Decoder{}
	quiet.Decoder.Decode(nil, table["count"], &population.Count)
	if table["positions"] != nil {
		var file input.PositionsFile
		quiet.Decoder.Decode(nil, table["positions"], &file)
		_, population.Names, _ = quiet.Positions(file)
	}
	return population
}

// differs reports whether a key is given in a form that its field cannot hold.
func differs(raw any, f schema.Field) bool {
	switch raw := raw.(type) {
	case []any:
		return true
	case string:
		_, _, err := schema.ParseQuantity(raw, 1)
		return err != nil && strings.ContainsAny(raw, "*/(")
	case document.Table:
		holdsDistribution := f.Unit() != schema.AnyUnit && strings.HasSuffix(f.Value.Type().String(), "units.Value")
		return raw["file"] != nil || raw["groups"] != nil || !holdsDistribution
	}
	return false
}

// unitOfFormula leaves the faults of a formula to the cells, which read it again.
func unitOfFormula(text string) units.Unit {
	model := equation.Bare(formula.NewGraph(1, true), &schema.Problems{})
	return model.NewScope().Expression(equation.Text{Source: text}).Dimension.Unit()
}

// typical is a value that the key could have for all cells.
func typical(v cells.PerCell, f schema.Field) string {
	amount, unit := v.Value.A, f.Unit()
	if len(v.List) > 0 {
		// One that is not 0, so that nothing takes the key for unused.
		amount = v.List[max(slices.IndexFunc(v.List, func(x float64) bool { return x != 0 }), 0)]
	} else if v.Formula != "" || v.Value == (units.Value{}) {
		amount = 1
	}
	for _, name := range schema.Names(v.Groups) {
		if own := v.Groups[name]; amount == 0 {
			return typical(own, f)
		}
	}
	if unit == schema.AnyUnit {
		unit = cmp.Or(v.Value.Unit, unitOfFormula(v.Formula))
	}
	return fmt.Sprint(amount, " ", unit)
}

// unitOfPlainFormula is that of a formula such as "20*ms", which names nothing but units. For others any unit will do.
func unitOfPlainFormula(text string) units.Unit {
	isUnit := func(name string) bool {
		_, known := dimension.Lookup(name)
		return known && len(name) > 1 // a single letter is more likely a parameter
	}
	if names := equation.Names(text); len(names) == 0 || slices.ContainsFunc(names, func(name string) bool {
		return !isUnit(name)
	}) {
		return schema.AnyUnit
	}
	return unitOfFormula(text)
}
