package record

import (
	"slices"

	"github.com/vermis/vermis/recordings"
)

// attachSynapses opens a variable that each synapse has. The synapses onto the chosen targets take the place of
// cells, and are numbered in the order in which their weights would be recorded.
func (r *Recorder) attachSynapses(plan Channel) {
	v, link := plan.variable, r.Blueprint.Checked.Projections[plan.variable.Projection]
	each, unit, _ := r.Circuit.Synapses(v.Projection).Variable(v.Name) // which has been checked
	chosen := plan.of(r.Blueprint.Spec.Cells[link.To].Count)
	var values []float32
	readAll := func() {
		values = values[:0]
		for source := range r.Blueprint.Spec.Cells[link.From].Count {
			each(source, func(target int, value float32) {
				if chosen.Has(target) {
					values = append(values, value)
				}
			})
		}
	}
	readAll()
	for block := range slices.Chunk(choice{}.of(len(values)).List(), chunkItems) {
		s := &sampler{read: func(i int) float32 { return values[i] }, every: max(plan.every, 1),
			Samples: recordings.Samples{Point: r.Point, Of: v.Projection, Variable: v.Name, Unit: string(unit),
				Start: r.flushed, Cell: block}}
		if block[0] == 0 {
			s.prepare = readAll
		}
		r.samplers = append(r.samplers, s)
	}
}
