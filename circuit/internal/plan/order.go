package plan

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// turn is populations that are updated together: spiking ones, or one that is graded.
type turn struct {
	Graded bool
	Names  []string
}

// orderTurns puts each population after those that it reads without delay. Most circuits have one turn for all spiking
// cells, and then one for each graded population.
func (p *Plan) orderTurns() {
	order := p.sourcesFirst()
	rounds := map[string]int{} // spiking cells go first in a round
	spiking, graded := make([][]string, len(order)+1), make([][]turn, len(order)+1)
	for _, name := range order {
		for _, l := range p.Onto[name] {
			if l.needsSourceFirst() && l.Target.Graded {
				rounds[name] = max(rounds[name], rounds[l.From])
			} else if l.needsSourceFirst() {
				rounds[name] = max(rounds[name], rounds[l.From]+1)
			}
		}
		if round := min(rounds[name], len(order)); p.DryRuns[name].Graded { // a loop, which is refused, may count on
			graded[round] = append(graded[round], turn{true, []string{name}})
		} else {
			spiking[round] = append(spiking[round], name)
		}
	}
	for round, names := range spiking {
		if names != nil {
			p.Turns = append(p.Turns, turn{false, slices.Sorted(slices.Values(names))})
		}
		p.Turns = append(p.Turns, graded[round]...)
	}
}

// NeedsEveryStep is false if spikes are all that pass between cells, and take at least a step to.
func (p *Plan) NeedsEveryStep() bool {
	return len(p.Turns) != 1 || p.Turns[0].Graded || len(p.Plants) > 0 || p.LinkedVariables != nil ||
		slices.ContainsFunc(p.Links, (*Link).Acts)
}

// sourcesFirst sorts the populations, and refuses loops without a delay.
func (p *Plan) sourcesFirst() (order []string) {
	var trail []*Link                                      // from the population being placed back toward its sources
	placed, entered := map[string]bool{}, map[string]int{} // the latter by the trail's length at the time
	var place func(name string)
	place = func(name string) {
		if placed[name] {
			return
		}
		entered[name] = len(trail)
		for _, l := range p.Onto[name] {
			if !l.needsSourceFirst() {
				continue
			}
			trail = append(trail, l)
			if start, begun := entered[l.From]; begun && !placed[l.From] {
				p.refuseLoop(trail[start:])
			} else {
				place(l.From)
			}
			trail = trail[:len(trail)-1]
		}
		placed[name] = true
		order = append(order, name)
	}
	for _, name := range schema.Names(p.Cells) {
		place(name)
	}
	return order
}

// needsSourceFirst reports whether the targets read what the sources give out in the same step.
func (l *Link) needsSourceFirst() bool {
	settlesItself := l.From == l.To && l.Target.TakesTurns && !l.DelaysVary
	return l.ShortestDelay == 0 && !settlesItself && !l.IsGap() && (l.Synapse == nil || l.Needs.Delivers != "")
}

func (p *Plan) refuseLoop(loop []*Link) {
	names := []string{loop[0].To}
	for _, l := range slices.Backward(loop) {
		names = append(names, l.To)
	}
	otherWay := ""
	if loop[0].Target.Graded {
		otherWay = `, or a self-connected population update = "asynchronous"`
	}
	p.Problems.Add(schema.Path{"projections", loop[0].Name, "delay"},
		`the loop %s has no delay; give one of its projections delay = "1 step"%s`, strings.Join(names, " → "), otherWay)
}

// describeSchedule words the stages of a step that have work.
func (p *Plan) describeSchedule() {
	var graded, learning, acting []string
	for _, l := range p.Links {
		if l.Acts() {
			acting = append(acting, l.Name)
		}
		if l.HasRule() {
			learning = append(learning, l.Name)
		}
	}
	stage := func(what string, names []string) {
		if len(names) > 0 {
			p.Schedule = append(p.Schedule, what+": "+strings.Join(names, ", "))
		}
	}
	stage("sum onto cells", acting)
	for _, t := range p.Turns {
		if t.Graded {
			graded = append(graded, t.Names...)
			continue
		}
		stage("update in turn", graded)
		stage("integrate, deliver, fire", t.Names)
		graded = nil
	}
	stage("update in turn", graded)
	stage("act on cells, before their resets", acting)
	stage("learn", learning)
	stage("move plants", schema.Names(p.Plants))
}
