package circuit

import (
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/plasticity"
)

// host describes a projection to its rules, without its synapses, its teachers or the values of its cells.
func (l *link) newHost(rows, targets int, dt units.Time) learning.Host {
	return learning.Host{
		Pre: firing.New(rows), Post: firing.New(targets), DT: dt, Bounds: l.bounds(), WeightUnit: l.Weight.Unit,
		ManyRows: l.hasManyRows(), Sources: describeCells(l.source), Targets: describeCells(l.target),
	}
}

func describeCells(p *dynamics.Population) learning.Cells {
	cells := learning.Cells{Count: p.Count, Graded: p.Graded, Units: map[string]units.Unit{}}
	for _, v := range p.Variables.Where(nil) {
		cells.Units[v.Name] = v.Unit
	}
	cells.Open = func(name string) (func([]float32), error) {
		_, err := p.Variables.Find(name)
		return nil, err
	}
	return cells
}

// checkRules starts a projection's rules on a host without weights, to hear their faults and declarations.
func (p *checkedSpec) checkRules(l *link) {
	p.checkTeachers(l)
	if !l.hasRule() {
		return
	}
	l.local = true
	host := l.newHost(l.source.Count, l.target.Count, p.DT)
	if l.ShortTerm != nil && (l.source.Graded || l.target.Graded) {
		p.problems.Add(l.path().To("short_term"), "needs spiking cells at both ends")
	}
	if learner := p.tryRule(l, "short_term", l.ShortTerm, host); learner != nil && !scalesSpikes(learner) {
		p.problems.Add(l.path().To("short_term"), "this rule scales no spike, so it belongs under plasticity")
	}
	host.Teachers = map[string]learning.Teacher{}
	for _, taught := range l.modulators {
		host.Teachers[taught.name] = learning.Teacher{Vector: firing.New(l.target.Count),
			Graded: taught.source != nil && taught.source.Graded, Averaged: taught.averaged(l.target.Count)}
	}
	learner := p.tryRule(l, "plasticity", l.Plasticity, host)
	if learner != nil && scalesSpikes(learner) {
		p.problems.Add(l.path().To("plasticity"), "this rule scales each spike, so it belongs under short_term")
	}
	if learner != nil && !p.problems.Under(l.path().To("plasticity")) {
		p.refuseIdleTeachers(l, learner.Needs(), host)
	}
}

func scalesSpikes(l learning.Learner) bool { return l.Efficacy() != nil || l.NewReleaser() != nil }

// tryRule returns nil if there is no rule, or if its parameters are at fault.
func (p *checkedSpec) tryRule(l *link, key string, rule plasticity.Rule, host learning.Host) learning.Learner {
	path := l.path().To(key)
	p.problems.Validate(path, rule)
	if rule == nil || p.problems.Under(path) {
		return nil
	}
	learner, err := learning.Attach(schema.Copy(rule), host)
	p.problems.Merge(path, err)
	for _, v := range learner.Variables().Where(state.IsArray) {
		p.noteVariables(l.path(), int(v.Length), v.Name)
		l.signals++
	}
	for _, v := range learner.Variables().Where(state.InSynapses) {
		if p.SynapseVariables[l.name] == nil {
			p.SynapseVariables[l.name] = map[string]units.Unit{}
		}
		if _, taken := p.SynapseVariables[l.name][v.Name]; taken && err == nil {
			p.problems.Add(path, "has a variable %q, and so has the short-term rule", v.Name)
		}
		p.SynapseVariables[l.name][v.Name] = v.Unit
	}
	// A variable that has to be computed may depend on the time, which a shard does not share with the circuit.
	computed := func(name string) bool { return !slices.Contains(l.target.Variables.Where(state.IsArray).Names(), name) }
	l.local = l.local && learner.Needs().Local && !slices.ContainsFunc(learner.Needs().TargetVariables, computed)
	if !learner.Needs().Local {
		l.needWhole = append(l.needWhole, key)
	}
	l.needsSparse = l.needsSparse || learner.Needs().Sparse
	l.storedVariables += learner.Needs().Stored
	return learner
}

func (p *checkedSpec) refuseIdleTeachers(l *link, needs learning.Needs, host learning.Host) {
	for _, taught := range l.modulators {
		switch path := l.teacherPath(taught.name); {
		case slices.Contains(needs.Teachers, taught.name):
		case taught.name != learning.PlainTeacher:
			p.problems.Add(path, "this rule reads no teacher of that name")
		case !learning.UsesTeacher(schema.Copy(l.Plasticity), host):
			p.problems.Add(path, "this rule never reads a teacher; leave the key out, or choose a rule that does")
		}
	}
}
