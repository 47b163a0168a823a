package build

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/plasticity"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// RuleSpec is a table under [rules].
type RuleSpec struct {
	plasticity.Equations
	ParametersTable document.Table `key:"parameters" doc:"by name: a quantity, a distribution or a formula; a projection sets them beside the rule's name"`
	StartTable      document.Table `key:"start" doc:"first values of variables, in the same forms; the default is 0"`
}

// writtenRule is a rule from equations.
type writtenRule struct {
	RuleSpec
	// path is where its faults belong, or nil for a bundled one.
	path schema.Path
	used bool
	// own lists the keys, such as projections.a.plasticity.parameters.tau, that projections set for themselves.
	own []schema.Path
}

// readBrianTable decodes and checks the table of a rule or a synapse. The method is a field of the spec.
func readBrianTable[Spec any](b *Blueprint, path schema.Path, written any, spec *Spec, method *string) {
	if table, _ := written.(document.Table); table["model"] != nil {
		b.Decoder.Add(path.To("model"), "Brian's model is called equations here")
	}
	b.Decoder.Decode(path, written, spec)
	*method = b.readMethod(path.To("method"), *method)
	b.Decoder.Validate(path, *spec)
}

func (b *Blueprint) readRules(tables document.Table) {
	b.written = map[string]*writtenRule{}
	for _, name := range schema.Names(tables) {
		r := &writtenRule{path: schema.Path{"rules", name}}
		b.CheckName(r.path, name)
		readBrianTable(b, r.path, tables[name], &r.RuleSpec, &r.Method)
		for _, key := range append([]string{"rule", "start", "parameters"}, teacherKeys...) {
			if r.ParametersTable[key] != nil {
				b.Decoder.Add(r.path.To("parameters", key), "this name is a key of a projection's plasticity; choose another")
			}
		}
		b.written[name] = r
	}
}

// findWritten looks among the scenario's rules, and then among the bundled ones unless a program has taken the name.
func (b *Blueprint) findWritten(name string) *writtenRule {
	if spec, bundled := BundledRule(name); bundled && b.written[name] == nil &&
		!slices.Contains(plasticity.Names(), name) {
		b.written[name] = &writtenRule{RuleSpec: spec}
	}
	return b.written[name]
}

func (b *Blueprint) findRegistered(name string) (plasticity.Rule, error) {
	if r := b.findWritten(name); r != nil {
		r.used = true
		return nil, errors.New("a rule from equations changes weights, so it belongs under plasticity")
	}
	if rule, err := plasticity.New(name); err == nil {
		return rule, nil
	}
	known := slices.Concat(plasticity.Names(), BundledRules(), schema.Names(b.written))
	slices.Sort(known)
	return nil, errors.New(schema.Unknown("rule", name, slices.Compact(known)))
}

// readLearning reads a projection's rules and teachers.
func (b *Blueprint) readLearning(name string, spec *ProjectionSpec) {
	d, path := b.Decoder, schema.Path{"projections", name, "plasticity"}
	table, _ := spec.PlasticityTable.(document.Table)
	if bare, isName := spec.PlasticityTable.(string); isName {
		table = document.Table{"rule": bare}
	}
	b.readTeachers(path, table, &spec.Projection)
	ruleName, _ := table["rule"].(string)
	if written := b.findWritten(ruleName); written != nil {
		rule := b.withParameters(path, table, written)
		b.Rules[name] = ruleName
		if !d.Under(path) && (written.path == nil || !d.Under(written.path)) { // or else false faults would follow
			spec.Plasticity = rule
		}
	} else {
		spec.Plasticity, b.Rules[name], _ = readPart(d, path, spec.PlasticityTable, "rule", b.findRegistered)
	}
	spec.ShortTerm, _, _ = readPart(d, path[:2].To("short_term"), spec.ShortTermTable, "rule", b.findRegistered)
}

