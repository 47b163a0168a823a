package plan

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

// NewHost describes a projection to its rules, without its synapses, its teachers or the values of its cells.
func (l *Link) NewHost(rows, targets int, dt units.Time) learning.Host {
	return learning.Host{
		Pre: firing.New(rows), Post: firing.New(targets), DT: dt, Bounds: l.Bounds(), WeightUnit: l.Weight.Unit,
		ManyRows: l.HasManyRows(), Sources: describeCells(l.Source), Targets: describeCells(l.Target),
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
func (p *Plan) checkRules(l *Link) {
	p.checkTeachers(l)
	if !l.HasRule() {
		return
	}
	l.Local, l.KeepsOwnRows = true, p.Ranks.Size() > 1 && !l.DelaysVary && float64(l.Source.Count) > FewRows
	host := l.NewHost(l.Source.Count, l.Target.Count, p.DT)
	if l.ShortTerm != nil && (l.Source.Graded || l.Target.Graded) {
		p.Problems.Add(l.Path().To("short_term"), "needs spiking cells at both ends")
	}
	if learner := p.tryRule(l, "short_term", l.ShortTerm, host); learner != nil && !scalesSpikes(learner) {
		p.Problems.Add(l.Path().To("short_term"), "this rule scales no spike, so it belongs under plasticity")
	}
	host.Teachers = map[string]learning.Teacher{}
	for _, taught := range l.Modulators {
		host.Teachers[taught.Name] = learning.Teacher{Vector: firing.New(l.Target.Count),
			Graded: taught.Source != nil && taught.Source.Graded, Averaged: taught.Averaged(l.Target.Count)}
	}
	learner := p.tryRule(l, "plasticity", l.Plasticity, host)
	if learner != nil && scalesSpikes(learner) {
		p.Problems.Add(l.Path().To("plasticity"), "this rule scales each spike, so it belongs under short_term")
	}
	if learner != nil && !p.Problems.Under(l.Path().To("plasticity")) {
		p.refuseIdleTeachers(l, learner.Needs(), host)
	}
}

func scalesSpikes(l learning.Learner) bool { return l.Efficacy() != nil || l.NewReleaser() != nil }

// tryRule returns nil if there is no rule, or if its parameters are at fault.
func (p *Plan) tryRule(l *Link, key string, rule plasticity.Rule, host learning.Host) learning.Learner {
	path := l.Path().To(key)
	p.Problems.Validate(path, rule)
	if rule == nil || p.Problems.Under(path) {
		return nil
	}
	learner, err := learning.Attach(schema.Copy(rule), host)
	p.Problems.Merge(path, err)
	for _, v := range learner.Variables().Where(state.IsArray) {
		p.noteVariables(l.Path(), int(v.Length), v.Name)
		l.signals++
	}
	for _, v := range learner.Variables().Where(state.InSynapses) {
		if p.SynapseVariables[l.Name] == nil {
			p.SynapseVariables[l.Name] = map[string]units.Unit{}
		}
		if _, taken := p.SynapseVariables[l.Name][v.Name]; taken && err == nil {
			p.Problems.Add(path, "has a variable %q, and so has the short-term rule", v.Name)
		}
		p.SynapseVariables[l.Name][v.Name] = v.Unit
	}
	// A variable that has to be computed may depend on the time, which a shard does not share with the circuit.
	computed := func(name string) bool { return !slices.Contains(l.Target.Variables.Where(state.IsArray).Names(), name) }
	l.Local = l.Local && learner.Needs().Local && !slices.ContainsFunc(learner.Needs().TargetVariables, computed)
	if !learner.Needs().Local {
		l.NeedWhole = append(l.NeedWhole, key)
	}
	l.EndsTrials, l.ReadsSourceState = l.EndsTrials || learner.Needs().EndsTrials, l.ReadsSourceState || learner.Needs().SourceState
	l.KeepsOwnRows = l.KeepsOwnRows && learner.Needs().AnyRows
	l.needsSparse = l.needsSparse || learner.Needs().Sparse
	l.storedVariables += learner.Needs().Stored
	return learner
}

func (p *Plan) refuseIdleTeachers(l *Link, needs learning.Needs, host learning.Host) {
	for _, taught := range l.Modulators {
		switch path := l.teacherPath(taught.Name); {
		case slices.Contains(needs.Teachers, taught.Name):
		case taught.Name != learning.PlainTeacher:
			p.Problems.Add(path, "this rule reads no teacher of that name")
		case !learning.UsesTeacher(schema.Copy(l.Plasticity), host):
			p.Problems.Add(path, "this rule never reads a teacher; leave the key out, or choose a rule that does")
		}
	}
}
