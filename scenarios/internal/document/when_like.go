package document

import (
	"maps"
	"slices"
	"strconv"

	"github.com/vermis/vermis/internal/schema"
)

// DynamicsNames are the cases that when can have.
var DynamicsNames = []string{"binary", "rate", "spiking"}

// ApplyWhen merges each table's when.DYNAMICS into it, and drops the others.
func ApplyWhen(d *schema.Decoder, path schema.Path, value any, dynamics string) {
	switch value := value.(type) {
	case Table:
		cases := d.Table(path.To("when"), value["when"])
		delete(value, "when")
		for _, key := range schema.Names(value) {
			ApplyWhen(d, path.To(key), value[key], dynamics)
		}
		for _, name := range schema.Names(cases) {
			if !slices.Contains(DynamicsNames, name) {
				d.Add(path.To("when", name), "%s", schema.Unknown("dynamics", name, DynamicsNames))
			}
		}
		merge(value, d.Table(path.To("when", dynamics), cases[dynamics]))
	case []any:
		for i, item := range value {
			ApplyWhen(d, path.Item(i), item, dynamics)
		}
	}
}

// merge writes over into base. Tables merge key by key, unless they are of different sorts.
func merge(base, over Table) {
	for key, value := range over {
		inner, isTable := value.(Table)
		old, wasTable := base[key].(Table)
		if isTable && wasTable && key != "weight" && sameSort(old, inner) {
			merge(old, inner)
		} else {
			base[key] = Copy(value)
		}
	}
}

func sameSort(old, over Table) bool {
	for _, key := range []string{"rule", "kind"} {
		if name, ok := over[key].(string); ok && old[key] != any(name) {
			return false
		}
	}
	return over["uniform"] == nil && over["normal"] == nil && over["lognormal"] == nil
}

// Siblings lists a section's tables by name, with the path element of each.
func Siblings(section any) (tables map[string]Table, places map[string]string) {
	tables = map[string]Table{}
	places = map[string]string{}
	add := func(name, place string, value any) {
		if table, ok := value.(Table); ok && tables[name] == nil {
			tables[name], places[name] = table, place
		}
	}
	named, _ := section.(Table)
	for name, value := range named {
		add(name, name, value)
	}
	list, _ := section.([]any)
	for i, value := range list {
		table, _ := value.(Table)
		if name, ok := table["name"].(string); ok {
			add(name, strconv.Itoa(i+1), value)
		}
	}
	return tables, places
}

// ApplyLike gives each table of a section the keys of the one that it is like. That is another of the section, or else
// one of the bundled tables, which are like no other. It returns the names of the tables that others are like.
func ApplyLike(d *schema.Decoder, section string, value any, bundled map[string]Table) (parents []string) {
	own, places := Siblings(value)
	tables := map[string]Table{}
	maps.Copy(tables, bundled)
	maps.Copy(tables, own)
	begun := map[string]bool{}
	var inherit func(name string)
	inherit = func(name string) {
		table, path := tables[name], schema.Path{section, places[name], "like"}
		if table["like"] == nil {
			return
		}
		var parent string
		d.Decode(path, table["like"], &parent)
		switch {
		case tables[parent] == nil:
			d.Add(path, "%s", schema.Unknown("table", parent, schema.Names(tables)))
		case begun[name]:
			d.Add(path, "leads back to %q itself", name)
		default:
			begun[name] = true
			parents = append(parents, parent)
			inherit(parent)
			whole := Copy(tables[parent]).(Table)
			merge(whole, table)
			maps.Copy(table, whole)
		}
		delete(table, "like")
	}
	for _, name := range schema.Names(own) {
		inherit(name)
	}
	return parents
}
