package circuit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Population is a population of a built circuit.
type Population struct {
	circuit   *Circuit
	name      string
	positions [][3]float32
	tissue    space.Tissue
	rankCuts  []int // the edges of the ranks' runs of its cells

	model cells.Model
	cells dynamics.Population // what the model is told, and what it has claimed

	longestDelay int // of the projections out of it
	line         delayLine
	spikes       *spikeLine     // the line, unless the cells are graded
	hash         *xxhash.Digest // of all that it has sent

	early, late []delivery // onto spiking cells, before and after their step
	// These projections onto it have work in its shards besides delivering.
	spreads, releasing, learning []*projection

	drives [][]float32 // the caller's, then each plant's
	drive  []float32   // their sum; nil until there is one

	readers map[string]func(cell int) float32 // of the variables that the leader has asked for

	block   cells.Block // of graded cells
	scratch []uint32
}

func newPopulation(c *Circuit, plan *plan, name string, cuts []int) *Population {
	spec, count := plan.Cells[name], cuts[len(cuts)-1]
	p := &Population{circuit: c, name: name, positions: spec.Positions, tissue: spec.tissue(), hash: xxhash.New(),
		rankCuts: plan.rankCuts[name], readers: map[string]func(int) float32{}}
	p.model = cells.NewModel(spec.Dynamics, spec.Params)
	p.drives = make([][]float32, 1)
	p.cells.Site = dynamics.Site{
		Name:        name,
		Count:       count,
		First:       plan.rankCuts[name][c.ranks.Number()],
		Others:      spec.Count - count,
		DT:          plan.DT,
		Run:         random.Seed(plan.Seed).Named("cells").Named(name),
		Traits:      plan.structure.Named("cells").Named(name),
		Cuts:        cuts,
		Now:         c.Step,
		TrialStart:  func() int64 { return c.trialStart },
		AddressBits: plan.addressBits(name),
	}
	return p
}

// initModel lets a model make its claims.
func initModel(model cells.Model, p *dynamics.Population) error {
	return model.Init((*cells.Group)(dynamics.NewHandle(p)))
}

// start makes the delay line and the cells, once all projections are known.
func (p *Population) start(plan *plan) error {
	if plan.sketches[p.name].Graded {
		// A model may look at its last output, so even a population without projections keeps one step.
		p.cells.Outputs = firing.NewHistory(p.cells.Count, max(p.longestDelay, 1))
		p.line = gradedLine{p.cells.Outputs}
	} else {
		p.spikes = newSpikeLine(p.cells.All(), p.longestDelay+p.circuit.window)
		p.line = p.spikes
	}
	err := initModel(p.model, &p.cells)
	p.sendInitialSpikes()
	return err
}

// sendInitialSpikes puts the spikes that are given for time 0 on the line, or takes them back.
func (p *Population) sendInitialSpikes() {
	if p.circuit.step > 0 || len(p.cells.InitialSpikes) == 0 {
		return
	}
	*p.spikes.list(0) = nil
	if !p.cells.Silent {
		*p.spikes.list(0) = slices.Clone(p.cells.InitialSpikes)
	}
}

func (p *Population) reset() {
	p.cells.Reset(p.circuit.step)
	if p.spikes != nil && p.circuit.step > 0 { // spikes given for time 0 belong to the first trial
		p.spikes.clear()
	}
}

// stepGraded gives graded cells their output for the present step.
func (p *Population) stepGraded() error {
	step := p.circuit.step
	out := p.line.at(step)
	switch {
	case p.cells.Silent:
		out.Clear()
	case len(p.cells.Clamp) > 0:
		out.SetValues(p.cells.Clamp)
		p.cells.Hold(step)
	default:
		p.block = cells.Block{End: p.cells.Count, Step: step}
		if err := p.model.Step(&p.block); err != nil {
			return err
		}
	}
	p.scratch = out.Hash(p.hash, p.scratch)
	return nil
}

