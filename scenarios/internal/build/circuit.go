package build

import (
	"maps"
	"reflect"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// Read fills in the spec, whose step and seeds are set, and checks it.
func (b *Blueprint) Read(tables Tables) {
	b.Types = map[string]string{}
	b.Rules = map[string]string{}
	b.cellNames = map[string][]string{}
	b.weightFiles = map[string]string{}
	d := b.Decoder
	b.Spec.Cells = map[string]circuit.Cells{}
	b.Spec.Projections = map[string]circuit.Projection{}
	b.Spec.Plants = map[string]circuit.Plant{}
	b.Spec.Routes = map[string]circuit.Route{}
	b.readModels(tables.Models)
	b.readRules(tables.Rules)
	b.readSynapses(tables.Synapses)
	for _, name := range schema.Names(tables.Cells) {
		b.readCells(name, tables.Cells[name], tables.Dynamics)
	}
	b.readGroups(tables.Groups)
	for _, name := range schema.Names(tables.Routes) {
		b.readRoute(name, tables.Routes[name])
	}
	lists := map[string]*input.EdgeList{}
	for _, name := range schema.Names(tables.Projections) {
		if list := b.readProjection(name, tables.Projections[name]); list != nil {
			lists[name] = list
		}
	}
	b.numberCells(lists)
	for _, name := range schema.Names(tables.Plants) {
		path := schema.Path{"plants", name}
		b.CheckName(path, name)
		if plant, _, ok := readPart(d, path, tables.Plants[name], "type", circuit.NewPlant); ok {
			b.Spec.Plants[name] = plant
		}
	}
	for _, name := range slices.Concat(schema.Names(tables.Projections), schema.Names(tables.Plants)) {
		if tables.Cells[name] != nil || tables.Projections[name] != nil && tables.Plants[name] != nil {
			b.Decoder.Add(schema.Path{"cells", name}, "populations, projections and plants each need a name of their own")
		}
	}
	var err error
	b.Checked, err = circuit.Check(b.Spec)
	d.Merge(nil, b.Place(err))
	b.nameWeightFiles()
	b.noteIdle(tables)
	b.noteIdleRules(tables.Parents["rules"])
	b.noteIdleSynapses(tables.Parents["synapses"])
	b.noteIdleRoutes(tables.Parents["routes"])
	d.Warnings.Merge(nil, b.Place(b.Checked.Warnings))
}

// readPart reads a table that names a registered part under one key, and sets its parameters with
// the rest. A bare name does for a part with none.
func readPart[T any](d *schema.Decoder, path schema.Path, raw any, key string, find func(string) (T, error)) (part T,
	name string, ok bool) {
	if text, bare := raw.(string); bare {
		raw = document.Table{key: text}
	}
	table := maps.Clone(d.Table(path, raw))
	if table == nil {
		return part, "", false
	}
	if table[key] == nil {
		d.Add(path.To(key), "is missing")
		return part, "", false
	}
	d.Decode(path.To(key), table[key], &name)
	part, err := find(name)
	d.Merge(path.To(key), err)
	if err != nil {
		return part, "", false
	}
	delete(table, key)
	decodePart(d, path, table, part)
	return part, name, true
}

// decodePart sets a registered part's parameters. One that is no pointer can have none.
func decodePart(d *schema.Decoder, path schema.Path, table document.Table, part any) {
	if reflect.ValueOf(part).Kind() != reflect.Pointer {
		part = &struct{}{}
	}
	d.Decode(path, table, part)
}

// sound validates a table that was just decoded, and reports whether it is free of faults.
func (b *Blueprint) sound(path schema.Path, value any) bool {
	b.Decoder.Validate(path, value)
	return !b.Decoder.Under(path)
}

// adjustment is a parameter that a phase calibrates.
type adjustment struct {
	path            schema.Path
	population, key string
	unit            units.Unit
}

// MakeAdjustable lets a phase set a parameter of some cells. Faults are noted under the path by [Blueprint.CheckAgain].
func (b *Blueprint) MakeAdjustable(path schema.Path, name, key string, unit units.Unit) {
	name = b.PopulationOf(name)
	b.KeepForEachCell(name, key)
	b.adjustments = append(b.adjustments, adjustment{path, name, key, unit})
}

// KeepForEachCell gives a population room for learned values of a parameter, if it has such a one.
func (b *Blueprint) KeepForEachCell(population, key string) {
	if c, exists := b.Spec.Cells[population]; exists && !slices.Contains(c.Adjustable, key) {
		c.Adjustable = append(c.Adjustable, key)
		b.Spec.Cells[population] = c
	}
}

// Calibrated lists those parameters by population.
func (b *Blueprint) Calibrated() map[string][]string {
	keys := map[string][]string{}
	for name, own := range b.Checked.Adjustable {
		if len(own) > 0 {
			keys[name] = schema.Names(own)
		}
	}
	return keys
}

// CheckAgain is needed if phases have given cells an electrode or an adjustable parameter, since those then run in another way.
func (b *Blueprint) CheckAgain() {
	isChanged := func(c circuit.Cells) bool { return c.Electrode || c.Adjustable != nil }
	if b.Decoder.Problems != nil || !slices.ContainsFunc(slices.Collect(maps.Values(b.Spec.Cells)), isChanged) {
		return
	}
	var err error
	b.Checked, err = circuit.Check(b.Spec)
	b.Decoder.Merge(nil, b.Place(err))
	for _, a := range b.adjustments {
		if unit, exists := b.Checked.Adjustable[a.population][a.key]; !exists && err == nil {
			b.Decoder.Add(a.path.To("parameter"), "%q has no such parameter that can be calibrated: one of its equations, a quantity of the "+
				"built-in membrane, or the threshold, slope or bias of binary and rate cells", a.population)
		} else if exists && unit != a.unit {
			b.Decoder.Add(a.path.To("between"), "is %s, but %s is %s", schema.Kind(a.unit), a.key, schema.Kind(unit))
		}
	}
}
