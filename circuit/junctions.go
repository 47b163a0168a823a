package circuit

import "github.com/vermis/vermis/circuit/internal/dynamics"

// junctions couple the cells of one population electrically. Each synapse joins its two cells in
// both directions.
type junctions struct {
	pairs             []junction
	v                 []float32
	conductance, pull dynamics.Inlet
}

type junction struct {
	a, b uint32
	g    float32
}

func newJunctions(p *projection, lif *dynamics.LIF) *junctions {
	j := &junctions{v: lif.V}
	j.conductance, j.pull = lif.Couple()
	for a := range p.ends.Sources {
		p.store.Row(a, func(b int, g float32) {
			j.pairs = append(j.pairs, junction{uint32(a), uint32(b), g * float32(p.gain()) * j.pull.Scale})
		})
	}
	return j
}

func (j *junctions) prepare(closed bool) {
	clear(j.conductance.Level)
	for i := 0; !closed && i < len(j.pairs); i++ {
		a, b, g := j.pairs[i].a, j.pairs[i].b, j.pairs[i].g
		j.conductance.Level[a] += g
		j.conductance.Level[b] += g
		j.pull.Level[a] += float32(g * j.v[b])
		j.pull.Level[b] += float32(g * j.v[a])
	}
}
