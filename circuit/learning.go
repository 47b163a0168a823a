package circuit

import (
	"cmp"
	"iter"
	"slices"

	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// This file runs the rules. A projection whose rules are local has a set of them for each block of its targets, which
// that block's worker steps with the cells. Any other has one set, which is stepped when the workers have met.

// ruleSet is a projection's rules at work on all of its targets, or on a block of them.
type ruleSet struct {
	host            learning.Host
	rule, shortTerm learning.Learner
	efficacy        []float32 // of each row's next spike; nil without a short-term rule
	repeats         func(row, earlier int) float32
	queue           *sparse.Arrivals // nil unless there are many rows
	fired           []uint32         // room for a block's spikes
	_               [64]byte         // keeps two workers off one cache line
}

// attachRules starts the projection's rules. The short-term one is shown neither the teachers nor the weights.
func (p *projection) attachRules(planned *plan.Plan) (err error) {
	host := p.NewHost(p.rows(), p.to.cells.Count, planned.DT)
	host.Now = p.to.circuit.Step
	host.OnEarlierRanks = p.to.cells.First
	host.Key = random.Seed(planned.Seed).Named("rule").Named(p.Name)
	host.Traits = planned.Structure.Named("rule traits").Named(p.Name)
	host.Sparse, host.RowIndex = p.sparse, p.numbering
	host.Sources.Open, host.Targets.Open = p.from.opener(0), p.to.opener(0)
	host.Teachers = map[string]learning.Teacher{}
	for _, t := range p.teachers {
		host.Teachers[t.Name] = learning.Teacher{Vector: t.signal, Graded: t.Source.Graded,
			Averaged: t.Averaged(p.Ends.Targets)}
	}
	if p.Plasticity != nil {
		host.Store = p.store.(synapse.Plastic)
		p.rule, err = learning.Attach(schema.Copy(p.Plasticity), host)
	}
	if p.ShortTerm != nil && err == nil {
		p.shortTerm, err = learning.Attach(schema.Copy(p.ShortTerm), forShortTerm(host))
	}
	p.host = host
	if err != nil {
		return err
	}
	if p.inShards {
		err = p.splitRules()
	} else {
		p.start()
	}
	if p.shortTerm != nil && err == nil {
		p.startReleases()
	}
	return err
}

func forShortTerm(host learning.Host) learning.Host {
	host.Store, host.Teachers = nil, nil
	return host
}

func (r *ruleSet) start() {
	if r.shortTerm != nil {
		r.efficacy, r.repeats = r.shortTerm.Efficacy(), r.shortTerm.Repeats()
	}
	if r.host.RowIndex != nil {
		r.queue = r.host.RowIndex.NewArrivals()
	}
}

// mayLearnInShards changes only the speed and the memory. Each block keeps the state of all rows, which must not
// come to outweigh the synapses.
func (p *projection) mayLearnInShards() bool {
	copies := int64(len(p.to.cells.Cuts) - 2)
	if !p.Local || p.Source.Graded || p.Target.Graded || copies*int64(p.rows()) > p.countHere()/2+1<<16 {
		return false
	}
	return !slices.ContainsFunc(p.teachers, func(t *teaching) bool { return t.lead() == 0 })
}

func (p *projection) splitRules() error {
	var hosts, shortTermHosts []learning.Host
	cuts := p.to.cells.Cuts
	for block, first := range cuts[:len(cuts)-1] {
		host := p.host.Part(block, first, cuts[block+1])
		host.Targets.Open = p.to.opener(first)
		hosts, shortTermHosts = append(hosts, host), append(shortTermHosts, forShortTerm(host))
	}
	split := func(whole learning.Learner, hosts []learning.Host) ([]learning.Learner, error) {
		if whole == nil {
			return make([]learning.Learner, len(hosts)), nil
		}
		return whole.Split(hosts)
	}
	rules, err := split(p.rule, hosts)
	shortTerms, shortTermErr := split(p.shortTerm, shortTermHosts)
	if err != nil || shortTermErr != nil {
		return cmp.Or(err, shortTermErr)
	}
	for block, host := range hosts {
		p.blocks = append(p.blocks, &ruleSet{host: host, rule: rules[block], shortTerm: shortTerms[block]})
		p.blocks[block].start()
	}
	p.to.learning = append(p.to.learning, p)
	return nil
}

// rulesOf gives the set that has a block of the targets.
func (p *projection) rulesOf(block int) *ruleSet {
	if p.blocks != nil {
		return p.blocks[block]
	}
	return &p.ruleSet
}

func (r *ruleSet) learners() iter.Seq[learning.Learner] {
	return func(yield func(learning.Learner) bool) {
		if (r.rule == nil || yield(r.rule)) && r.shortTerm != nil {
			yield(r.shortTerm)
		}
	}
}

// expect finds the rows at which spikes arrive in a step, where there are many.
func (p *projection) expect(r *ruleSet, step int64) {
	r.queue.Advance(step, p.from.sent)
	if r.shortTerm != nil {
		r.shortTerm.Expect(r.queue.Now())
	}
}

// finishStep is what is left to do once the workers have met.
func (p *projection) finishStep(step int64) (err error) {
	if !p.inShards && p.to.cells.Count > 0 {
		err = p.learn(step)
	}
	if p.numbering != nil {
		for l := range p.learners() {
			l.Refresh(step)
		}
	}
	return err
}

// learn shows the rules of all targets a step's activity.
func (p *projection) learn(step int64) error {
	p.to.line.copyTo(p.host.Post, step, p.to.cells.First)
	for _, t := range p.teachers {
		t.teach(t.signal, step)
	}
	return p.stepRules(&p.ruleSet, step)
}

// learnInShard does so for one block, which has just fired the given spikes.
func (p *projection) learnInShard(block int, step int64, spikes []uint32) error {
	r := p.blocks[block]
	r.fired = r.fired[:0]
	for i := 0; i < len(spikes) && !p.to.cells.Silent; i++ {
		r.fired = append(r.fired, spikes[i]-uint32(r.host.FirstTarget))
	}
	r.host.Post.SetSpikes(r.fired)
	for _, t := range p.teachers {
		r.host.Teachers[t.Name].CopyPart(t.ahead[step-p.to.circuit.step-1], r.host.FirstTarget)
	}
	return p.stepRules(r, step)
}

// stepRules lets traces follow the activity even while weights may not change.
func (p *projection) stepRules(r *ruleSet, step int64) error {
	switch pre := r.host.Pre; {
	case p.silent:
		pre.Clear()
	case r.queue != nil:
		pre.SetSpikes(r.queue.Now())
	case p.Source.Graded:
		pre.Copy(p.arrivals(step))
	default:
		p.gatherArrivals(pre, step)
	}
	if r.rule != nil {
		if err := r.rule.Step(step, p.to.circuit.learning && !p.silent && !p.frozen); err != nil {
			return err
		}
	}
	if r.shortTerm != nil {
		return r.shortTerm.Step(step, true)
	}
	return nil
}
