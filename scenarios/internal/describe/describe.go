// Package describe lists what a scenario can say. It reads the tags of the structs that scenarios are
// decoded into, so the reference cannot drift from the code.
package describe

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/plasticity"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/experiment"
	"github.com/vermis/vermis/scenarios/internal/input"
	"github.com/vermis/vermis/scenarios/internal/measure"
	"github.com/vermis/vermis/scenarios/internal/patterns"
	"github.com/vermis/vermis/scenarios/internal/protocol"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// Part is something that a scenario can use.
type Part struct {
	// Kind is table, cell type, wiring, rule, synapse, plant or measure.
	Kind, Name, Doc string
	Keys            []Key
}

// Key is one key of a part. For names the dynamics to which it applies, if not to all.
type Key struct{ Name, For, Unit, Default, Doc string }

// All lists every table of the format and every registered part, with their keys as the code
// defines them.
func All() []Part {
	parts := []Part{
		{"table", "scenario", "the top of a file", keysOf("", experiment.TopSpec{Substeps: 1, Seed: 1}, false)},
		{"table", "grid", "runs the scenario for several values", keysOf("", document.GridSpec{Repeats: 1}, true)},
		{"table", "patterns", "a set of patterns", keysOf("", patterns.Spec{}, true)},
		{"table", "models", "a cell type from equations", keysOf("", build.ModelSpec{}, true)},
		{"table", "rules", "a plasticity rule from equations", keysOf("", build.RuleSpec{}, true)},
		{"table", "synapses", "a kind of synapse from equations", keysOf("", build.SynapseSpec{}, true)},
		{"table", "tables", "values that follow each other in time, for equations to call", keysOf("", build.TableSpec{}, true)},
		{"table", "teacher", "the long form of a rule's teacher, or of one under teachers.NAME",
			keysOf("", build.TeacherSpec{}, true)},
		{"table", "column", "a parameter that a file gives for each cell", keysOf("", input.ColumnFile{}, true)},
		{"table", "cells", "a population; its type gives the defaults", cellKeys()},
		{"table", "groups", "a part of a population", append(keysOf("", build.GroupSpec{}, true), keysOf("only.", input.CellsFile{}, true)...)},
		{"table", "by-group", "a parameter or first value of cells that goes by their groups", keysOf("", build.ByGroup{}, true)},
		{"table", "projections", "the synapses from one population to another",
			append(keysOf("", build.ProjectionSpec{}, true), keysOf("weight.", build.WeightTable{}, true)...)},
		{"table", "routes", "a wiring without synapses, for others to follow", keysOf("", build.RouteSpec{}, true)},
		{"table", "phases", "a part of the experiment", keysOf("", protocol.Spec{Passes: 1}, true)},
		{"table", "measure", "a number found in a phase; each kind takes some of these keys",
			keysOf("", measure.Spec{}, true)},
		{"table", "record", "what to record", keysOf("", record.Spec{}, true)},
	}
	for _, name := range cells.Names() {
		t, _ := cells.Lookup(name)
		parts = append(parts, Part{"cell type", name, t.Doc, typeKeys(t)})
	}
	for _, name := range build.BundledModels() {
		if !slices.Contains(cells.Names(), name) {
			spec, _ := build.BundledModel(name)
			parts = append(parts,
				bundledPart("cell type", name, spec.ParametersTable, Key{Name: "parameters.", For: "spiking"}))
		}
	}
	parts = slices.Concat(parts, registered("wiring", circuit.WiringNames(), circuit.NewWiring),
		[]Part{partOf("wiring", build.EdgesRule, input.EdgesFile{})},
		registered("rule", plasticity.Names(), plasticity.New))
	for _, name := range build.BundledRules() {
		if spec, _ := build.BundledRule(name); !slices.Contains(plasticity.Names(), name) {
			parts = append(parts, bundledPart("rule", name, spec.ParametersTable, Key{}))
		}
	}
	for _, name := range build.BundledSynapses() {
		spec, _ := build.BundledSynapse(name)
		parts = append(parts, bundledPart("synapse", name, spec.ParametersTable, Key{}))
	}
	parts = append(parts, registered("plant", circuit.PlantNames(), circuit.NewPlant)...)
	all := keysOf("", measure.Spec{}, false)
	for _, name := range measure.Kinds.Names() {
		kind, _ := measure.Kinds.Find(name)
		p := Part{Kind: "measure", Name: name, Doc: wording.Label(kind.Doc, kind.Unit)}
		for _, key := range all {
			if slices.Contains(kind.AllKeys(), key.Name+"!") {
				key.Default = "required"
			} else if !slices.Contains(kind.AllKeys(), key.Name) {
				continue
			}
			p.Keys = append(p.Keys, key)
		}
		parts = append(parts, p)
	}
	return parts
}

