package circuit

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Population is a population of a built circuit.
type Population struct {
	circuit *Circuit
	name    string
	spec    Cells
	cuts    []int
	reach   int // the longest delay out of it
	mask    int // of a slot in the rings below
	silent  bool
	hash    *xxhash.Digest
	drives  [][]float32 // the caller's, then each plant's
	driven  bool        // the sum is not zero everywhere
	drive   []float32   // their sum, nil until there is one

	spiker           dynamics.Spiker
	lif              *dynamics.LIF
	spikes           [][]uint32
	jumps, receptors []input
	counts           *firing.Vector

	levelState
}

func newPopulation(c *Circuit, plan *plan, name string, cuts []int) *Population {
	spec := plan.Cells[name]
	p := &Population{circuit: c, name: name, spec: spec, cuts: cuts, hash: xxhash.New(), drives: make([][]float32, 1)}
	keys := dynamics.Keys{Key: random.Seed(plan.Seed).Named("cells").Named(name), Traits: plan.structure.Named("cells").Named(name)}
	switch {
	case !spec.spiking():
		if spec.Feedback != "loop" {
			spec.Regulates = ""
		}
		p.level = dynamics.NewLevel(spec.Level, spec.Count, c.dt, keys)
	case spec.Input:
		p.spiker = dynamics.NewSource(spec.Source, cuts, c.dt, keys)
	default:
		var inlets []string
		for _, l := range plan.links {
			if l.To == name && l.Receptor != gapReceptor {
				inlets = append(inlets, schema.Names(l.Receptors)...)
			}
		}
		p.lif = dynamics.NewLIF(spec.Membrane, inlets, cuts, c.dt, keys)
		p.spiker = p.lif
	}
	return p
}

// start makes the delay lines, once all projections are known.
func (p *Population) start() {
	if p.level != nil {
		p.startLevel()
		return
	}
	p.mask = 1<<bits.Len(uint(p.reach+p.circuit.window)) - 1
	p.spikes = make([][]uint32, p.mask+1)
	p.Silence(false) // which also emits the spikes given for time 0
}

func (p *Population) slot(step int64) int { return int(step) & p.mask }

func (p *Population) reset() {
	if p.level != nil {
		p.resetLevel()
		return
	}
	p.spiker.Reset()
	// Spikes given for time 0 belong to the first trial.
	for i := 0; p.circuit.step > 0 && i < len(p.spikes); i++ {
		p.spikes[i] = p.spikes[i][:0]
	}
}

func (p *Population) addActivity(dst *firing.Vector, step int64, offset uint32) {
	if p.level == nil {
		for _, cell := range p.spikes[p.slot(step)] {
			dst.Add(cell+offset, 1)
		}
		return
	}
	out := p.output(step)
	for _, cell := range out.Active() {
		dst.Add(cell+offset, out.Values[cell])
	}
}

func (p *Population) copyActivity(dst *firing.Vector, step int64) {
	if p.level == nil {
		dst.SetSpikes(p.spikes[p.slot(step)])
	} else {
		dst.Copy(p.output(step))
	}
}

func (p *Population) present() *firing.Vector {
	if p.level != nil {
		return p.output(p.circuit.step)
	}
	if p.counts == nil {
		p.counts = firing.New(p.spec.Count)
	}
	p.copyActivity(p.counts, p.circuit.step)
	return p.counts
}

// Spikes lists the cells that fired in one of the steps of the last [Circuit.Advance], ascending,
// a cell once for each spike. The list is only lent. Binary and rate cells have no spikes.
// It panics for any other step: to see every spike, call Advance in a loop, not [Circuit.Run].
func (p *Population) Spikes(step int64) []uint32 {
	if c := p.circuit; step > c.step || step < c.step && step <= c.step-c.advanced {
		panic(fmt.Sprintf("circuit: step %d is not among the %d up to step %d, whose spikes are kept", step, max(c.advanced, 1), c.step))
	}
	if p.level != nil {
		return nil
	}
	return p.spikes[p.slot(step)]
}

// Output gives each cell's present output, for spiking cells the number of spikes in this step,
// and lists the cells where it is not zero. Both are only lent.
func (p *Population) Output() (values []float32, active []uint32) {
	now := p.present()
	return now.Values, now.Active()
}

// Positions gives each cell's place in µm, or nil.
func (p *Population) Positions() [][3]float32 { return p.spec.Positions }

// Silence stops or restarts the population's output.
func (p *Population) Silence(silent bool) {
	p.silent = silent
	if source, ok := p.spiker.(*dynamics.Source); ok && p.circuit.step == 0 {
		if p.spikes[0] = nil; !silent {
			p.spikes[0] = source.Given(nil, 0, p.spec.Count, 0)
		}
	}
}

func (p *Population) needOneForEach(values []float32) {
	if values != nil && len(values) != p.spec.Count {
		panic(fmt.Sprintf("circuit: %d values for the %d cells of %q", len(values), p.spec.Count, p.name))
	}
}

// Drive sets each cell's outside input until the next call: a rate in Hz for spiking input cells,
// a current in pA for other spiking cells, and a term of the field for the rest. Nil ends it.
// It panics unless there is an amount for each cell.
func (p *Population) Drive(amounts []float32) {
	p.needOneForEach(amounts)
	if amounts != nil || p.drives[0] != nil {
		p.drives[0] = append(p.drives[0][:0], make([]float32, p.spec.Count)...)
		copy(p.drives[0], amounts)
		p.sumDrives()
	}
}

func (p *Population) sumDrives() {
	p.drive = append(p.drive[:0], make([]float32, p.spec.Count)...)
	for _, amounts := range p.drives {
		kernel.AddScaled(p.drive[:len(amounts)], amounts, 1)
	}
	p.driven = slices.ContainsFunc(p.drive, func(x float32) bool { return x != 0 })
	if p.spiker != nil {
		p.spiker.Drive(p.drive)
	}
}

func (c Cells) variables() []string {
	if !c.spiking() {
		return []string{"output", "field", "v"}
	}
	if c.Input {
		return nil
	}
	return append([]string{"v", "ahp", "adaptation"}, schema.Names(c.Receptors)...)
}

// Variable returns a function that reads a variable of one cell as it then is, and its unit.
//
// Spiking cells have "v", "ahp", "adaptation" and each receptor's conductance or current. The others
// have "output", "field" and "v"; asking for the last two may slow them, but changes no result.
func (p *Population) Variable(name string) (func(cell int) float32, units.Unit, error) {
	switch {
	case !slices.Contains(p.spec.variables(), name):
		return nil, "", errors.New(schema.Unknown("variable", name, p.spec.variables()))
	case p.level != nil:
		return p.levelVariable(name), units.Plain, nil
	case name == "v":
		return func(cell int) float32 { return p.lif.V[cell] }, units.Millivolt, nil
	}
	inlet, unit := p.lif.Inlet(name), units.Picoampere
	if name == "ahp" || p.spec.Receptors[name].Reversal != nil {
		unit = units.Nanosiemens
	}
	if inlet.Level == nil {
		return func(int) float32 { return 0 }, unit, nil
	}
	return func(cell int) float32 { return inlet.Level[cell] / inlet.Scale }, unit, nil
}
