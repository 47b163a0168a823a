package circuit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/selection"
)

// Population is a population of a built circuit, or a group in one. A group numbers its cells among themselves, from 0.
// What it is given adds to what its population and the other groups are given.
type Population struct {
	net   *network.Network
	cells *network.Population

	group   string // empty for a whole population
	members selection.Selection
	family  *family
	given   inputs
	// Room for what a group lends.
	spikes, active []uint32
	output         []float32
}

// Spikes lists the cells that fired in one of the steps of the last [Circuit.Advance], ascending,
// a cell once for each spike. The list is only lent. Binary and rate cells have no spikes.
// It panics for any other step: to see every spike, call Advance in a loop, not [Circuit.Run].
func (p *Population) Spikes(step int64) []uint32 {
	now, kept := p.net.Engine.Step, max(p.net.Engine.LastWindow, 1)
	if step > now || step <= now-kept {
		panic(fmt.Sprintf("circuit: step %d is not among the %d up to step %d, whose spikes are kept", step, kept, now))
	}
	if p.cells.Graded {
		return nil
	}
	return p.own(p.cells.Sent(step), &p.spikes)
}

// own keeps the members in a list of the population's cells, and gives them their own numbers.
func (p *Population) own(cells []uint32, room *[]uint32) []uint32 {
	if p.members.IsWhole() {
		return cells
	}
	*room = append((*room)[:0], p.members.Keep(cells, room)...)
	for i, cell := range *room {
		(*room)[i] = uint32(p.members.Index(cell))
	}
	return *room
}

// Output gives each cell's present output, for spiking cells the number of spikes in this step,
// and lists the cells where it is not zero. Both are only lent.
func (p *Population) Output() (values []float32, active []uint32) {
	now := p.cells.Line.At(p.net.Engine.Step)
	if p.members.IsWhole() {
		return now.Values, now.Active()
	}
	p.output = selection.Gather(p.output, p.members, now.Values)
	return p.output, p.own(now.Active(), &p.active)
}

// Variable returns a function that reads a variable of one cell as it then is, and its unit.
//
// Integrate-and-fire cells have "v", "ahp", "adaptation" and each receptor's conductance or current.
// Binary and rate cells have "output", "field" and "v"; asking for the last two may slow them, but
// changes no result. Other models have the state that they declare.
func (p *Population) Variable(name string) (func(cell int) float32, units.Unit, error) {
	v, err := p.cells.Variables.Find(name)
	if err != nil {
		return nil, "", err
	}
	read := p.net.Control.OpenCells(p.cells, v)
	if p.members.IsWhole() {
		return read, v.Unit, nil
	}
	return func(cell int) float32 { return read(p.members.Cell(cell)) }, v.Unit, nil
}

// Parameters gives each cell's values, drawn ones too, by the keys of the built-in spiking cell and in their usual units.
// Other cells give nil.
func (p *Population) Parameters() map[string][]float64 {
	if p.cells.Parameters == nil {
		return nil
	}
	all := p.cells.Parameters()
	for key, values := range all {
		if !p.members.IsWhole() {
			all[key] = selection.Gather(nil, p.members, values)
		}
	}
	return all
}

// Positions gives each cell's place in µm, or nil.
func (p *Population) Positions() [][3]float32 {
	if p.members.IsWhole() || p.cells.Positions == nil {
		return p.cells.Positions
	}
	return selection.Gather(nil, p.members, p.cells.Positions)
}

// Within lists, ascending, the cells that lie in a ball, or nil if the cells have no positions.
func (p *Population) Within(centre [3]units.Length, radius units.Length) (inside []uint32) {
	from := space.Point{float32(centre[0]), float32(centre[1]), float32(centre[2])}
	reach := p.cells.Tissue.Reach(float32(radius))
	for cell, position := range p.Positions() {
		if p.cells.Tissue.Distance(position, from) <= reach {
			inside = append(inside, uint32(cell))
		}
	}
	return inside
}

// Silence stops or restarts the population's output.
func (p *Population) Silence(silent bool) {
	p.net.Control.Apply(network.Change{Kind: network.SilenceCells, Of: p.cells.Name, Name: p.group, On: silent})
}

// Clamp imposes the output of binary or rate cells until the next call. Nil frees them.
// It panics unless there is a value for each cell.
func (p *Population) Clamp(values []float32) {
	p.needOneForEach(values)
	if p.cells.Graded {
		p.cells.Clamp = append(p.cells.Clamp[:0], p.combine(input{imposes: true}, values)...)
	}
}