// sent lists the spikes of a step.
func (p *Population) sent(step int64) []uint32 { return *p.spikes.list(step) }

func (p *Population) present() *firing.Vector { return p.line.at(p.circuit.step) }

// Spikes lists the cells that fired in one of the steps of the last [Circuit.Advance], ascending,
// a cell once for each spike. The list is only lent. Binary and rate cells have no spikes.
// It panics for any other step: to see every spike, call Advance in a loop, not [Circuit.Run].
func (p *Population) Spikes(step int64) []uint32 {
	now, kept := p.circuit.step, max(p.circuit.advanced, 1)
	if step > now || step <= now-kept {
		panic(fmt.Sprintf("circuit: step %d is not among the %d up to step %d, whose spikes are kept", step, kept, now))
	}
	if p.spikes == nil {
		return nil
	}
	return *p.spikes.list(step)
}

// Output gives each cell's present output, for spiking cells the number of spikes in this step,
// and lists the cells where it is not zero. Both are only lent.
func (p *Population) Output() (values []float32, active []uint32) {
	now := p.present()
	return now.Values, now.Active()
}

// Positions gives each cell's place in µm, or nil.
func (p *Population) Positions() [][3]float32 { return p.positions }

// Silence stops or restarts the population's output.
func (p *Population) Silence(silent bool) {
	p.circuit.post(order{kind: doSilenceCells, of: p.name, on: silent})
	p.cells.Silent = silent
	p.sendInitialSpikes()
}

// Clamp imposes the output of binary or rate cells until the next call. Nil frees them.
// It panics unless there is a value for each cell.
func (p *Population) Clamp(values []float32) {
	p.needOneForEach(values)
	if p.cells.Graded {
		p.cells.Clamp = append(p.cells.Clamp[:0], values...)
	}
}

// Announce says what the population will be clamped to in coming steps, so that fixed projections
// can work on those inputs together. It changes only the speed, and calls coming only if it would.
func (p *Population) Announce(coming func() [][]float32) {
	coming = sync.OnceValue(coming)
	for _, target := range p.circuit.populations {
		if target.cells.Foresee != nil {
			target.cells.Foresee(p.name, coming)
		}
	}
}

// Drive sets each cell's outside input until the next call: a rate in Hz for spiking input cells,
// a current in pA for other spiking cells, and a term of the field for the rest. Nil ends it.
// It panics unless there is an amount for each cell.
func (p *Population) Drive(amounts []float32) {
	p.needOneForEach(amounts)
	if amounts == nil && p.drives[0] == nil {
		return // cells that were never driven need not pay for it
	}
	p.drives[0] = zeros(p.drives[0], p.cells.All())
	copy(p.drives[0], amounts)
	p.sumDrives()
}

// DrivePoisson adds a rate in Hz to each cell's Poisson input of that name, until the next call. Nil ends it.
// It panics unless there is such an input, and a rate for each cell or a single one for all, which is faster.
func (p *Population) DrivePoisson(name string, rates []float32) {
	if len(rates) != 1 {
		p.needOneForEach(rates)
	}
	if p.cells.DrivePoisson[name] == nil {
		panic(fmt.Sprintf("circuit: %q has no Poisson input %q", p.name, name))
	}
	p.handOver(order{kind: doDrivePoisson, name: name, values: rates})
}

// Play gives spiking input fibers further spikes until the next call, with times from the start of each trial. Other
// cells ignore it. It is no part of a saved state.
func (p *Population) Play(spikes []cells.Spike) {
	pairs := make([]uint32, 0, 2*len(spikes))
	for _, spike := range spikes {
		pairs = append(pairs, uint32(math.Round(float64(spike.Time/p.circuit.dt))), uint32(spike.Cell))
	}
	if p.cells.Play != nil {
		p.circuit.post(order{kind: doPlay, of: p.name, spikes: pairs})
		p.cells.Play(pairs)
	}
}