func registered[T any](kind string, names []string, find func(string) (T, error)) (parts []Part) {
	for _, name := range names {
		value, _ := find(name)
		parts = append(parts, partOf(kind, name, value))
	}
	return parts
}

// partOf takes a part's description from the doc tag of its blank field.
func partOf(kind, name string, value any) Part {
	return Part{Kind: kind, Name: name, Doc: schema.Doc(reflect.ValueOf(value)), Keys: keysOf("", value, true)}
}

// keysOf lists a struct's keys, and with nested those of the tables in it.
func keysOf(prefix string, value any, nested bool) (keys []Key) {
	for _, f := range schema.Fields(reflect.ValueOf(value)) {
		key := Key{prefix + f.Key, strings.ReplaceAll(f.Tag.Get("for"), " ", ", "), string(f.Unit()),
			f.Default(), f.Tag.Get("doc")}
		if choices := strings.Fields(f.Tag.Get("oneof")); len(choices) > 0 {
			key.Doc += " [" + strings.Join(choices, " ") + "]"
		}
		keys = append(keys, key)
		t, inner := f.Value.Type(), key.Name+"."
		for ; slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map},
			t.Kind()); t = t.Elem() {
			if t.Kind() == reflect.Map {
				inner += "NAME."
			}
		}
		if nested && t.Kind() == reflect.Struct && t != reflect.TypeFor[units.Value]() && strings.Count(inner, ".") < 8 {
			for _, within := range keysOf(inner, schema.Fresh(t).Interface(), true) {
				within.For = cmp.Or(within.For, key.For)
				keys = append(keys, within)
			}
		}
	}
	return keys
}

func cellKeys() []Key {
	keys := keysOf("", build.CellsSpec{}, true)
	own := keysOf("", cells.Params{}, false)
	for i, key := range keys {
		if slices.ContainsFunc(own, func(k Key) bool { return k.Name == key.Name }) {
			keys[i].Default = "by type"
		}
	}
	return keys
}

// bundledPart describes bundled equations by the first line of their text. The keys are like the given one.
func bundledPart(kind, name string, parameters document.Table, like Key) Part {
	doc, _, _ := strings.Cut(build.BundledText(name), ".\n")
	doc = strings.TrimPrefix(strings.Replace(doc, "# The", "the", 1), "# ")
	part := Part{Kind: kind, Name: name,
		Doc: doc + "; `vermis show " + name + "` prints it"}
	for _, key := range schema.Names(parameters) {
		part.Keys = append(part.Keys, Key{Name: like.Name + key, For: like.For,
			Default: fmt.Sprint(parameters[key]), Doc: "of its equations"})
	}
	return part
}

// typeKeys gives the defaults of each dynamics, merged where binary and rate agree.
func typeKeys(t cells.Type) (keys []Key) {
	spiking := t.Defaults(cells.Spiking)
	if spiking.Model != nil {
		return keysOf("parameters.", spiking.Model, true)
	}
	rate := keysOf("", t.Defaults(cells.Rate).Level, false)
	for i, key := range keysOf("", t.Defaults(cells.Binary).Level, false) {
		key.For = "binary, rate"
		if key.Default != rate[i].Default {
			key.Default += "; " + rate[i].Default
		}
		keys = append(keys, key)
	}
	own := keysOf("", spiking.Membrane, false)
	for _, name := range schema.Names(spiking.Receptors) {
		own = append(own, valuesOf("receptors."+name+".", spiking.Receptors[name])...)
	}
	if spiking.AHP != nil {
		own = append(own, valuesOf("ahp.", spiking.AHP)...)
	}
	if spiking.Input {
		own = keysOf("", spiking.Source, false)
	}
	for _, key := range own {
		key.For = "spiking"
		keys = append(keys, key)
	}
	return keys
}

// valuesOf is keysOf for a table that a type fills in, so that nothing in it is required.
func valuesOf(prefix string, value any) []Key {
	keys := keysOf(prefix, value, false)
	for i, f := range schema.Fields(reflect.ValueOf(value)) {
		f.Tag = ""
		keys[i].Default = f.Default()
	}
	return keys
}
