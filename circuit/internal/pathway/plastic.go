package pathway

import (
	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/internal/state"
)

// Plastic is a direct pathway with a plasticity rule, a short-term rule, or both. A weight may change while a spike is
// on its way, so it can be read only on arrival.
//
// Local rules get a copy for each block of the targets, which that block's worker steps with its cells. Any other rule
// is stepped as a whole, when the workers have met. The results are the same.
type Plastic struct {
	*direct
	// InShards is set if the rules have a copy for each block.
	InShards bool
	Teachers []*teacher
	// Variables are those of both rules.
	Variables state.Variables

	engine      *engine.Engine
	whole       ruleSet
	blocks      []*ruleSet // nil unless the rules run in the shards
	releases    []release  // for each block, if a rule decides at each synapse what is passed on
	windowStart int64
}

func (p *Plastic) rulesOf(block int) *ruleSet {
	if p.blocks != nil {
		return p.blocks[block]
	}
	return &p.whole
}

// Sources implements [Pathway].
func (p *Plastic) Sources(visit func(source int)) {
	savesAllRows := p.Post.First == 0 && p.Post.Count > 0 // whose traces must then be right
	if p.Index == nil && !savesAllRows {
		p.direct.Sources(visit)
		return
	}
	for source := range p.Ends.Sources {
		for range p.RowsOf(source) {
			visit(source)
			break
		}
	}
}

// Forget implements [Pathway].
func (p *Plastic) Forget() {
	for _, r := range append([]*ruleSet{&p.whole}, p.blocks...) {
		if r.queue != nil {
			r.queue.Forget()
		}
	}
}

func (p *Plastic) plugIn() {
	p.Post.BeforeWindow = append(p.Post.BeforeWindow, p.beforeWindow)
	p.prepareByBlock(p.prepare)
	p.deliverByBlock(p.deliver)
}

func (p *Plastic) beforeWindow(first int64, steps int) {
	p.direct.beforeWindow(first, steps)
	p.windowStart = first
	if !p.InShards {
		p.expect(&p.whole, first)
		return
	}
	for _, t := range p.Teachers {
		t.teachAhead(first, steps)
	}
}

func (p *Plastic) prepare(block int, step int64) int {
	if p.InShards {
		p.expect(p.blocks[block], step)
	}
	if p.releases != nil {
		p.release(block, step)
	}
	return 0
}

// expect finds the rows at which spikes arrive in a step, where the rows have an index.
func (p *Plastic) expect(r *ruleSet, step int64) {
	if r.queue == nil {
		return
	}
	r.queue.Advance(step, p.Pre.Sent)
	if r.shortTerm != nil {
		r.shortTerm.Expect(r.queue.Now())
	}
}

// eachArrival visits the rows that spikes reach in a step, as ascending lists that count from an offset.
func (p *Plastic) eachArrival(r *ruleSet, step int64, visit func(rows []uint32, offset uint32)) {
	if r.queue != nil {
		visit(r.queue.Now(), 0)
		return
	}
	for group, delay := range p.Delays {
		if spikes := p.Pre.Sent(step - int64(delay)); len(spikes) > 0 {
			visit(spikes, uint32(group*p.Ends.Sources))
		}
	}
}

func (p *Plastic) deliver(dst []float32, block int, step int64, scale float32) {
	switch r := p.rulesOf(block); {
	case p.Silent:
	case p.releases != nil:
		p.releases[block].addTo(dst, scale)
	case p.Source.Graded:
		p.direct.deliver(dst, block, step, scale)
	default:
		p.eachArrival(r, step, func(rows []uint32, offset uint32) {
			done, earlier := 0, 0
			for i := 1; r.repeats != nil && i < len(rows); i++ { // a row's further spikes may have another efficacy
				if rows[i] != rows[i-1] {
					earlier = 0
					continue
				}
				earlier++
				p.Sparse.Deliver(dst, block, rows[done:i], offset, scale, r.efficacy)
				p.Sparse.Deliver(dst, block, rows[i:i+1], offset, scale*r.repeats(int(rows[i]+offset), earlier), nil)
				done = i + 1
			}
			p.Sparse.Deliver(dst, block, rows[done:], offset, scale, r.efficacy)
		})
	}
}