// withParameters makes one projection's rule from equations.
func (b *Blueprint) withParameters(path schema.Path, table document.Table, r *writtenRule) plasticity.Rule {
	r.used = true
	own, starts := document.Table{}, document.Table{}
	maps.Copy(starts, b.Decoder.Table(path.To("start"), table["start"]))
	for _, name := range schema.Names(table) {
		switch {
		case name == "rule" || name == "start":
		case name == "parameters":
			b.Decoder.Add(path.To(name), "a projection gives them beside the rule's name, as in { rule = %q, "+
				"tau = \"20 ms\" }", table["rule"])
		case r.StartTable[name] != nil:
			b.Decoder.Add(path.To(name), "is a variable of the rule; give its first value as start.%s", name)
		default:
			own[name] = table[name]
		}
	}
	read := func(key string, at schema.Path, defaults, own document.Table) map[string]cells.PerCell {
		for name := range own {
			r.own = append(r.own, path.To(key, name))
		}
		return b.readPerSynapseValues(r.path.To(key), defaults, at, own)
	}
	rule := r.Equations
	rule.Parameters = read("parameters", path, r.ParametersTable, own)
	rule.Start = read("start", path.To("start"), r.StartTable, starts)
	known := r.names(own, starts)
	for _, name := range schema.Names(own) {
		if r.ParametersTable[name] == nil && !slices.Contains(known, name) {
			b.Decoder.Add(path.To(name), "%s", schema.Unknown("parameter", name, schema.Names(r.ParametersTable)))
		}
	}
	return &rule
}

// readPerSynapseValues takes the defaults of a rule or a kind of synapse, and what a projection has in their place.
func (b *Blueprint) readPerSynapseValues(defaultsAt schema.Path, defaults document.Table, ownAt schema.Path,
	own document.Table) map[string]cells.PerCell {
	all := map[string]cells.PerCell{}
	for _, name := range schema.Names(defaults) {
		if own[name] == nil {
			all[name] = b.readPerSynapse(defaultsAt.To(name), defaults[name], schema.AnyUnit)
		}
	}
	for _, name := range schema.Names(own) {
		all[name] = b.readPerSynapse(ownAt.To(name), own[name], b.unitOf(defaults[name]))
	}
	return all
}

func (b *Blueprint) readPerSynapse(path schema.Path, raw any, want units.Unit) cells.PerCell {
	if table, _ := raw.(document.Table); table["file"] != nil {
		b.Decoder.Add(path, "must be one value, a distribution or a formula; rules and synapses take no file")
	}
	return b.readPerCell(path, raw, want, func() input.Cells { return input.Cells{} })
}

// names lists all that a rule's texts and formulas mention, and those in some more values.
func (r *writtenRule) names(more ...any) []string {
	texts := []string{r.Equations.Equations, r.OnPre, r.OnPost, r.OnTeacher, r.OnTrialEnd}
	texts = slices.AppendSeq(texts, maps.Values(r.On))
	for _, raw := range append(more, r.ParametersTable, r.StartTable) {
		table, _ := raw.(document.Table)
		for _, value := range table {
			texts = append(texts, fmt.Sprint(value))
		}
	}
	var names []string
	for _, text := range texts {
		names = append(names, equation.Names(text)...)
	}
	return names
}

func (b *Blueprint) noteIdleRules(parents []string) {
	for _, name := range schema.Names(b.written) {
		r := b.written[name]
		if r.path == nil {
			continue
		}
		if !r.used && !slices.Contains(parents, name) {
			b.Decoder.NoEffect(r.path, "while no projection has this rule")
		}
		mentioned := r.names()
		for _, parameter := range schema.Names(r.ParametersTable) {
			if !slices.Contains(mentioned, parameter) {
				b.Decoder.NoEffect(r.path.To("parameters", parameter), "while no text or formula uses it")
			}
		}
	}
}

// placeInRule moves a fault that the circuit has found in a projection's rule to where the scenario has its cause.
func (b *Blueprint) placeInRule(p *schema.Problem) {
	r, key := b.written[b.Rules[p.Path[1]]], p.Path[3]
	switch {
	case r == nil || key == "rule" || slices.Contains(teacherKeys, key):
	case slices.ContainsFunc(r.own, p.Path.Within):
		if key == "parameters" {
			p.Path = p.Path[:3].To(p.Path[4:]...)
		}
	case r.path != nil:
		p.Path = r.path.To(p.Path[3:]...)
	default:
		p.Cause = fmt.Sprintf("in %s of the rule %q: %s", p.Path[3:], b.Rules[p.Path[1]], p.Cause)
		p.Path, p.Spot = p.Path[:3], schema.Spot{}
	}
}
