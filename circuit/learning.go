package circuit

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
)

// attachRules starts the projection's rules. The short-term one comes first, as it is shown neither the
// teacher nor the weights.
func (p *projection) attachRules(dt units.Time, key random.Key) (err error) {
	p.host = learning.Host{
		Pre: firing.New(p.fibers()), Post: firing.New(p.ends.Targets), DT: dt, Bounds: p.bounds(), Key: key,
	}
	if p.ShortTerm != nil {
		p.shortTerm, err = learning.Attach(schema.Copy(p.ShortTerm), p.host)
		if err != nil {
			return err
		}
		p.efficacy = p.shortTerm.Efficacy()
		p.repeats = p.shortTerm.Repeats()
	}
	if p.teacher != nil {
		p.host.Teacher = firing.New(p.ends.Targets)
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
	if p.teacher != nil {
		p.teach(step)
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

// teach shares the teachers out: one over a run of targets, or a run of them averaged for one.
func (p *projection) teach(step int64) {
	dst := p.host.Teacher
	teachers, targets := uint32(p.teacher.cells.Count), uint32(p.ends.Targets)
	if teachers == targets {
		p.teacher.line.copyTo(dst, step)
		return
	}
	dst.Clear()
	now := p.teacher.present()
	for _, teacher := range now.Active() {
		if teachers > targets {
			perTarget := teachers / targets
			dst.Values[teacher/perTarget] += now.Values[teacher] / float32(perTarget)
			dst.MarkDense()
			continue
		}
		perTeacher := targets / teachers
		for i := range perTeacher {
			dst.Add(teacher*perTeacher+i, now.Values[teacher])
		}
	}
}
