package scenarios

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// The steps from the tables as written to the tables as meant: settings, when and like.

var settingForm = regexp.MustCompile(`^\$[\pL_][\pL\d_-]*$`)

// rewrite replaces every text inside a value by what change returns.
func rewrite(path schema.Path, value any, change func(schema.Path, string) any) any {
	switch value := value.(type) {
	case string:
		return change(path, value)
	case document.Table:
		for _, key := range schema.Names(value) {
			value[key] = rewrite(path.To(key), value[key], change)
		}
	case []any:
		for i := range value {
			value[i] = rewrite(path.Item(i), value[i], change)
		}
	}
	return value
}

// substitute puts each setting's value where its name stands as "$name". Other names are left.
func substitute(value any, settings document.Table) any {
	return rewrite(nil, value, func(_ schema.Path, text string) any {
		if settingForm.MatchString(text) && settings[text[1:]] != nil {
			return document.Copy(settings[text[1:]])
		}
		return text
	})
}

func refuseSettings(problems *schema.Problems, path schema.Path, value any, settings document.Table) {
	rewrite(path, value, func(path schema.Path, text string) any {
		if settingForm.MatchString(text) {
			problems.Add(path, "%s", schema.Unknown("setting", text[1:], schema.Names(settings)))
		}
		return text
	})
}

func refuseUnused(problems *schema.Problems, path schema.Path, settings document.Table, within any) {
	used := map[string]bool{}
	rewrite(nil, within, func(_ schema.Path, text string) any {
		used[text] = true
		return text
	})
	for _, name := range schema.Names(settings) {
		if !used["$"+name] {
			problems.Add(path.To(name), `is never used; write "$%s" where its value belongs`, name)
		}
	}
}

var dynamicsNames = []string{"binary", "rate", "spiking"}

// applyWhen merges each table's when.DYNAMICS into it, and drops the others.
func applyWhen(d *schema.Decoder, path schema.Path, value any, dynamics string) {
	switch value := value.(type) {
	case document.Table:
		cases := d.Table(path.To("when"), value["when"])
		delete(value, "when")
		for _, key := range schema.Names(value) {
			applyWhen(d, path.To(key), value[key], dynamics)
		}
		for _, name := range schema.Names(cases) {
			if !slices.Contains(dynamicsNames, name) {
				d.Add(path.To("when", name), "%s", schema.Unknown("dynamics", name, dynamicsNames))
			}
		}
		merge(value, d.Table(path.To("when", dynamics), cases[dynamics]))
	case []any:
		for i, item := range value {
			applyWhen(d, path.Item(i), item, dynamics)
		}
	}
}

// merge writes over into base. Tables merge key by key, unless they are of different sorts.
func merge(base, over document.Table) {
	for key, value := range over {
		inner, isTable := value.(document.Table)
		old, wasTable := base[key].(document.Table)
		if isTable && wasTable && key != "weight" && sameSort(old, inner) {
			merge(old, inner)
		} else {
			base[key] = document.Copy(value)
		}
	}
}

func sameSort(old, over document.Table) bool {
	for _, key := range []string{"rule", "kind"} {
		if name, ok := over[key].(string); ok && old[key] != any(name) {
			return false
		}
	}
	return over["uniform"] == nil && over["normal"] == nil && over["lognormal"] == nil
}

// siblings lists a section's tables by name, with the path element of each.
func siblings(section any) (tables map[string]document.Table, places map[string]string) {
	tables, places = map[string]document.Table{}, map[string]string{}
	add := func(name, place string, value any) {
		if table, ok := value.(document.Table); ok && tables[name] == nil {
			tables[name], places[name] = table, place
		}
	}
	named, _ := section.(document.Table)
	for name, value := range named {
		add(name, name, value)
	}
	list, _ := section.([]any)
	for i, value := range list {
		table, _ := value.(document.Table)
		if name, ok := table["name"].(string); ok {
			add(name, strconv.Itoa(i+1), value)
		}
	}
	return tables, places
}

// applyLike gives each table of a section the keys of the one that it is like.
func applyLike(d *schema.Decoder, section string, value any) {
	tables, places := siblings(value)
	begun := map[string]bool{}
	var inherit func(name string)
	inherit = func(name string) {
		table, path := tables[name], schema.Path{section, places[name], "like"}
		if table["like"] == nil {
			return
		}
		var parent string
		switch d.Decode(path, table["like"], &parent); {
		case tables[parent] == nil:
			d.Add(path, "%s", schema.Unknown("table", parent, schema.Names(tables)))
		case begun[name]:
			d.Add(path, "leads back to %q itself", name)
		default:
			begun[name] = true
			inherit(parent)
			whole := document.Copy(tables[parent]).(document.Table)
			merge(whole, table)
			maps.Copy(table, whole)
		}
		delete(table, "like")
	}
	for _, name := range schema.Names(tables) {
		inherit(name)
	}
}

// force sets a key so that it holds whatever the grid, a phase's each, or a when would say.
func force(root document.Table, key string, value any) (schema.Path, error) {
	pinned, fault := false, error(nil)
	pin := func(axes any) {
		table, _ := axes.(document.Table)
		name := strings.TrimPrefix(key, "settings.")
		choices, varied := table[name].([]any)
		if !varied {
			return
		}
		table[name], pinned = []any{value}, true
		var cases []string
		for _, choice := range choices {
			if strings.ReplaceAll(labelOf(choice), " ", "") == strings.ReplaceAll(labelOf(value), " ", "") {
				table[name] = []any{choice}
				return
			}
			if _, isCase := choice.(document.Table); isCase {
				cases = append(cases, labelOf(choice))
			}
		}
		if _, isCase := value.(document.Table); cases != nil && !isCase {
			fault = errors.New(schema.Unknown("case", labelOf(value), cases))
		}
	}
	grid, _ := root["grid"].(document.Table)
	pin(grid["vary"])
	phases, _ := siblings(root["phases"])
	for _, phase := range phases {
		pin(phase["each"])
	}
	if settings, _ := root["settings"].(document.Table); fault != nil || pinned && settings[key] == nil {
		return strings.Split(key, "."), fault
	}
	path, err := document.Set(root, key, value)
	dropWhen(root, path)
	return path, err
}

func dropWhen(value any, path schema.Path) {
	if len(path) == 0 || path[0] == "when" {
		return
	}
	table, _ := value.(document.Table)
	cases, _ := table["when"].(document.Table)
	for _, holder := range cases {
		for _, key := range path[:len(path)-1] {
			inner, _ := holder.(document.Table)
			holder = inner[key]
		}
		if inner, ok := holder.(document.Table); ok {
			delete(inner, path[len(path)-1])
		}
	}
	if list, ok := value.([]any); ok {
		i, _ := strconv.Atoi(path[0])
		dropWhen(list[i-1], path[1:])
	} else {
		dropWhen(table[path[0]], path[1:])
	}
}
