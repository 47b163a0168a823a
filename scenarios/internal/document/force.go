package document

import (
	"errors"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// Force sets a key so that it holds whatever the grid, a phase's each, or a when would say.
func Force(root Table, key string, value any) (schema.Path, error) {
	pinned, fault := false, error(nil)
	pin := func(axes any) {
		table, _ := axes.(Table)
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
			if _, isCase := choice.(Table); isCase {
				cases = append(cases, labelOf(choice))
			}
		}
		if _, isCase := value.(Table); cases != nil && !isCase {
			fault = errors.New(schema.Unknown("case", labelOf(value), cases))
		}
	}
	grid, _ := root["grid"].(Table)
	pin(grid["vary"])
	phases, _ := Siblings(root["phases"])
	for _, phase := range phases {
		pin(phase["each"])
	}
	if settings, _ := root["settings"].(Table); fault != nil || pinned && settings[key] == nil {
		return strings.Split(key, "."), fault
	}
	path, err := Set(root, key, value)
	dropWhen(root, path)
	return path, err
}

func dropWhen(value any, path schema.Path) {
	if len(path) == 0 || path[0] == "when" {
		return
	}
	table, _ := value.(Table)
	cases, _ := table["when"].(Table)
	for _, holder := range cases {
		for _, key := range path[:len(path)-1] {
			inner, _ := holder.(Table)
			holder = inner[key]
		}
		if inner, ok := holder.(Table); ok {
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
