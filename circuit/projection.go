package circuit

import (
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
)

// projection is a built link.
type projection struct {
	*link
	from, to, teacher *Population
	store             synapse.Store
	sparse            *synapse.Sparse // the store, if it is sparse
	delays            []int           // ascending; fiber f is source f%n at delays[f/n]
	silent, frozen    bool
	arrived           *firing.Vector // where arrivals are gathered
	graded            *firing.Vector // this step's input from level cells onto spiking ones
	junctions         *junctions
	host              learning.Host
	rule, shortTerm   learning.Learner
	efficacy          []float32
	print             uint64 // of the wiring, once it is known
}

func (p *projection) fibers() int { return len(p.delays) * p.ends.Sources }

func (c *Circuit) addProjection(l *link, plan *plan) error {
	p := &projection{link: l, from: c.Population(l.From), to: c.Population(l.To), teacher: c.Population(l.Teacher)}
	if err := c.buildStore(p, plan.structure); err != nil {
		return err
	}
	c.projections = append(c.projections, p)
	p.from.reach = max(p.from.reach, slices.Max(p.delays))
	if p.to.level != nil {
		p.to.afferents = append(p.to.afferents, p)
	}
	for _, name := range schema.Names(l.Receptors) {
		if name == gapReceptor {
			p.junctions = newJunctions(p, p.to.lif)
			continue
		}
		inlet := p.to.lif.Inlet(name)
		in := input{p, inlet.Level, inlet.Scale * float32(l.gain()*l.Receptors[name])}
		if name == dynamics.Jump {
			p.to.jumps = append(p.to.jumps, in)
		} else {
			p.to.receptors = append(p.to.receptors, in)
		}
	}
	if l.Plasticity == nil && l.ShortTerm == nil {
		return nil
	}
	c.plastic = append(c.plastic, p)
	return p.attachRules(c.dt, random.Seed(plan.Seed).Named("rule").Named(l.name))
}

func (p *projection) attachRules(dt units.Time, key random.Key) (err error) {
	p.host = learning.Host{Pre: firing.New(p.fibers()), Post: firing.New(p.ends.Targets), DT: dt, Bounds: p.bounds(), Key: key}
	if p.ShortTerm != nil {
		if p.shortTerm, err = learning.Attach(ownCopy(p.ShortTerm), p.host); err != nil {
			return err
		}
		p.efficacy = p.shortTerm.Efficacy()
	}
	if p.teacher != nil {
		p.host.Teacher = firing.New(p.ends.Targets)
	}
	if p.Plasticity != nil {
		p.host.Store = p.store.(synapse.Plastic)
		p.rule, err = learning.Attach(ownCopy(p.Plasticity), p.host)
	}
	return err
}

func (p *projection) learners() []learning.Learner {
	return slices.DeleteFunc([]learning.Learner{p.rule, p.shortTerm}, func(l learning.Learner) bool { return l == nil })
}

// prepare does what shards cannot do for themselves before a step.
func (p *projection) prepare(step int64) {
	if p.junctions != nil {
		p.junctions.prepare(p.silent)
	}
	if p.from.level != nil && p.to.level == nil {
		p.graded = p.arrivals(step)
		p.graded.Active() // listed now, as the list is made on first use
	}
}

// arrivals is the activity that reaches the synapses in a step, by fiber.
func (p *projection) arrivals(step int64) *firing.Vector {
	if p.from.level != nil && len(p.delays) == 1 {
		return p.from.output(step - int64(p.delays[0]))
	}
	if p.arrived == nil {
		p.arrived = firing.New(p.fibers())
	}
	p.arrived.Clear()
	for group, delay := range p.delays {
		p.from.addActivity(p.arrived, step-int64(delay), uint32(group*p.ends.Sources))
	}
	return p.arrived
}

func (p *projection) learn(step int64, learning bool) error {
	if p.silent {
		p.host.Pre.Clear()
	} else {
		p.host.Pre.Copy(p.arrivals(step))
	}
	p.to.copyActivity(p.host.Post, step)
	if p.teacher != nil {
		p.teach(step)
	}
	if p.rule != nil {
		if err := p.rule.Step(step, learning && !p.silent && !p.frozen); err != nil {
			return err
		}
	}
	if p.shortTerm != nil {
		return p.shortTerm.Step(step, true)
	}
	return nil
}

// teach shares the teachers out: one over a run of targets, or a run of them averaged for one.
func (p *projection) teach(step int64) {
	dst, teachers, targets := p.host.Teacher, p.teacher.spec.Count, p.ends.Targets
	if teachers == targets {
		p.teacher.copyActivity(dst, step)
		return
	}
	dst.Clear()
	now := p.teacher.present()
	for _, teacher := range now.Active() {
		if teachers > targets {
			dst.Values[int(teacher)/(teachers/targets)] += now.Values[teacher] / float32(teachers/targets)
			dst.MarkDense()
			continue
		}
		for i := range uint32(targets / teachers) {
			dst.Add(teacher*uint32(targets/teachers)+i, now.Values[teacher])
		}
	}
}
