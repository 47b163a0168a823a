package build

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/plasticity"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// SynapseSpec is a table under [synapses].
type SynapseSpec struct {
	plasticity.SynapseModel
	OnPreTable      any            `key:"on_pre" doc:"statements done when a spike of the source arrives; or several pathways, as a table of them by name"`
	OnPostTable     any            `key:"on_post" doc:"the same for the target's spikes"`
	ParametersTable document.Table `key:"parameters" doc:"by name: a quantity, a distribution or a formula; a projection sets them beside the key type"`
	StartTable      document.Table `key:"start" doc:"first values of variables, in the same forms; the default is 0"`
	TablesTable     document.Table `key:"tables" doc:"by name: values that follow each other in time, as in Brian's TimedArray"`
}

// writtenSynapse is a kind of synapse, with where it came from.
type writtenSynapse struct {
	SynapseSpec
	path schema.Path // nil for a bundled one
	used bool
}

// synapseUse is one projection's kind of synapse.
type synapseUse struct {
	name string
	own  []schema.Path // the keys, such as parameters.tau, that the projection sets for itself
}

// synapseKeys are those of a projection's synapse that are no parameters.
var synapseKeys = []string{"type", "start", "tables", "delay", "precision"}

func (b *Blueprint) readSynapses(tables document.Table) {
	b.synapses, b.synapseUses = map[string]*writtenSynapse{}, map[string]synapseUse{}
	for _, name := range schema.Names(tables) {
		s := &writtenSynapse{path: schema.Path{"synapses", name}}
		b.CheckName(s.path, name)
		readBrianTable(b, s.path, tables[name], &s.SynapseSpec, &s.Method)
		b.synapses[name] = s
	}
}

// readPathways calls a single one pre or post, as Brian does.
func (b *Blueprint) readPathways(path schema.Path, raw any, single string) (pathways map[string]string) {
	if text, isSingle := raw.(string); isSingle {
		return map[string]string{single: text}
	} else if raw != nil {
		b.Decoder.Decode(path, raw, &pathways)
	}
	return pathways
}

func (b *Blueprint) findSynapse(path schema.Path, name string) *writtenSynapse {
	if spec, bundled := BundledSynapse(name); bundled && b.synapses[name] == nil {
		b.synapses[name] = &writtenSynapse{SynapseSpec: spec}
	}
	if b.synapses[name] == nil && !b.Decoder.Under(path) {
		known := slices.Sorted(slices.Values(slices.Concat(BundledSynapses(), schema.Names(b.synapses))))
		b.Decoder.Add(path, "%s", schema.Unknown("kind of synapse", name, slices.Compact(known)))
	}
	return b.synapses[name]
}

// readSynapse reads a projection's key synapse. After a fault it gives synapses that do nothing, so that no other follows.
func (b *Blueprint) readSynapse(projection string, raw any) *plasticity.SynapseModel {
	d, path := b.Decoder, schema.Path{"projections", projection, "synapse"}
	table, namePath := document.Table{"type": raw}, path
	if _, isName := raw.(string); !isName {
		table, namePath = d.Table(path, raw), path.To("type")
	}
	var use synapseUse
	if table["type"] == nil {
		d.Add(namePath, "is missing: the name of a table under [synapses], or of a bundled one")
	} else {
		d.Decode(namePath, table["type"], &use.name)
	}
	s := b.findSynapse(namePath, use.name)
	if s == nil {
		return &plasticity.SynapseModel{OnPre: map[string]string{"pre": ""}}
	}
	model, own := s.SynapseModel, maps.Clone(table)
	maps.DeleteFunc(own, func(key string, _ any) bool { return slices.Contains(synapseKeys, key) })
	read := func(key string, at schema.Path, defaults, own document.Table) map[string]cells.PerCell {
		for name := range own {
			use.own = append(use.own, schema.Path{key, name})
		}
		return b.readPerSynapseValues(s.path.To(key), defaults, at, own)
	}
	model.OnPre, model.OnPost = b.readPathways(s.path.To("on_pre"), s.OnPreTable, "pre"), b.readPathways(s.path.To("on_post"), s.OnPostTable, "post")
	model.Parameters = read("parameters", path, s.ParametersTable, own)
	model.Start = read("start", path.To("start"), s.StartTable, d.Table(path.To("start"), table["start"]))
	model.Tables = b.readTables(s.path.To("tables"), s.TablesTable, path.To("tables"), table["tables"])
	model.Delay = maps.Clone(model.Delay)
	for key, field := range map[string]any{"delay": &model.Delay, "precision": &model.Precision} {
		if table[key] != nil {
			d.Decode(path.To(key), table[key], field)
			use.own = append(use.own, schema.Path{key})
		}
	}
	mentioned := namesInSynapse(&model)
	for _, name := range schema.Names(own) {
		if s.ParametersTable[name] == nil && !slices.Contains(mentioned, name) {
			d.Add(path.To(name), "%s", schema.Unknown("parameter", name, schema.Names(s.ParametersTable)))
		}
	}
	s.used, b.synapseUses[projection] = true, use
	if d.Under(path) || s.path != nil && d.Under(s.path) {
		return &plasticity.SynapseModel{OnPre: map[string]string{"pre": ""}}
	}
	return &model
}

// namesInSynapse lists all that its texts and formulas mention.
func namesInSynapse(m *plasticity.SynapseModel) []string {
	texts := slices.Concat([]string{m.Equations, m.OnTrialEnd}, slices.Collect(maps.Values(m.OnPre)), slices.Collect(maps.Values(m.OnPost)))
	for _, r := range m.Regularly {
		texts = append(texts, r.Do)
	}
	for _, values := range []map[string]cells.PerCell{m.Parameters, m.Start} {
		for _, v := range values {
			texts = append(texts, v.Formula)
		}
	}
	return equation.Names(strings.Join(texts, "\n"))
}

// placeInSynapse moves a fault that the circuit has found in a projection's synapses to where the scenario has its cause.
func (b *Blueprint) placeInSynapse(p *schema.Problem) {
	use, key := b.synapseUses[p.Path[1]], p.Path[3:]
	switch s := b.synapses[use.name]; {
	case s == nil:
	case slices.ContainsFunc(use.own, key.Within):
		if key[0] == "parameters" {
			p.Path = p.Path[:3].To(key[1:]...)
		}
	case s.path != nil:
		if _, isSingle := (document.Table{"on_pre": s.OnPreTable, "on_post": s.OnPostTable})[key[0]].(string); isSingle {
			key = key[:1]
		}
		p.Path, p.Cause = s.path.To(key...), fmt.Sprintf("%s (in the projection %q)", p.Cause, p.Path[1])
	default:
		p.Cause = fmt.Sprintf("in %s of the synapse %q: %s", key, use.name, p.Cause)
		p.Path, p.Spot = p.Path[:3], schema.Spot{}
	}
}

func (b *Blueprint) noteIdleSynapses(parents []string) {
	for _, name := range schema.Names(b.synapses) {
		if s := b.synapses[name]; s.path != nil && !s.used && !slices.Contains(parents, name) {
			b.Decoder.NoEffect(s.path, "while no projection has this synapse")
		}
	}
}

// Learner names the rule, or the kind of synapse, by which a projection's weights can change. It is "" if they cannot.
func (b *Blueprint) Learner(projection string) string {
	if b.Checked.SynapsesLearn[projection] {
		return b.synapseUses[projection].name
	}
	return b.Rules[projection]
}
