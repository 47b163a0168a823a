package build

import (
	"embed"
	"slices"
	"strings"
	"sync"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// The bundled equations are not in the registries, where a user's program may have taken their names.
//
//go:embed models/*.toml rules/*.toml synapses/*.toml
var bundled embed.FS

// BundledModels lists the cell types that come as equations.
func BundledModels() []string { return bundledNames("models") }

// BundledRules lists the rules that come as equations.
func BundledRules() []string { return bundledNames("rules") }

// BundledSynapses lists the kinds of synapse that come as equations.
func BundledSynapses() []string { return bundledNames("synapses") }

func bundledNames(section string) (names []string) {
	files, _ := bundled.ReadDir(section) // which is embedded, and so there
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".toml"))
	}
	slices.Sort(names)
	return names
}

// BundledText returns such a type, rule or synapse as a table to copy, or "". Its first line says what it is.
func BundledText(name string) string {
	return bundledText("models", name) + bundledText("rules", name) + bundledText("synapses", name)
}

func bundledText(section, name string) string {
	text, _ := bundled.ReadFile(section + "/" + name + ".toml")
	return string(text)
}

// BundledModel reads such a type, and reports whether there is one of that name.
func BundledModel(name string) (spec ModelSpec, exists bool) {
	return readBundled[ModelSpec]("models", name)
}

// BundledRule reads such a rule, and reports whether there is one of that name.
func BundledRule(name string) (spec RuleSpec, exists bool) {
	return readBundled[RuleSpec]("rules", name)
}

// BundledSynapse reads such a kind of synapse, and reports whether there is one of that name.
func BundledSynapse(name string) (spec SynapseSpec, exists bool) {
	return readBundled[SynapseSpec]("synapses", name)
}

func readBundled[T any](section, name string) (spec T, exists bool) {
	table := BundledTables(section)[name]
	if table != nil {
		new(schema.Decoder).Decode(nil, document.Copy(table), &spec)
	}
	return spec, table != nil
}

// BundledTables gives the bundled models or rules by name, each whole. They are shared, and must not be changed.
func BundledTables(section string) map[string]document.Table { return bundledSections()[section] }

var bundledSections = sync.OnceValue(func() map[string]map[string]document.Table {
	sections := map[string]map[string]document.Table{}
	for _, section := range []string{"models", "rules", "synapses"} {
		all := document.Table{}
		for _, name := range bundledNames(section) {
			parsed, _ := document.Parse([]byte(bundledText(section, name))) // the tests read them all
			all[name] = parsed.Root[section].(document.Table)[name]
		}
		document.ApplyLike(&schema.Decoder{}, section, all, nil)
		sections[section], _ = document.Siblings(all)
	}
	return sections
})
