package circuit

import (
	"iter"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// projection is a built link. It has the synapses onto this process's cells, which it numbers from 0.
//
// Its store has a row for each row, which is a source cell at one of the projection's delays: with n sources,
// row f is source f%n at delays[f/n]. Between spiking cells that would waste too much where delays differ. Fixed
// synapses are then kept as a spread, and those with a rule have a numbering of only the rows that occur.
type projection struct {
	*plan.Link
	from, to       *Population
	store          synapse.Store // nil if there is a spread
	sparse         *sparse.Store // the store, if it is sparse
	spread         *sparse.Heterogeneous
	numbering      *sparse.RowIndex
	delays         []int // in steps, ascending
	count          int64 // of synapses, on all ranks
	silent, frozen bool
	wiringHash     uint64 // 0 until it is needed

	arrived   *firing.Vector // where arrivals are gathered
	graded    *firing.Vector // this step's input from graded cells onto spiking ones
	rectified *firing.Vector // room for that without its negative part

	ruleSet
	inShards bool
	blocks   []*ruleSet // if it learns in its shards
	teachers []*teaching
	releases []release // for each block of the targets, if a rule decides at each synapse

	page *synapsePage // that the leader has last read from all ranks
}

func (p *projection) rows() int {
	if p.numbering != nil {
		return p.numbering.Len()
	}
	return len(p.delays) * p.Ends.Sources
}

func (p *projection) countHere() int64 {
	if p.spread != nil {
		return p.spread.Count()
	}
	return p.store.Count()
}

// rowsOf yields each row of a source with its delay, the shortest first.
func (p *projection) rowsOf(source int) iter.Seq2[int, int] {
	return func(yield func(row, delay int) bool) {
		if p.numbering != nil {
			for row, end := p.numbering.Of(source); row < end && yield(row, p.numbering.Delay(row)); {
				row++
			}
			return
		}
		for group := 0; group < len(p.delays) && yield(group*p.Ends.Sources+source, p.delays[group]); {
			group++
		}
	}
}

// each visits a source's synapses by delay, and then by target.
func (p *projection) each(source int, visit func(target int, weight float32, delay int)) {
	if p.spread != nil {
		p.spread.Each(source, visit)
		return
	}
	for row, delay := range p.rowsOf(source) {
		p.store.Row(row, func(target int, weight float32) { visit(target, weight, delay) })
	}
}

// describeToTarget tells the target's model of this input, before that model's Init.
func (p *projection) describeToTarget() {
	site := &p.to.cells.Site
	switch {
	case p.Target.Graded:
		site.Afferents = append(site.Afferents, &dynamics.Afferent{
			From:      &p.from.cells,
			Receptor:  p.Receptor,
			Store:     p.store,
			Gain:      float32(p.TotalGain()),
			Immediate: p.from == p.to && p.ShortestDelay == 0,
			Silent:    &p.silent,
			Arrivals:  p.arrivals,
		})
	case p.IsGap():
		site.Junctions = append(site.Junctions, p.junctions())
	default:
		site.UsedPorts = append(site.UsedPorts, schema.Names(p.Shares)...)
	}
}

// plugIntoPorts finds where spikes are to go, after the target's Init.
func (p *projection) plugIntoPorts() {
	if p.IsGap() {
		return
	}
	if p.spread != nil {
		p.to.spreads = append(p.to.spreads, p)
	}
	for _, name := range schema.Names(p.Shares) {
		port := p.to.cells.Ports[name]
		d := delivery{projection: p, values: port.Values, scale: port.Scale * float32(p.TotalGain()*p.Shares[name])}
		if p.RoundsSums() {
			d.sums = make([]float32, len(d.values))
		}
		if port.Early {
			p.to.early = append(p.to.early, d)
		} else {
			p.to.late = append(p.to.late, d)
		}
	}
}

// arrivals is the activity that reaches the synapses in a step, by row.
func (p *projection) arrivals(step int64) *firing.Vector {
	if p.Source.Graded && len(p.delays) == 1 { // the line already has it in that form
		return p.from.line.at(step - int64(p.delays[0]))
	}
	if p.arrived == nil {
		p.arrived = firing.New(p.rows())
	}
	p.gatherArrivals(p.arrived, step)
	return p.arrived
}

func (p *projection) gatherArrivals(dst *firing.Vector, step int64) {
	dst.Clear()
	for group, delay := range p.delays {
		p.from.line.addTo(dst, step-int64(delay), uint32(group*p.Ends.Sources))
	}
}

// forgetQueues is for when the spikes on the delay lines have been replaced.
func (p *projection) forgetQueues() {
	if p.spread != nil {
		p.spread.Forget()
	}
	for _, r := range append([]*ruleSet{&p.ruleSet}, p.blocks...) {
		if r.queue != nil {
			r.queue.Forget()
		}
	}
}

// gatherGraded readies graded input onto spiking cells, so that the workers only read it.
func (p *projection) gatherGraded(step int64) {
	p.graded = p.arrivals(step)
	if p.Weight.Unit == units.Nanosiemens && p.graded.HasNegative() { // no conductance is below zero
		if p.rectified == nil {
			p.rectified = firing.New(p.rows())
		}
		for row, output := range p.graded.Values {
			p.rectified.Values[row] = max(output, 0)
		}
		p.rectified.MarkDense()
		p.graded = p.rectified
	}
	p.graded.Active() // the list is made on first use
}
