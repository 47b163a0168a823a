package circuit

import (
	"cmp"
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
)

// targetActive is the number of active cells that Golgi cells aim for.
func targetActive(golgi, regulated Cells) int {
	return cmp.Or(golgi.Active, int(math.Round(golgi.Share*float64(regulated.Count))))
}

// addRegulation adds the projections by which Golgi cells sense and inhibit what they regulate.
func (p *plan) addRegulation(name string) {
	golgi, path := p.Cells[name], schema.Path{"cells", name}
	if golgi.Regulates == "" {
		return
	}
	regulated, ok := p.known(path.To("regulates"), golgi.Regulates)
	active := targetActive(golgi, regulated)
	switch {
	case !ok:
		return
	case golgi.spiking() || regulated.spiking() || regulated.Regulates != "" || regulated.Update != "synchronous":
		p.problems.Add(path.To("regulates"), "needs synchronous binary or rate cells that are not regulators; wire spiking Golgi cells with projections")
		return
	case (golgi.Share > 0) == (golgi.Active > 0):
		p.problems.Add(path.To("share"), "give share or active, and not both")
		return
	case active < 1 || active >= regulated.Count:
		p.problems.Add(path.To("share"), "asks for %d of %d cells; it must be at least one and not all", active, regulated.Count)
		return
	}
	for _, other := range schema.Names(p.Cells) {
		if other < name && p.Cells[other].Regulates == golgi.Regulates {
			p.problems.Add(path.To("regulates"), "%q already regulates %q", other, golgi.Regulates)
		}
	}
	add := func(suffix string, projection Projection) {
		if _, taken := p.Projections[name+suffix]; taken {
			p.problems.Add(schema.Path{"projections", name + suffix}, "this name is taken by the regulation that %q does", name)
		}
		p.Projections[name+suffix] = projection
	}
	add("_sense", Projection{From: golgi.Regulates, To: name, Weight: units.Of(1/float64(active), units.Plain)})
	if golgi.Feedback == "loop" {
		add("_inhibit", Projection{From: name, To: golgi.Regulates, Weight: units.Of(-1/float64(golgi.Count), units.Plain),
			Delay: new(units.Of(float64(p.DT), units.Millisecond))})
	}
}
