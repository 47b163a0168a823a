package circuit

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
)

// orderGraded sorts the graded populations so that each follows those that it reads without delay.
func (p *plan) orderGraded() {
	var trail []*link // from the population being placed back toward its sources
	placed := map[string]bool{}
	var place func(name string)
	place = func(name string) {
		if placed[name] || !p.sketches[name].Graded {
			return
		}
		for _, l := range p.links {
			if l.To != name || !l.needsSourceFirst() {
				continue
			}
			trail = append(trail, l)
			if start := slices.IndexFunc(trail, func(earlier *link) bool { return earlier.To == l.From }); start >= 0 {
				p.refuseLoop(trail[start:])
			} else {
				place(l.From)
			}
			trail = trail[:len(trail)-1]
		}
		placed[name] = true
		p.gradedOrder = append(p.gradedOrder, name)
	}
	for _, name := range schema.Names(p.Cells) {
		place(name)
	}
}

// needsSourceFirst reports whether the targets read what the sources give out in the same step.
func (l *link) needsSourceFirst() bool {
	settlesItself := l.From == l.To && l.target.TakesTurns && !l.delaysVary
	return l.shortestDelay == 0 && !settlesItself
}

func (p *plan) refuseLoop(loop []*link) {
	names := []string{loop[0].To}
	for _, l := range slices.Backward(loop) {
		names = append(names, l.To)
	}
	p.problems.Add(schema.Path{"projections", loop[0].name, "delay"},
		`the loop %s has no delay; give one of its projections delay = "1 step", `+
			`or a self-connected population update = "asynchronous"`, strings.Join(names, " → "))
}

// describeSchedule words the stages of [Circuit.Advance] that have work.
func (p *plan) describeSchedule() {
	var spiking, learning []string
	for _, name := range schema.Names(p.Cells) {
		if !p.sketches[name].Graded {
			spiking = append(spiking, name)
		}
	}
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
	stage("integrate, deliver, fire", spiking)
	stage("update in turn", p.gradedOrder)
	stage("learn", learning)
	stage("move plants", schema.Names(p.Plants))
}