// Parameters gives each cell's values, drawn ones too, by the keys of the built-in spiking cell and in their usual units.
// Other cells give nil.
func (p *Population) Parameters() map[string][]float64 {
	if p.cells.Parameters == nil {
		return nil
	}
	return p.cells.Parameters()
}

// handOver gives each rank's model its part of an order's values, or a single value to all.
func (p *Population) handOver(o order) {
	o.of = p.name
	whole := o.values
	for rank := len(p.rankCuts) - 2; rank >= 0; rank-- {
		if len(whole) == p.cells.All() {
			o.values = whole[p.rankCuts[rank]:p.rankCuts[rank+1]]
		}
		switch {
		case p.rankCuts[rank] == p.rankCuts[rank+1]:
		case rank == 0:
			p.takeInput(o)
		default:
			p.circuit.leader.postTo(rank, o)
		}
	}
}

func (p *Population) takeInput(o order) {
	if o.kind == doDrive {
		p.cells.Drive(o.values)
	} else {
		p.cells.DrivePoisson[o.name](o.values)
	}
}

func (p *Population) sumDrives() {
	p.drive = zeros(p.drive, p.cells.All())
	for _, amounts := range p.drives {
		kernel.AddScaled(p.drive[:len(amounts)], amounts, 1)
	}
	p.handOver(order{kind: doDrive, values: p.drive})
}

// zeros returns n zeros, in the old memory if it is large enough.
func zeros(old []float32, n int) []float32 { return append(old[:0], make([]float32, n)...) }

func (p *Population) needOneForEach(values []float32) {
	if values != nil && len(values) != p.cells.All() {
		panic(fmt.Sprintf("circuit: %d values for the %d cells of %q", len(values), p.cells.All(), p.name))
	}
}

// outputVariable is what graded cells have besides the variables that their model claims.
const outputVariable = "output"

func variableNames(p *dynamics.Population) (names []string) {
	if p.Graded {
		names = append(names, outputVariable)
	}
	for _, v := range p.Variables {
		names = append(names, v.Name)
	}
	return names
}

// Variable returns a function that reads a variable of one cell as it then is, and its unit.
//
// Integrate-and-fire cells have "v", "ahp", "adaptation" and each receptor's conductance or current.
// Binary and rate cells have "output", "field" and "v"; asking for the last two may slow them, but
// changes no result. Other models have the state that they claim.
func (p *Population) Variable(name string) (func(cell int) float32, units.Unit, error) {
	read, unit, err := p.variableHere(name)
	if p.circuit.leader != nil && err == nil {
		read = p.fetcher(name)
	}
	return read, unit, err
}

// variableHere reads this process's cells.
func (p *Population) variableHere(name string) (func(cell int) float32, units.Unit, error) {
	if p.cells.Graded && name == outputVariable {
		return func(cell int) float32 { return p.present().Values[cell] }, units.Plain, nil
	}
	for _, v := range p.cells.Variables {
		if v.Name == name {
			return v.Open(), v.Unit, nil
		}
	}
	return nil, "", errors.New(schema.Unknown("variable", name, variableNames(&p.cells)))
}

// opener opens variables for rules, which read all cells from the given one on.
func (p *Population) opener(first int) func(name string) (func(dst []float32), error) {
	return func(name string) (func([]float32), error) {
		if values := arrayOf(&p.cells, name); values != nil {
			return func(dst []float32) { copy(dst, values()[first:]) }, nil
		}
		read, _, err := p.variableHere(name)
		return func(dst []float32) {
			for i := range dst {
				dst[i] = read(first + i)
			}
		}, err
	}
}

// arrayOf returns nil unless a variable is kept in an array.
func arrayOf(p *dynamics.Population, name string) func() []float32 {
	for _, v := range p.Variables {
		if v.Name == name {
			return v.Values
		}
	}
	return nil
}
