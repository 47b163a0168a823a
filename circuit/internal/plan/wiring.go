package plan

import (
	"slices"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/schema"
)

// A wiring may follow those of other projections and routes, so each is checked when it is first asked for.

// wire returns a projection or a route with its wiring checked. Its source or target is nil if at fault.
func (p *Plan) wire(name string) *Link {
	if l, begun := p.wired[name]; begun {
		return l
	}
	projection, hasSynapses := p.Projections[name]
	l := &Link{Projection: projection, Name: name, place: schema.Path{"projections", name}}
	if hasSynapses {
		p.Problems.Validate(l.Path(), projection)
	} else {
		route := p.Routes[name]
		l.Projection = Projection{From: route.From, To: route.To, Wiring: route.Wiring, Self: route.Self}
		l.place = schema.Path{"routes", name}
	}
	p.wired[name] = l
	l.takeEnds(p.End(l.Path().To("from"), l.From), p.End(l.Path().To("to"), l.To))
	if l.Source != nil && l.Target != nil {
		p.checkWiring(l)
	}
	l.wiringChecked = true
	return l
}

func (p *Plan) checkRoute(name string) {
	if _, taken := p.Projections[name]; taken {
		p.Problems.Add(schema.Path{"routes", name}, "a projection has this name too")
	}
	p.wire(name)
}

func (p *Plan) checkWiring(l *Link) {
	if l.Wiring == nil {
		l.Wiring = &connect.AllToAll{}
	}
	l.Tissue, l.DT = p.tissueBetween(l), p.DT
	l.Ends = p.endsOf(l)
	path := l.Path().To("wiring")
	p.Problems.Validate(path, l.Wiring)
	if !p.Problems.Under(path) {
		l.Wiring = connect.Resolve(l.Wiring, l.Ends, func(key, name string) *connect.Followed { return p.followed(path.To(key), name) })
	}
	if p.Problems.Under(path) {
		return
	}
	var err error
	l.Synapses, err = l.Wiring.Expect(l.Ends)
	p.Problems.Merge(path, err)
	if err == nil && p.mayGoThrough(l) {
		p.findWhatIsGiven(l)
	}
}

// followed returns the projection or route that a wiring names, or nil after noting why it cannot be followed.
func (p *Plan) followed(path schema.Path, name string) *connect.Followed {
	names := slices.Concat(schema.Names(p.Projections), schema.Names(p.Routes))
	if !slices.Contains(names, name) {
		p.Problems.Add(path, "%s", schema.Unknown("projection or route", name, names))
		return nil
	}
	l := p.wire(name)
	const perTarget, perSource = 24, 4
	bytes := float64(perTarget*float64(l.Ends.Targets)) + float64(perSource*l.Synapses)
	switch err := memory.Fits(bytes); {
	case !l.wiringChecked:
		p.Problems.Add(path, "%q itself depends on this wiring", name)
	case l.Source == nil || l.Target == nil || p.Problems.Under(l.Path().To("wiring")):
		p.Problems.Add(path, "cannot follow %q, whose own wiring is at fault", name)
	case err != nil:
		p.Problems.Add(path, "following %q %v", name, err)
	default:
		if p.FollowedWirings[name] == nil {
			p.FollowedWirings[name] = &connect.Followed{Name: name, From: l.givenFrom, To: l.givenTo, Wiring: l.Wiring, Ends: l.Ends,
				Synapses: l.Synapses}
			p.Bytes += bytes
		}
		return p.FollowedWirings[name]
	}
	return nil
}
