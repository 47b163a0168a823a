package build

import (
	"errors"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
)

// RouteSpec is a table under [routes].
type RouteSpec struct {
	circuit.Route
	WiringTable any `key:"wiring" default:"all-to-all" doc:"a table with a rule and its parameters"`
}

func (b *Blueprint) readRoute(name string, raw any) {
	path := schema.Path{"routes", name}
	b.CheckName(path, name)
	var spec RouteSpec
	b.Decoder.Decode(path, raw, &spec)
	spec.Wiring = b.readWiring(path.To("wiring"), spec.WiringTable, func(name string) (circuit.Wiring, error) {
		if name == EdgesRule {
			return nil, errors.New("give the edges to a projection, which can be followed as a route is")
		}
		return findWiring(name)
	})
	if b.Decoder.Under(path.To("wiring")) { // so that no further fault follows from it
		spec.Wiring = &circuit.Edges{}
	}
	b.Spec.Routes[name] = spec.Route
}

// noteIdleRoutes warns of those that nothing follows.
func (b *Blueprint) noteIdleRoutes(parents []string) {
	followed := map[string]bool{}
	note := func(w circuit.Wiring) {
		switch w := w.(type) {
		case *circuit.Through:
			for _, name := range w.Path {
				followed[name] = true
			}
		case *circuit.Choose:
			followed[w.Different] = true
		}
	}
	for _, name := range parents {
		followed[name] = true
	}
	for _, route := range b.Spec.Routes {
		note(route.Wiring)
	}
	for _, p := range b.Spec.Projections {
		note(p.Wiring)
		for _, teacher := range p.Teachers {
			note(teacher.Wiring)
		}
	}
	for _, name := range schema.Names(b.Spec.Routes) {
		if !followed[name] {
			b.Decoder.NoEffect(schema.Path{"routes", name}, "while no wiring follows it")
		}
	}
}
