package circuit

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// turn is populations that are updated together: spiking ones, or one that is graded.
type turn struct {
	graded bool
	names  []string
}

// orderTurns puts each population after those that it reads without delay. Most circuits have one turn for all spiking
// cells, and then one for each graded population.
func (p *checkedSpec) orderTurns() {
	order := p.sourcesFirst()
	rounds := map[string]int{} // spiking cells go first in a round
	spiking, graded := make([][]string, len(order)+1), make([][]turn, len(order)+1)
	for _, name := range order {
		for _, l := range p.onto[name] {
			if l.needsSourceFirst() && l.target.Graded {
				rounds[name] = max(rounds[name], rounds[l.From])
			} else if l.needsSourceFirst() {
				rounds[name] = max(rounds[name], rounds[l.From]+1)
			}
		}
		if round := min(rounds[name], len(order)); p.dryRuns[name].Graded { // a loop, which is refused, may count on
			graded[round] = append(graded[round], turn{true, []string{name}})
		} else {
			spiking[round] = append(spiking[round], name)
		}
	}
	for round, names := range spiking {
		if names != nil {
			p.turns = append(p.turns, turn{false, slices.Sorted(slices.Values(names))})
		}
		p.turns = append(p.turns, graded[round]...)
	}
}

// hasOneSpikingTurn reports whether spikes are all that pass between cells, and take at least a step to.
func (p *checkedSpec) hasOneSpikingTurn() bool { return len(p.turns) == 1 && !p.turns[0].graded }

// sourcesFirst sorts the populations, and refuses loops without a delay.
func (p *checkedSpec) sourcesFirst() (order []string) {
	var trail []*link                                      // from the population being placed back toward its sources
	placed, entered := map[string]bool{}, map[string]int{} // the latter by the trail's length at the time
	var place func(name string)
	place = func(name string) {
		if placed[name] {
			return
		}
		entered[name] = len(trail)
		for _, l := range p.onto[name] {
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
func (l *link) needsSourceFirst() bool {
	settlesItself := l.From == l.To && l.target.TakesTurns && !l.delaysVary
	return l.shortestDelay == 0 && !settlesItself && !l.isGap()
}

func (p *checkedSpec) refuseLoop(loop []*link) {
	names := []string{loop[0].To}
	for _, l := range slices.Backward(loop) {
		names = append(names, l.To)
	}
	otherWay := ""
	if loop[0].target.Graded {
		otherWay = `, or a self-connected population update = "asynchronous"`
	}
	p.problems.Add(schema.Path{"projections", loop[0].name, "delay"},
		`the loop %s has no delay; give one of its projections delay = "1 step"%s`, strings.Join(names, " → "), otherWay)
}

// describeSchedule words the stages of [Circuit.Advance] that have work.
func (p *checkedSpec) describeSchedule() {
	var graded, learning []string
	for _, l := range p.links {
		if l.hasRule() {
			learning = append(learning, l.name)
		}
	}
	stage := func(what string, names []string) {
		if len(names) > 0 {
			p.Schedule = append(p.Schedule, what+": "+strings.Join(names, ", "))
		}
	}
	for _, t := range p.turns {
		if t.graded {
			graded = append(graded, t.names...)
			continue
		}
		stage("update in turn", graded)
		stage("integrate, deliver, fire", t.names)
		graded = nil
	}
	stage("update in turn", graded)
	stage("learn", learning)
	stage("move plants", schema.Names(p.Plants))
}
