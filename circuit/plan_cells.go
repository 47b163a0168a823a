package circuit

import (
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

func (p *plan) checkCells(name string) {
	c, path := p.Cells[name], schema.Path{"cells", name}
	p.problems.Validate(path, c)
	p.noteVariables(path, c.Count, c.variables()...)
	p.Bytes += float64(max(c.Count, 0) * (28 + 4*len(c.Receptors)))
	switch {
	case c.Dynamics == "":
		p.problems.Add(path.To("dynamics"), "is missing: choose binary, rate or spiking")
	case !c.spiking():
		p.checkLevel(path, c)
	case c.Input:
		p.checkSource(path, c)
	default:
		p.checkMembrane(path, c)
	}
}

func (p *plan) checkLevel(path schema.Path, c Cells) {
	if c.Activation == "" {
		p.problems.Add(path.To("activation"), "is missing")
	}
	if c.Update != "synchronous" && (!c.TwoState() || c.Tau > 0) {
		p.problems.Add(path.To("update"), "needs a sign or step activation and a tau of 0")
	}
	if c.Radius != nil && c.Threshold != 0 {
		p.problems.Add(path.To("radius"), "give radius or threshold, not both")
	}
	if c.Regulates == "" && (c.Share > 0 || c.Active > 0) {
		p.problems.Add(path.To("regulates"), "is missing: share and active are targets for the population that these cells regulate")
	}
}

func (p *plan) checkSource(path schema.Path, c Cells) {
	if c.Rate.A < 0 {
		p.problems.Add(path.To("rate"), "cannot be negative")
	}
	p.checkEvents(path.To("rate"), c.Rate.A)
	for _, spike := range c.Spikes {
		p.steps(path.To("spikes"), spike.Time)
		if spike.Cell < 0 || spike.Cell >= c.Count {
			p.problems.Add(path.To("spikes"), "there is no cell %d among %d, counting from 0", spike.Cell, c.Count)
		}
	}
}

func (p *plan) checkEvents(path schema.Path, hertz float64) {
	if hertz*float64(p.DT)/1000 > dynamics.MostEvents {
		p.problems.Add(path, "is more than %g events a step", dynamics.MostEvents)
	}
}

func (p *plan) checkMembrane(path schema.Path, c Cells) {
	p.steps(path.To("t_ref"), c.TRef)
	if c.NoReset && c.TRef > 0 {
		p.problems.Add(path.To("t_ref"), `must be "0 ms" with no_reset, as V is never held`)
	}
	if !c.NoReset && c.VReset > c.VThreshold {
		p.problems.Add(path.To("v_reset"), "%v mV is above the threshold of %v mV", c.VReset, c.VThreshold)
	}
	for _, reserved := range []string{dynamics.Jump, gapReceptor, "ahp", "adaptation", "v"} {
		if _, taken := c.Receptors[reserved]; taken {
			p.problems.Add(path.To("receptors", reserved), "this name has another meaning; choose another")
		}
	}
	for _, name := range schema.Names(c.Poisson) {
		input, path := c.Poisson[name], path.To("poisson", name)
		p.checkEvents(path.To("rate"), float64(input.Rate))
		if input.Weight.Distribution != units.Constant {
			p.problems.Add(path.To("weight"), "must be a constant")
		}
		if input.Weight.Unit == units.Millivolt && input.Receptor != "" {
			p.problems.Add(path.To("receptor"), "a weight in mV is a voltage jump, which has no receptor")
		}
		p.checkInlet(path, c, dynamics.PoissonInlet(input), input.Weight)
	}
}

// checkInlet tests that a weight suits the place where it acts on a spiking cell.
func (p *plan) checkInlet(path schema.Path, target Cells, inlet string, weight units.Value) {
	want := units.Nanosiemens
	receptor, exists := target.Receptors[inlet]
	switch {
	case weight.Unit != units.Nanosiemens && weight.Unit != units.Picoampere && weight.Unit != units.Millivolt:
		p.problems.Add(path.To("weight"), `is %s, but onto spiking cells it is a conductance ("4 nS"), a current ("20 pA") or a voltage jump ("0.1 mV")`,
			schema.Kind(weight.Unit))
		return
	case inlet == dynamics.Jump:
		want = units.Millivolt
	case !exists && inlet != gapReceptor:
		p.problems.Add(path.To("receptor"), "%s", schema.Unknown("receptor", inlet, append(schema.Names(target.Receptors), gapReceptor)))
		return
	case exists && receptor.Reversal == nil:
		want = units.Picoampere
	}
	if weight.Unit != want {
		p.problems.Add(path.To("weight"), "is %s, but the receptor %q takes %s", schema.Kind(weight.Unit), inlet, schema.Kind(want))
	} else if want == units.Nanosiemens && weight.A < 0 {
		p.problems.Add(path.To("weight"), "a conductance cannot be negative; to inhibit, use an inhibitory receptor")
	}
}

// resolveRadii turns each radius into a threshold, halfway between the fields on its two sides.
func (p *plan) resolveRadii() {
	for _, name := range schema.Names(p.Cells) {
		c, bits := p.Cells[name], 0
		if c.Radius == nil || c.spiking() {
			continue
		}
		for _, l := range p.links {
			if l.To == name && !l.oneWeight() {
				bits += int(math.Round(l.synapses / float64(c.Count)))
			}
		}
		if (bits == 0 || *c.Radius > bits) && !p.problems.Under(schema.Path{"projections"}) {
			p.problems.Add(schema.Path{"cells", name, "radius"}, "is more than the %d address bits that reach each cell", bits)
		}
		c.Threshold = float64(bits - 2**c.Radius - 1)
		p.Cells[name] = c
	}
}
