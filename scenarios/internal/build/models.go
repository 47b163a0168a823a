package build

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// ModelSpec is a table under [models].
type ModelSpec struct {
	cells.Equations
	ParametersTable document.Table `key:"parameters" doc:"by name: a quantity, a distribution, a list, a file's column or a formula"`
	StartTable      document.Table `key:"start" doc:"first values of variables, in the same forms; the default is 0"`
	TablesTable     document.Table `key:"tables" doc:"by name: values that follow each other in time, as in Brian's TimedArray"`
	Receptors       document.Table `doc:"as in a population, for all of this type; besides, they have those of lif"`
	Transmitter     string         `default:"ampa" doc:"the receptor on which these cells' synapses act by default"`
}

// model is a cell type from equations.
type model struct {
	ModelSpec
	// path is where its faults belong, or nil for a bundled one.
	path schema.Path
	// inherited lists the keys, such as cells.a.parameters.tau, that populations have from the model.
	inherited []schema.Path
}

func (b *Blueprint) readModels(tables document.Table) {
	b.models = map[string]*model{}
	for _, name := range schema.Names(tables) {
		m := &model{path: schema.Path{"models", name}}
		b.CheckName(m.path, name)
		b.Decoder.Decode(m.path, tables[name], &m.ModelSpec)
		m.Method = b.readMethod(m.path.To("method"), m.Method)
		b.Decoder.Validate(m.path, m.ModelSpec)
		b.models[name] = m
	}
}

// readMethod knows Brian's names for methods of integration.
func (b *Blueprint) readMethod(path schema.Path, method string) string {
	if method == "independent" || strings.HasPrefix(method, "gsl") {
		b.Decoder.Add(path, "Brian's method %s is not supported; choose exact, euler, "+
			"exponential_euler, rk2, rk4, heun or milstein", method)
	}
	if method == "linear" { // its older name
		return "exact"
	}
	return method
}

// findType looks among the scenario's models, the registered types and the bundled models, in that order.
func (b *Blueprint) findType(name string) (cells.Type, error) {
	if registered, err := cells.Lookup(name); err == nil && b.models[name] == nil {
		return registered, nil
	}
	if spec, bundled := BundledModel(name); bundled && b.models[name] == nil {
		b.models[name] = &model{ModelSpec: spec}
	}
	m := b.models[name]
	if m == nil {
		known := slices.Concat(cells.Names(), BundledModels(), schema.Names(b.models))
		slices.Sort(known)
		return cells.Type{}, errors.New(schema.Unknown("cell type", name, slices.Compact(known)))
	}
	return cells.Type{Defaults: func(cells.Dynamics) cells.Params {
		plain, _ := cells.Lookup("lif")
		p := plain.Defaults(cells.Rate)
		p.Activation = "linear" // so that patterns and measures take a graded output as it is
		p.Equations = new(m.Equations)
		p.Transmitter = cmp.Or(m.Transmitter, p.Transmitter)
		return p
	}}, nil
}

// withModel reads the parameters and first values of a population from equations. It returns the rest of its
// table, with the model's receptors.
func (b *Blueprint) withModel(path schema.Path, table document.Table, spec *CellsSpec) document.Table {
	table, _ = document.Copy(table).(document.Table)
	if spec.Equations == nil {
		return table
	}
	m, population := b.models[table["type"].(string)], b.cellsOnDemand(path, table)
	fallback := document.Table{"start": "0*1"} // a bare 0, which fits any unit
	read := func(key string, defaults document.Table) map[string]cells.PerCell {
		own, all := b.Decoder.Table(path.To(key), table[key]), map[string]cells.PerCell{}
		for _, name := range schema.Names(defaults) {
			if own[name] == nil {
				m.inherited = append(m.inherited, path.To(key, name))
				all[name] = b.readPerCell(m.path.To(key, name), defaults[name], schema.AnyUnit, population)
			}
		}
		for _, name := range schema.Names(own) {
			all[name] = b.readPerCell(path.To(key, name), withRest(own[name], cmp.Or(defaults[name], fallback[key])), b.unitOf(defaults[name]), population)
		}
		return all
	}
	spec.Equations.Parameters, spec.Equations.Start = read("parameters", m.ParametersTable), read("start", m.StartTable)
	b.refuseUnknownParameters(path.To("parameters"), spec.Equations, m)
	spec.Equations.Tables = b.readTables(m.path.To("tables"), m.TablesTable, path.To("tables"), table["tables"])
	delete(table, "start")
	delete(table, "tables")

	if m.Receptors != nil {
		receptors := document.Copy(m.Receptors).(document.Table)
		for name, raw := range b.Decoder.Table(path.To("receptors"), table["receptors"]) {
			own, isTable := raw.(document.Table)
			if merged, has := receptors[name].(document.Table); has && isTable {
				maps.Copy(merged, own)
			} else {
				receptors[name] = raw
			}
		}
		maps.DeleteFunc(receptors, func(_ string, raw any) bool { return raw == "none" })
		table["receptors"] = receptors
	}
	return table
}

