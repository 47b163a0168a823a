package circuit

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
)

// modulator is a checked teacher of one projection.
type modulator struct {
	name   string
	from   string
	source *dynamics.Population
	delay  int // in steps
	// route is the projection that it goes through, or one that is only there for its wiring. It may be nil.
	route    *link
	ownRoute bool
}

func (l *link) teacherPath(name string) schema.Path {
	if name == learning.PlainTeacher {
		return l.path().To("plasticity", "teacher")
	}
	return l.path().To("plasticity", "teachers", name)
}

// checkTeachers comes after all projections have their wiring, since a teacher may go through any of them.
func (p *checkedSpec) checkTeachers(l *link) {
	all := map[string]Teacher{}
	if l.Teacher != "" {
		all[learning.PlainTeacher] = Teacher{From: l.Teacher}
	}
	maps.Copy(all, l.Teachers)
	for _, name := range schema.Names(all) {
		taught := p.checkTeacher(l, name, all[name])
		l.modulators = append(l.modulators, taught)
		if name == learning.PlainTeacher {
			summary := p.Projections[l.name]
			summary.Teacher = taught.from
			p.Projections[l.name] = summary
		}
	}
}

func (p *checkedSpec) checkTeacher(l *link, name string, t Teacher) modulator {
	path := l.teacherPath(name)
	p.problems.Validate(path, t)
	steps, err := schema.Steps(t.Delay, p.DT)
	if steps > longestDelay {
		err = fmt.Errorf("is more than %d steps", longestDelay)
	}
	p.problems.Merge(path.To("delay"), err)
	taught := modulator{name: name, from: t.From, delay: int(min(steps, longestDelay))}
	switch {
	case (t.From == "") == (t.Projection == ""):
		p.problems.Add(path, "needs from or projection, and not both")
	case t.Projection != "" && t.Wiring != nil:
		p.problems.Add(path.To("wiring"), "cannot be given with projection, which has its own")
	case t.Projection != "":
		taught.route = p.sharedRoute(l, path.To("projection"), t.Projection)
		if taught.route != nil {
			taught.from, taught.source = taught.route.From, taught.route.source
		}
	default:
		taught.source = p.known(path, t.From)
	}
	if taught.source == nil || taught.route != nil {
		return taught
	}
	teachers, targets := taught.source.Count, l.target.Count
	if t.Wiring != nil {
		taught.route, taught.ownRoute = p.ownRoute(l, taught, t.Wiring), true
	} else if targets%teachers != 0 && teachers%targets != 0 {
		p.problems.Add(path, "%d teachers cannot be shared evenly among %d targets; give the teacher a wiring",
			teachers, targets)
	}
	return taught
}

// sharedRoute returns nil if the projection cannot carry a teacher.
func (p *checkedSpec) sharedRoute(l *link, path schema.Path, name string) *link {
	i := slices.IndexFunc(p.links, func(other *link) bool { return other.name == name })
	switch _, exists := p.Projections[name]; {
	case !exists:
		p.problems.Add(path, "%s", schema.Unknown("projection", name, schema.Names(p.Projections)))
	case i < 0: // which has a fault of its own
	case p.links[i].To != l.To:
		p.problems.Add(path, "%q ends on %q, but the targets to be taught are %q", name, p.links[i].To, l.To)
	case p.links[i].isGap() || p.links[i].Interaction != nil:
		p.problems.Add(path, "gap junctions and interactions cannot carry a teacher")
	default:
		return p.links[i]
	}
	return nil
}

func (p *checkedSpec) ownRoute(l *link, taught modulator, wiring connect.Wiring) *link {
	route := &link{
		Projection: Projection{From: taught.from, To: l.To, Wiring: wiring},
		name:       l.name + " " + taught.name, place: l.teacherPath(taught.name), source: taught.source, target: l.target,
	}
	p.checkWiring(route)
	route.delaysVary = route.givesDelays
	route.delayCount = route.guessDelayCount(p.DT)
	return route
}

// averaged is the number of teachers whose mean a target gets.
func (l modulator) averaged(targets int) int {
	if l.source == nil || l.route != nil {
		return 1
	}
	return max(1, l.source.Count/targets)
}
