package network

import (
	"slices"

	"github.com/vermis/vermis/internal/schema"
)

// Repeatable lists the populations that will give out the same in any two trials that start from a reset at the same place
// in the cycle of flushes. It is told which cells get input from outside, and which of those get a different one.
func (n *Network) Repeatable(driven, varies func(population string) bool) (names []string) {
	if n.peers != nil {
		return nil
	}
	out := map[string]bool{}
	for _, p := range n.Populations {
		out[p.Name] = !p.Repeats || p.Regulator != "" || len(p.drives) > 1 || varies(p.Name) || p.DrawsOnDrive && driven(p.Name)
	}
	for _, l := range n.links {
		out[l.Population], out[l.From.Population.Name] = true, true
	}
	for _, p := range n.Pathways {
		b := p.Common()
		out[b.To] = out[b.To] || b.HasRule() || b.Acts() || b.Needs.Scales
		out[b.From] = out[b.From] || b.Acts() || b.ReadsSourceState
	}
	for spreading := true; spreading; {
		spreading = false
		for _, p := range n.Pathways {
			if b := p.Common(); out[b.From] && !out[b.To] {
				out[b.To], spreading = true, true
			}
		}
	}
	return slices.DeleteFunc(schema.Names(out), func(name string) bool { return out[name] })
}