// unitOf is the unit of a model's own value, which a population's must share.
func (b *Blueprint) unitOf(raw any) units.Unit {
	if text, _ := raw.(string); isFormula(text) {
		return unitOfPlainFormula(text)
	}
	quiet := schema.Decoder{DT: b.Decoder.DT}
	if v := quiet.Value(nil, raw, schema.AnyUnit); quiet.Problems == nil && v != (units.Value{}) {
		return v.Unit
	}
	return schema.AnyUnit
}

// refuseUnknownParameters finds the names that a population sets, but that neither its model nor a formula knows.
func (b *Blueprint) refuseUnknownParameters(path schema.Path, e *cells.Equations, m *model) {
	var texts []string
	for _, values := range []map[string]cells.PerCell{e.Parameters, e.Start} {
		for _, name := range schema.Names(values) {
			texts = append(texts, values[name].Formula)
			for _, own := range values[name].Groups {
				texts = append(texts, own.Formula)
			}
		}
	}
	known := e.Names()
	for _, text := range texts {
		known = append(known, equation.Names(text)...)
	}
	for _, name := range schema.Names(e.Parameters) {
		switch {
		case slices.Contains(known, name):
		case m.ParametersTable[name] == nil:
			b.Decoder.Add(path.To(name), "%s", schema.Unknown("parameter", name, schema.Names(m.ParametersTable)))
		case m.path != nil && !usedByDefaults(m, name):
			b.Decoder.NoEffect(m.path.To("parameters", name), "while no text or formula uses it")
		}
	}
}

// usedByDefaults reports whether a model's own formulas use a name, even if a population overrides them.
func usedByDefaults(m *model, name string) bool {
	return slices.Contains(equation.Names(fmt.Sprint(slices.Collect(maps.Values(m.ParametersTable)),
		slices.Collect(maps.Values(m.StartTable)))), name)
}

// Place moves the circuit's faults in a population's model or a projection's rule to where the scenario has them.
func (b *Blueprint) Place(err error) error {
	var found, placed schema.Problems
	found.Merge(nil, err)
	for _, p := range found {
		if len(p.Path) > 3 && p.Path[0] == "cells" && p.Path[2] == "model" {
			m, inPopulation := b.models[b.Types[p.Path[1]]], p.Path[:2].To(p.Path[3:]...)
			switch {
			case m == nil: // built-in cells that run as equations
				p.Path = p.Path[:2].To(p.Path[len(p.Path)-1])
			case len(p.Path) > 4 && !slices.ContainsFunc(m.inherited, inPopulation.Within):
				p.Path = inPopulation
			case m.path != nil:
				p.Path = m.path.To(p.Path[3:]...)
			}
		}
		if len(p.Path) > 3 && p.Path[0] == "projections" && p.Path[2] == "plasticity" {
			b.placeInRule(&p)
		}
		if len(p.Path) > 3 && p.Path[0] == "projections" && p.Path[2] == "synapse" {
			b.placeInSynapse(&p)
		}
		placed.AddInText(p.Path, p.Spot, "%s", p.Cause)
	}
	return placed.Err()
}
