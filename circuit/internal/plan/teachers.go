package plan

import (
	"fmt"
	"maps"
	"slices"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
)

// Modulator is a checked teacher of one projection.
type Modulator struct {
	Name   string
	From   string
	Source *dynamics.Population
	Delay  int // in steps
	// Route is the projection that it goes through, or one that is only there for its wiring. It may be nil.
	Route    *Link
	OwnRoute bool
	// MeanOf, unless 0, is the number of teachers that reach each target through that route, and of which it gets the mean.
	MeanOf int
}

func (l *Link) teacherPath(name string) schema.Path {
	if name == learning.PlainTeacher {
		return l.Path().To("plasticity", "teacher")
	}
	return l.Path().To("plasticity", "teachers", name)
}

// checkTeachers comes after all projections have their wiring, since a teacher may go through any of them.
func (p *Plan) checkTeachers(l *Link) {
	all := map[string]Teacher{}
	if l.Teacher != "" {
		all[learning.PlainTeacher] = Teacher{From: l.Teacher}
	}
	maps.Copy(all, l.Teachers)
	for _, name := range schema.Names(all) {
		taught := p.checkTeacher(l, name, all[name])
		l.Modulators = append(l.Modulators, taught)
		if name == learning.PlainTeacher {
			summary := p.Projections[l.Name]
			summary.Teacher = taught.From
			p.Projections[l.Name] = summary
		}
	}
}

func (p *Plan) checkTeacher(l *Link, name string, t Teacher) Modulator {
	path := l.teacherPath(name)
	p.Problems.Validate(path, t)
	steps, err := schema.Steps(t.Delay, p.DT)
	if steps > LongestDelay {
		err = fmt.Errorf("is more than %d steps", LongestDelay)
	}
	p.Problems.Merge(path.To("delay"), err)
	taught := Modulator{Name: name, From: t.From, Delay: int(min(steps, LongestDelay))}
	var from End
	switch {
	case (t.From == "") == (t.Projection == ""):
		p.Problems.Add(path, "needs from or projection, and not both")
	case t.Projection != "" && t.Wiring != nil:
		p.Problems.Add(path.To("wiring"), "cannot be given with projection, which has its own")
	case t.Projection != "":
		taught.Route = p.sharedRoute(l, path.To("projection"), t.Projection)
		if taught.Route != nil {
			taught.From, taught.Source = taught.Route.From, taught.Route.Source
			taught.Route.carriesTeacher = true
		}
	default:
		from = p.End(path, t.From)
		taught.Source = from.Population
	}
	if taught.Source == nil || taught.Route != nil {
		return taught
	}
	teachers, targets, wiring := from.Count(), l.Targets.Count(), t.Wiring
	taught.From = taught.Source.Name
	switch {
	case wiring != nil:
	case targets%teachers != 0 && teachers%targets != 0:
		p.Problems.Add(path, "%d teachers cannot be shared evenly among %d targets; give the teacher a wiring",
			teachers, targets)
	case !from.IsWhole() || !l.Targets.IsWhole(): // whose runs of cells need not be runs in their populations
		taught.MeanOf = max(1, teachers/targets)
		wiring = &connect.Clusters{SourceSize: taught.MeanOf, TargetSize: max(1, targets/teachers)}
	}
	if wiring != nil {
		taught.Route, taught.OwnRoute = &Link{
			Projection: Projection{From: t.From, To: l.givenTo, Wiring: wiring, Self: t.Wiring == nil},
			Name:       l.Name + " " + name, place: path,
		}, true
		p.checkOwnRoute(taught.Route, from, End{l.Target, l.Targets})
	}
	return taught
}

// sharedRoute returns nil if the projection cannot carry a teacher.
func (p *Plan) sharedRoute(l *Link, path schema.Path, name string) *Link {
	i := slices.IndexFunc(p.Links, func(other *Link) bool { return other.Name == name })
	switch _, exists := p.Projections[name]; {
	case !exists:
		p.Problems.Add(path, "%s", schema.Unknown("projection", name, schema.Names(p.Projections)))
	case i < 0: // which has a fault of its own
	case p.Links[i].To != l.To:
		p.Problems.Add(path, "%q ends on %q, but the targets to be taught are %q", name, p.Links[i].To, l.To)
	case p.Links[i].IsGap() || p.Links[i].Interaction != nil || p.Links[i].Acts():
		p.Problems.Add(path, "gap junctions, interactions and synapses that act on their cells cannot carry a teacher")
	default:
		return p.Links[i]
	}
	return nil
}

func (p *Plan) checkOwnRoute(route *Link, from, to End) {
	route.takeEnds(from, to)
	p.checkWiring(route)
	route.DelaysVary = route.GivesDelays
	route.delayCount = route.guessDelayCount(p.DT)
}

// Averaged is the number of teachers whose mean a target gets.
func (l Modulator) Averaged(targets int) int {
	if l.Source == nil || l.Route != nil {
		return max(1, l.MeanOf)
	}
	return max(1, l.Source.Count/targets)
}

// AllLinks has the projections, and the routes that teachers have of their own.
func (p *Plan) AllLinks() []*Link {
	links := slices.Clone(p.Links)
	for _, l := range p.Links {
		for _, taught := range l.Modulators {
			if taught.OwnRoute {
				links = append(links, taught.Route)
			}
		}
	}
	return links
}
