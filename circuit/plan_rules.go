package circuit

import (
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/plasticity"
)

// checkRules starts a projection's rules on a host without weights, to hear their faults and claims.
func (p *plan) checkRules(l *link) {
	if !l.hasRule() && l.Teacher == "" {
		return
	}
	host := learning.Host{Pre: firing.New(l.source.Count), Post: firing.New(l.target.Count), DT: p.DT, Bounds: l.bounds()}
	if l.ShortTerm != nil && (l.source.Graded || l.target.Graded) {
		p.problems.Add(l.path().To("short_term"), "needs spiking cells at both ends")
	}
	if learner := p.tryRule(l, "short_term", l.ShortTerm, host); learner != nil && learner.Efficacy() == nil {
		p.problems.Add(l.path().To("short_term"), "this rule scales no spike, so it belongs under plasticity")
	}
	if l.Teacher != "" {
		host.Teacher = firing.New(l.target.Count)
		p.checkTeacher(l)
	}
	if learner := p.tryRule(l, "plasticity", l.Plasticity, host); learner != nil && learner.Efficacy() != nil {
		p.problems.Add(l.path().To("plasticity"), "this rule scales each spike, so it belongs under short_term")
	}
	path := l.path().To("plasticity")
	if l.Teacher != "" && l.Plasticity != nil && !p.problems.Under(path) &&
		!learning.UsesTeacher(schema.Copy(l.Plasticity), p.DT, l.bounds()) {
		p.problems.Add(path.To("teacher"), "this rule never reads a teacher; leave the key out, or choose a rule that does")
	}
}

// tryRule returns nil if there is no rule, or if its parameters are at fault.
func (p *plan) tryRule(l *link, key string, rule plasticity.Rule, host learning.Host) learning.Learner {
	path := l.path().To(key)
	p.problems.Validate(path, rule)
	if rule == nil || p.problems.Under(path) {
		return nil
	}
	learner, err := learning.Attach(schema.Copy(rule), host)
	p.problems.Merge(path, err)
	for name, values := range learner.Variables() {
		p.noteVariables(l.path(), len(values), name)
	}
	return learner
}

func (p *plan) checkTeacher(l *link) {
	path := l.path().To("plasticity", "teacher")
	teacher, targets := p.known(path, l.Teacher), l.target.Count
	if teacher != nil && targets%teacher.Count != 0 && teacher.Count%targets != 0 {
		p.problems.Add(path, "%d teachers cannot be shared evenly among %d targets", teacher.Count, targets)
	}
}
