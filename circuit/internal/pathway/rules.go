package pathway

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// This file starts and steps the rules of a plastic pathway.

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

// AttachRules starts the projection's rules. The short-term one is shown neither the teachers nor the weights.
func (p *Plastic) AttachRules(e *engine.Engine, planned *plan.Plan) (err error) {
	p.engine = e
	host := p.NewHost(p.rowCount(), p.Post.Count, planned.DT)
	host.Now = e.Now
	host.OnEarlierRanks = p.Post.First
	host.Key = random.Seed(planned.Seed).Named("rule").Named(p.Name)
	host.Traits = planned.Structure.Named("rule traits").Named(p.Name)
	host.Sparse, host.RowIndex = p.Sparse, p.Index
	host.Sources.Open, host.Targets.Open = opener(p.Pre, 0), opener(p.Post, 0)
	host.Teachers = map[string]learning.Teacher{}
	for _, t := range p.Teachers {
		host.Teachers[t.Name] = learning.Teacher{Vector: t.signal, Graded: t.Source.Graded,
			Averaged: t.Averaged(p.Ends.Targets)}
	}
	if p.Plasticity != nil {
		host.Store = p.Store.(synapse.Plastic)
		p.whole.rule, err = learning.Attach(schema.Copy(p.Plasticity), host)
	}
	if p.ShortTerm != nil && err == nil {
		p.whole.shortTerm, err = learning.Attach(schema.Copy(p.ShortTerm), forShortTerm(host))
	}
	p.whole.host = host
	if err != nil {
		return err
	}
	for _, l := range p.whole.learners() {
		p.Variables.Add(l.Variables()...)
	}
	if p.InShards {
		err = p.splitRules()
	} else {
		p.whole.start()
	}
	if p.whole.shortTerm != nil && err == nil {
		p.startReleases()
	}
	return err
}

func (r *ruleSet) learners() []learning.Learner {
	return slices.DeleteFunc([]learning.Learner{r.rule, r.shortTerm}, func(l learning.Learner) bool { return l == nil })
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

// MayLearnInShards changes only the speed and the memory. Each block keeps the state of all rows, which must not
// come to outweigh the synapses.
func (p *Plastic) MayLearnInShards() bool {
	copies := int64(len(p.Post.Cuts) - 2)
	if !p.Local || p.Source.Graded || p.Target.Graded || copies*int64(p.rowCount()) > p.Count()/2+1<<16 {
		return false
	}
	return !slices.ContainsFunc(p.Teachers, func(t *teacher) bool { return t.Lead() == 0 })
}

func (p *Plastic) splitRules() error {
	var hosts, shortTermHosts []learning.Host
	cuts := p.Post.Cuts
	for block, first := range cuts[:len(cuts)-1] {
		host := p.whole.host.Part(block, first, cuts[block+1])
		host.Targets.Open = opener(p.Post, first)
		hosts, shortTermHosts = append(hosts, host), append(shortTermHosts, forShortTerm(host))
	}
	split := func(whole learning.Learner, hosts []learning.Host) ([]learning.Learner, error) {
		if whole == nil {
			return make([]learning.Learner, len(hosts)), nil
		}
		return whole.Split(hosts)
	}
	rules, err := split(p.whole.rule, hosts)
	shortTerms, shortTermErr := split(p.whole.shortTerm, shortTermHosts)
	if err != nil || shortTermErr != nil {
		return cmp.Or(err, shortTermErr)
	}
	for block, host := range hosts {
		p.blocks = append(p.blocks, &ruleSet{host: host, rule: rules[block], shortTerm: shortTerms[block]})
		p.blocks[block].start()
	}
	p.Post.Learners = append(p.Post.Learners, engine.Learner{Name: p.Name, Learn: p.learnInShard})
	return nil
}

// FinishStep is what is left to do once the workers have met.
func (p *Plastic) FinishStep(step int64) (err error) {
	if !p.InShards && p.Post.Count > 0 {
		err = p.learn(step)
	}
	p.refresh(step)
	return err
}

func (p *Plastic) refresh(step int64) {
	if p.Index != nil && p.whole.rule != nil {
		p.whole.rule.Refresh(step)
	}
	if p.Index != nil && p.whole.shortTerm != nil {
		p.whole.shortTerm.Refresh(step)
	}
}

// EndTrial tells every copy of the plasticity rule.
func (p *Plastic) EndTrial() (err error) {
	sets := p.blocks
	if !p.InShards && p.Post.Count > 0 {
		sets = []*ruleSet{&p.whole}
	}
	for _, r := range sets {
		err = cmp.Or(err, r.rule.EndTrial(p.engine.Step, p.engine.Learning && !p.Silent && !p.Frozen))
	}
	p.refresh(p.engine.Step)
	return err
}

// learn shows the rules of all targets a step's activity.
func (p *Plastic) learn(step int64) error {
	p.Post.Line.CopyTo(p.whole.host.Post, step, p.Post.First)
	for _, t := range p.Teachers {
		t.teach(t.signal, step)
	}
	return p.stepRules(&p.whole, step)
}

// learnInShard does so for one block, which has just fired the given spikes.
func (p *Plastic) learnInShard(block int, step int64, spikes []uint32) error {
	r := p.blocks[block]
	r.fired = r.fired[:0]
	for i := 0; i < len(spikes) && !p.Post.Silent; i++ {
		r.fired = append(r.fired, spikes[i]-uint32(r.host.FirstTarget))
	}
	r.host.Post.SetSpikes(r.fired)
	for _, t := range p.Teachers {
		r.host.Teachers[t.Name].CopyPart(t.ahead[step-p.windowStart], r.host.FirstTarget)
	}
	return p.stepRules(r, step)
}

// stepRules lets traces follow the activity even while weights may not change.
func (p *Plastic) stepRules(r *ruleSet, step int64) error {
	switch pre := r.host.Pre; {
	case p.Silent:
		pre.Clear()
	case r.queue != nil:
		pre.SetSpikes(r.queue.Now())
	case p.Source.Graded:
		pre.Copy(p.activity(step))
	default:
		p.gather(pre, step)
	}
	if r.rule != nil {
		if err := r.rule.Step(step, p.engine.Learning && !p.Silent && !p.Frozen); err != nil {
			return err
		}
	}
	if r.shortTerm != nil {
		return r.shortTerm.Step(step, true)
	}
	return nil
}

// opener opens a population's variables for rules, which read all cells from the given one on.
func opener(cells *engine.Population, first int) func(name string) (func(dst []float32), error) {
	return func(name string) (func([]float32), error) {
		v, err := cells.Variables.Find(name)
		if err != nil {
			return nil, err
		}
		if cells.Graded && name == "output" {
			return func(dst []float32) { copy(dst, cells.Outputs.At(cells.Now()).Values[first:]) }, nil
		}
		if v.Values != nil {
			return func(dst []float32) { copy(dst, v.Values()[first:]) }, nil
		}
		read := v.Open()
		return func(dst []float32) {
			for i := range dst {
				dst[i] = read(first + i)
			}
		}, nil
	}
}

// Warnings has the doubts that the rules' steps have raised.
func (p *Plastic) Warnings() (doubts schema.Problems) {
	if p.whole.rule != nil {
		doubts.Merge(p.Path().To("plasticity"), p.whole.rule.Warnings())
	}
	if p.whole.shortTerm != nil {
		doubts.Merge(p.Path().To("short_term"), p.whole.shortTerm.Warnings())
	}
	return doubts
}
