package circuit

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
)

// projection is a built link.
//
// Its store has a row for each fiber, which is a source cell at one of the projection's delays: with n
// sources, fiber f is source f%n at delays[f/n].
type projection struct {
	*link
	from, to       *Population
	store          synapse.Store
	sparse         *synapse.Sparse // the store, if it is sparse
	delays         []int           // in steps, ascending
	silent, frozen bool
	wiringHash     uint64 // 0 until it is needed

	arrived   *firing.Vector // where arrivals are gathered
	graded    *firing.Vector // this step's input from graded cells onto spiking ones
	rectified *firing.Vector // room for that without its negative part

	host            learning.Host
	teachers        []*teaching
	rule, shortTerm learning.Learner
	efficacy        []float32 // of each fiber's next spike; nil without a short-term rule
	repeats         func(fiber, earlier int) float32
	releases        []release // for each block of the targets, if a rule decides at each synapse
}

func (p *projection) fibers() int { return len(p.delays) * p.ends.Sources }

// describeToTarget tells the target's model of this input, before that model's Init.
func (p *projection) describeToTarget() {
	site := &p.to.cells.Site
	switch {
	case p.target.Graded:
		site.Afferents = append(site.Afferents, &dynamics.Afferent{
			From:      &p.from.cells,
			Receptor:  p.Receptor,
			Store:     p.store,
			Gain:      float32(p.gain()),
			Immediate: p.from == p.to && p.shortestDelay == 0,
			Silent:    &p.silent,
			Arrivals:  p.arrivals,
		})
	case p.isGap():
		site.Junctions = append(site.Junctions, p.junctions())
	default:
		site.UsedInlets = append(site.UsedInlets, schema.Names(p.shares)...)
	}
}

// plugIntoInlets finds where spikes are to go, after the target's Init.
func (p *projection) plugIntoInlets() {
	if p.isGap() {
		return
	}
	for _, name := range schema.Names(p.shares) {
		inlet := p.to.cells.Inlets[name]
		d := delivery{projection: p, values: inlet.Values, scale: inlet.Scale * float32(p.gain()*p.shares[name])}
		if inlet.Early {
			p.to.early = append(p.to.early, d)
		} else {
			p.to.late = append(p.to.late, d)
		}
	}
}

// arrivals is the activity that reaches the synapses in a step, by fiber.
func (p *projection) arrivals(step int64) *firing.Vector {
	if p.source.Graded && len(p.delays) == 1 { // the line already has it in that form
		return p.from.line.at(step - int64(p.delays[0]))
	}
	if p.arrived == nil {
		p.arrived = firing.New(p.fibers())
	}
	p.arrived.Clear()
	for group, delay := range p.delays {
		p.from.line.addTo(p.arrived, step-int64(delay), uint32(group*p.ends.Sources))
	}
	return p.arrived
}

// gatherGraded readies graded input onto spiking cells, so that the workers only read it.
func (p *projection) gatherGraded(step int64) {
	p.graded = p.arrivals(step)
	if p.Weight.Unit == units.Nanosiemens && p.graded.HasNegative() { // no conductance is below zero
		if p.rectified == nil {
			p.rectified = firing.New(p.fibers())
		}
		for fiber, output := range p.graded.Values {
			p.rectified.Values[fiber] = max(output, 0)
		}
		p.rectified.MarkDense()
		p.graded = p.rectified
	}
	p.graded.Active() // the list is made on first use
}

// delivery is a projection acting on one inlet of its targets.
type delivery struct {
	*projection
	values []float32
	scale  float32
}

// deliver passes on what arrives in a step at one block of the targets.
func (d *delivery) deliver(block int, step int64) {
	if d.silent {
		return
	}
	dst := d.values[d.to.cells.Cuts[block]:]
	if d.releases != nil {
		d.releases[block].addTo(d.values, d.scale)
		return
	}
	if d.graded != nil { // an output counts as a spike of that size
		d.sparse.Deliver(dst, block, d.graded.Active(), 0, d.scale, d.graded.Values)
		return
	}
	for group, delay := range d.delays {
		spikes, offset := *d.from.spikes.list(step - int64(delay)), uint32(group*d.ends.Sources)
		if d.repeats != nil {
			spikes = d.deliverThroughRepeats(dst, block, spikes, offset)
		}
		if len(spikes) > 0 {
			d.sparse.Deliver(dst, block, spikes, offset, d.scale, d.efficacy)
		}
	}
}

// deliverThroughRepeats passes on spikes up to the last that repeats a cell, and returns the rest.
func (d *delivery) deliverThroughRepeats(dst []float32, block int, spikes []uint32, offset uint32) []uint32 {
	done, earlier := 0, 0
	for i := 1; i < len(spikes); i++ {
		if spikes[i] != spikes[i-1] {
			earlier = 0
			continue
		}
		earlier++
		d.sparse.Deliver(dst, block, spikes[done:i], offset, d.scale, d.efficacy)
		d.sparse.Deliver(dst, block, spikes[i:i+1], offset, d.scale*d.repeats(int(spikes[i]+offset), earlier), nil)
		done = i + 1
	}
	return spikes[done:]
}