// Announce says what the population will be clamped to in coming steps, so that fixed projections
// can work on those inputs together. It changes only the speed, and calls coming only if it would.
func (p *Population) Announce(coming func() [][]float32) {
	coming = sync.OnceValue(coming)
	for _, target := range p.net.Populations {
		if target.Foresee != nil && p.members.IsWhole() {
			target.Foresee(p.cells.Name, coming)
		}
	}
}

// Drive sets each cell's outside input until the next call: a rate in Hz for spiking input cells,
// a current in pA for other spiking cells, and a term of the field for the rest. Nil ends it.
// It panics unless there is an amount for each cell.
func (p *Population) Drive(amounts []float32) {
	p.needOneForEach(amounts)
	p.cells.SetDrive(p.combine(input{kind: network.Drive}, amounts))
}

// DrivePoisson adds a rate in Hz to each cell's Poisson input of that name, until the next call. Nil ends it.
// It panics unless there is such an input, and a rate for each cell or a single one for all, which is faster.
func (p *Population) DrivePoisson(name string, rates []float32) {
	if len(rates) != 1 {
		p.needOneForEach(rates)
	}
	if p.cells.DrivePoisson[name] == nil {
		panic(fmt.Sprintf("circuit: %q has no Poisson input %q", p.cells.Name, name))
	}
	rates = p.combine(input{kind: network.DrivePoisson, name: name}, rates)
	p.net.Control.Apply(network.Change{Kind: network.DrivePoisson, Of: p.cells.Name, Name: name, Values: rates})
}

// Shunt gives each cell a conductance in nS with a reversal potential of 0 mV, until the next call. A Drive of g·E gives it
// the reversal potential E. Nil ends it. It panics unless there is a value for each cell, and the cells have an
// Electrode, a voltage and an input current.
func (p *Population) Shunt(conductances []float32) {
	p.useElectrode(p.cells.Shunt != nil, input{kind: network.Shunt}, conductances)
}

// ClampVoltage holds each cell at a voltage in mV until the next call, so that it cannot fire. NaN leaves a cell free, and
// nil frees all. It panics unless there is a value for each cell, and the cells have an Electrode and a voltage.
func (p *Population) ClampVoltage(voltages []float32) {
	p.useElectrode(p.cells.ClampVoltage != nil, input{kind: network.ClampVoltage, imposes: true}, voltages)
}

func (p *Population) useElectrode(hasOne bool, in input, values []float32) {
	p.needOneForEach(values)
	if hasOne {
		p.net.Control.Apply(network.Change{Kind: in.kind, Of: p.cells.Name, Values: p.combine(in, values)})
	} else if values != nil {
		panic(fmt.Sprintf("circuit: the cells of %q have no electrode that can do this", p.cells.Name))
	}
}

// SetParameter gives each cell its value of one of their Adjustable parameters, in its usual unit. NaN leaves a cell as it
// is. It panics unless there is such a parameter, and a value for each cell.
func (p *Population) SetParameter(key string, values []float32) {
	if p.needOneForEach(values); p.cells.Adjust[key] == nil {
		panic(fmt.Sprintf("circuit: %q has no adjustable parameter %q", p.cells.Name, key))
	}
	all := slices.Repeat([]float32{float32(math.NaN())}, p.cells.All())
	selection.Scatter(all, p.members, values)
	p.net.Control.Apply(network.Change{Kind: network.Adjust, Of: p.cells.Name, Name: key, Values: all})
}

// UseTape is for the scenarios' runner, which keeps a population's output in the steps after start, or plays it again.
func (p *Population) UseTape(tape *firing.Tape, start int64) { p.cells.UseTape(tape, start) }

// Play gives spiking input fibers further spikes until the next call, with times from the start of each trial. Other
// cells ignore it. It is no part of a saved state.
func (p *Population) Play(spikes []cells.Spike) {
	p.given.played = append(p.given.played[:0], spikes...)
	if p.cells.Play != nil {
		p.net.Control.Apply(network.Change{Kind: network.Play, Of: p.cells.Name, Spikes: p.playedPairs()})
	}
}

func (p *Population) needOneForEach(values []float32) {
	if values != nil && len(values) != p.members.Count() {
		panic(fmt.Sprintf("circuit: %d values for the %d cells of %q", len(values), p.members.Count(), cmp.Or(p.group, p.cells.Name)))
	}
}
