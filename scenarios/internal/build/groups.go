package build

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// GroupSpec is a table under [groups].
type GroupSpec struct {
	circuit.Group
	OnlyTable any `key:"only" doc:"the cells with these numbers: a list, or a table with a file and maybe its column"`
}

// readGroups also finds their cells, since the files of projections go by their sizes.
func (b *Blueprint) readGroups(tables document.Table) {
	b.Spec.Groups, b.Cells = map[string]circuit.Group{}, maps.Clone(b.Spec.Cells)
	for _, name := range schema.Names(tables) {
		path := schema.Path{"groups", name}
		b.CheckName(path, name)
		var spec GroupSpec
		b.Decoder.Decode(path, tables[name], &spec)
		if namesFile(spec.OnlyTable) {
			spec.Only = b.readCellList(path.To("only"), spec.OnlyTable, spec.Cells)
		} else if spec.OnlyTable != nil {
			b.Decoder.Decode(path.To("only"), spec.OnlyTable, &spec.Only)
		}
		b.Spec.Groups[name] = spec.Group
	}
	if len(tables) == 0 {
		return
	}
	b.Checked, _ = circuit.Check(b.Spec) // whose faults are found again with those of the whole circuit
	for name := range b.Spec.Groups {
		if _, taken := b.Cells[name]; !taken {
			c := b.Spec.Cells[b.PopulationOf(name)]
			c.Count = len(b.Checked.Groups[name].Cells)
			b.Cells[name] = c
		}
		if names := b.cellNames[b.PopulationOf(name)]; names != nil {
			b.cellNames[name] = selection.Gather(nil, b.Members(name), names)
		}
	}
}

func (b *Blueprint) readCellList(path schema.Path, raw any, parent string) []int {
	var spec input.CellsFile
	if b.Decoder.Decode(path, raw, &spec); !b.sound(path, spec) {
		return nil
	}
	cells, err := b.Files.At(path).CellList(spec, b.cellNames[parent])
	b.Decoder.Merge(path, err)
	return cells
}

// PopulationOf gives the population of a group. Any other name stays as it is.
func (b *Blueprint) PopulationOf(name string) string {
	return cmp.Or(b.Checked.Groups[name].Population, name)
}

// Members gives the cells that a group or a population has.
func (b *Blueprint) Members(name string) selection.Selection {
	if group, isGroup := b.Checked.Groups[name]; isGroup {
		return selection.Listed(group.Cells)
	}
	return selection.All(b.Cells[name].Count)
}

func (b *Blueprint) ifGroup(name string) string {
	if b.PopulationOf(name) == name {
		return ""
	}
	return name
}

// overlap reports whether two different names have cells in common.
func (b *Blueprint) overlap(one, other string) bool {
	return one != other && b.PopulationOf(one) == b.PopulationOf(other) && b.Members(one).Shared(b.Members(other)) > 0
}

// ByGroup is a value of cells that goes by their groups.
type ByGroup struct {
	Groups document.Table `need:"yes" doc:"by group: a quantity, a distribution, a formula, or a list or a file's column with a value for each of its cells"`
	Rest   any            `default:"that of the type" doc:"the value of all other cells, in the same forms"`
}

func (b *Blueprint) readByGroup(path schema.Path, raw document.Table, want units.Unit, population func() input.Cells) cells.PerCell {
	var spec ByGroup
	if b.Decoder.Decode(path, raw, &spec); spec.Rest == nil {
		b.Decoder.Add(path.To("rest"), "is missing: the value of the other cells, for which the type has no default")
		return cells.PerCell{}
	}
	v := b.readPerCell(path.To("rest"), spec.Rest, want, population)
	v.Groups = map[string]cells.PerCell{}
	for _, name := range schema.Names(spec.Groups) {
		v.Groups[name] = b.readPerCell(path.To("groups", name), spec.Groups[name], want, func() input.Cells {
			return input.Cells{Name: name, Count: input.AnyCount}
		})
	}
	return v
}

// withRest gives values by group a default for the other cells, unless they have one. That may be nil.
func withRest(raw, rest any) any {
	table, _ := raw.(document.Table)
	if table["groups"] == nil || table["rest"] != nil || rest == nil {
		return raw
	}
	table = maps.Clone(table)
	table["rest"] = rest
	return table
}

// defaultOf writes a type's value of a key as a scenario would, or gives nil if it has none.
func defaultOf(p cells.Params, key schema.Path) any {
	if p.VStart == nil {
		p.VStart = new(units.Of(float64(p.ELeak), units.Millivolt))
	}
	f, exists := schema.FieldAt(p, key)
	if !exists || !reflect.Indirect(f.Value).IsValid() {
		return nil
	}
	switch v := reflect.Indirect(f.Value); {
	case v.CanFloat():
		return fmt.Sprint(v.Float(), " ", f.Unit())
	case v.Interface().(units.Value).Distribution == units.Constant && f.Unit() != schema.AnyUnit:
		return fmt.Sprint(v.Interface().(units.Value).A, " ", f.Unit())
	}
	return nil
}

// JoinsGroups reports whether a projection, as it was given, has a group at either end.
func (b *Blueprint) JoinsGroups(p circuit.Projection) bool {
	return b.ifGroup(p.From)+b.ifGroup(p.To) != ""
}
