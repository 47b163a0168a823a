package circuit

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
)

// attachRules starts the projection's rules. The short-term one comes first, as it is shown neither the
// teachers nor the weights.
func (p *projection) attachRules(plan *plan) (err error) {
	p.host = p.newHost(p.fibers(), plan.DT)
	p.host.Key = random.Seed(plan.Seed).Named("rule").Named(p.name)
	p.host.Traits = plan.structure.Named("rule traits").Named(p.name)
	p.host.Rows = p.sparse
	p.host.Sources.Open, p.host.Targets.Open = p.from.openAll, p.to.openAll
	if p.ShortTerm != nil {
		p.shortTerm, err = learning.Attach(schema.Copy(p.ShortTerm), p.host)
		if err != nil {
			return err
		}
		p.efficacy = p.shortTerm.Efficacy()
		p.repeats = p.shortTerm.Repeats()
		p.startReleases()
	}
	p.host.Teachers = map[string]learning.Teacher{}
	for _, t := range p.teachers {
		p.host.Teachers[t.name] = learning.Teacher{Vector: t.signal, Graded: t.source.Graded,
			Averaged: t.averaged(p.ends.Targets)}
	}
	if p.Plasticity != nil {
		p.host.Store = p.store.(synapse.Plastic)
		p.rule, err = learning.Attach(schema.Copy(p.Plasticity), p.host)
	}
	return err
}

func (p *projection) learners() (all []learning.Learner) {
	for _, l := range []learning.Learner{p.rule, p.shortTerm} {
		if l != nil {
			all = append(all, l)
		}
	}
	return all
}

// learn shows the rules a step's activity. Their traces follow it even while weights may not change.
func (p *projection) learn(step int64, mayChange bool) error {
	if p.silent {
		p.host.Pre.Clear()
	} else {
		p.host.Pre.Copy(p.arrivals(step))
	}
	p.to.line.copyTo(p.host.Post, step)
	for _, t := range p.teachers {
		t.teach(step)
	}
	if p.rule != nil {
		if err := p.rule.Step(step, mayChange && !p.silent && !p.frozen); err != nil {
			return err
		}
	}
	if p.shortTerm != nil {
		return p.shortTerm.Step(step, true)
	}
	return nil
}
