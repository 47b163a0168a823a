package scenarios

import "github.com/vermis/vermis/scenarios/internal/describe"

// Part is something that a scenario can use.
type Part struct {
	// Kind is table, cell type, wiring, rule, plant or measure.
	Kind, Name, Doc string
	Keys            []Key
}

// Key is one key of a part. For names the dynamics to which it applies, if not to all.
type Key struct{ Name, For, Unit, Default, Doc string }

// Describe lists every table of the format and every registered part, with their keys as the code
// defines them.
func Describe() []Part {
	var parts []Part
	for _, p := range describe.All() {
		part := Part{Kind: p.Kind, Name: p.Name, Doc: p.Doc}
		for _, key := range p.Keys {
			part.Keys = append(part.Keys, Key(key))
		}
		parts = append(parts, part)
	}
	return parts
}
