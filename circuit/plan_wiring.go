package circuit

import (
	"slices"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/schema"
)

// A wiring may follow those of other projections and routes, so each is checked when it is first asked for.

// wire returns a projection or a route with its wiring checked. Its source or target is nil if at fault.
func (p *checkedSpec) wire(name string) *link {
	if l, begun := p.wired[name]; begun {
		return l
	}
	projection, hasSynapses := p.Projections[name]
	l := &link{Projection: projection, name: name, place: schema.Path{"projections", name}}
	if hasSynapses {
		p.problems.Validate(l.path(), projection)
	} else {
		route := p.Routes[name]
		l.Projection = Projection{From: route.From, To: route.To, Wiring: route.Wiring, Self: route.Self}
		l.place = schema.Path{"routes", name}
	}
	p.wired[name] = l
	l.source = p.known(l.path().To("from"), l.From)
	l.target = p.known(l.path().To("to"), l.To)
	if l.source != nil && l.target != nil {
		p.checkWiring(l)
	}
	l.wiringChecked = true
	return l
}

func (p *checkedSpec) checkRoute(name string) {
	if _, taken := p.Projections[name]; taken {
		p.problems.Add(schema.Path{"routes", name}, "a projection has this name too")
	}
	p.wire(name)
}

func (p *checkedSpec) checkWiring(l *link) {
	if l.Wiring == nil {
		l.Wiring = &connect.AllToAll{}
	}
	l.tissue, l.DT = p.tissueBetween(l), p.DT
	l.ends = connect.InSetting(connect.Ends{
		Sources:         l.source.Count,
		Targets:         l.target.Count,
		SkipSelf:        l.From == l.To && !l.Self,
		SourcePositions: p.Cells[l.From].Positions,
		TargetPositions: p.Cells[l.To].Positions,
	}, connect.Setting{From: l.From, To: l.To, Key: p.structure.Named("wiring").Named(l.name), Tissue: l.tissue, DT: p.DT})
	path := l.path().To("wiring")
	p.problems.Validate(path, l.Wiring)
	if !p.problems.Under(path) {
		l.Wiring = connect.Resolve(l.Wiring, l.ends, func(key, name string) *connect.Followed { return p.followed(path.To(key), name) })
	}
	if p.problems.Under(path) {
		return
	}
	var err error
	l.synapses, err = l.Wiring.Expect(l.ends)
	p.problems.Merge(path, err)
	if err == nil && p.mayGoThrough(l) {
		p.findWhatIsGiven(l)
	}
}

// followed returns the projection or route that a wiring names, or nil after noting why it cannot be followed.
func (p *checkedSpec) followed(path schema.Path, name string) *connect.Followed {
	names := slices.Concat(schema.Names(p.Projections), schema.Names(p.Routes))
	if !slices.Contains(names, name) {
		p.problems.Add(path, "%s", schema.Unknown("projection or route", name, names))
		return nil
	}
	l := p.wire(name)
	const perTarget, perSource = 24, 4
	bytes := float64(perTarget*float64(l.ends.Targets)) + float64(perSource*l.synapses)
	switch err := memory.Fits(bytes); {
	case !l.wiringChecked:
		p.problems.Add(path, "%q itself depends on this wiring", name)
	case l.source == nil || l.target == nil || p.problems.Under(l.path().To("wiring")):
		p.problems.Add(path, "cannot follow %q, whose own wiring is at fault", name)
	case err != nil:
		p.problems.Add(path, "following %q %v", name, err)
	default:
		if p.followedWirings[name] == nil {
			p.followedWirings[name] = &connect.Followed{Name: name, From: l.From, To: l.To, Wiring: l.Wiring, Ends: l.ends,
				Synapses: l.synapses}
			p.Bytes += bytes
		}
		return p.followedWirings[name]
	}
	return nil
}
