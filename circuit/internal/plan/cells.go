package plan

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
)

// checkCells has a population's model declare its state, without memory for the cells.
func (p *Plan) checkCells(name string) {
	c, path := p.Cells[name], schema.Path{"cells", name}
	p.Problems.Validate(path, c)
	dryRun := &dynamics.Population{Site: dynamics.Site{Name: name, Count: c.Count, DT: p.DT, Checking: true,
		Traits: p.Structure.Named("cells").Named(name), Placed: c.Place != nil || c.Positions != nil, Group: p.GroupOf(name)}}
	err := InitModel(cells.NewModel(c.Dynamics, c.Params), dryRun)
	if c.Dynamics == "" {
		err = schema.Fault("dynamics", "is missing: choose binary, rate or spiking")
	}
	p.Problems.Merge(path, err)
	if err == nil && dryRun.Warnings != nil {
		p.Doubts.Merge(path, dryRun.Warnings())
	}
	p.DryRuns[name], p.HasVoltage[name] = dryRun, dryRun.HasVoltage
	p.Adjustable[name] = map[string]units.Unit{}
	for _, v := range dryRun.Variables.Where(func(v state.Variable) bool { return v.Lasting }) {
		p.Adjustable[name][v.Name] = v.Unit
	}
	if dryRun.DriveUnit != nil {
		p.DriveUnits[name] = *dryRun.DriveUnit
	}
	p.noteVariables(path, c.Count, dryRun.Variables.Names()...)
}

// find returns a population. It returns nil without an error for one whose count is at fault.
func (p *Plan) find(name string) (*dynamics.Population, error) {
	dryRun, ok := p.DryRuns[name]
	if _, isGroup := p.groups.specs[name]; isGroup && !ok {
		return nil, fmt.Errorf("%q is a group, but this needs a whole population", name)
	}
	if !ok {
		return nil, errors.New(schema.Unknown("population", name, schema.Names(p.Cells)))
	}
	if dryRun.Count < 1 || p.Problems.Under(schema.Path{"cells", name, "count"}) {
		return nil, nil
	}
	return dryRun, nil
}

// join lets a model find the populations on which it acts, and adds the projections that it asks for.
func (p *Plan) join(name string) {
	dryRun := p.DryRuns[name]
	if dryRun.Join == nil {
		return
	}
	p.Problems.Merge(schema.Path{"cells", name}, dryRun.Join(p.find))
	for _, wire := range dryRun.Wires {
		if _, taken := p.Projections[wire.Name]; taken {
			p.Problems.Add(schema.Path{"projections", wire.Name},
				"this name is taken by the regulation that %q does", name)
		}
		projection := Projection{From: wire.From, To: wire.To, Weight: units.Of(wire.Weight, units.Plain)}
		if wire.Delayed {
			projection.Delay = new(units.Of(float64(p.DT), units.Millisecond))
		}
		p.Projections[wire.Name] = projection
	}
}

// AddressBits counts the synapses onto each cell of a population that have weights of their own.
func (p *Plan) AddressBits(name string) (bits int) {
	for _, l := range p.Onto[name] {
		if !l.OneWeight() {
			bits += int(math.Round(l.Synapses / float64(l.Target.Count)))
		}
	}
	return bits
}

func (p *Plan) checkAddresses(name string) {
	check := p.DryRuns[name].CheckAddresses
	if check != nil && !p.Problems.Under(schema.Path{"projections"}) { // a faulty one would be miscounted
		p.Problems.Merge(schema.Path{"cells", name}, check(p.AddressBits(name)))
	}
}

// InitModel lets a model declare its state. Graded cells also have their output as a variable.
func InitModel(model cells.Model, p *dynamics.Population) error {
	err := model.Init((*cells.Group)(dynamics.NewHandle(p)))
	if p.Graded {
		read := func(cell int) float32 { return p.Outputs.At(p.Now()).Values[cell] }
		p.Variables = slices.Insert(p.Variables, 0, state.Variable{Name: "output", Open: func() func(int) float32 { return read }})
	}
	return err
}
