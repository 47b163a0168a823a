package circuit

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
)

// Population is a population of a built circuit.
type Population struct {
	circuit   *Circuit
	name      string
	positions [][3]float32
	tissue    space.Tissue
	rankCuts  []int // the edges of the ranks' runs of its cells

	model cells.Model
	cells dynamics.Population // what the model is told, and what it has declared

	longestDelay int // of the projections out of it
	line         delayLine
	spikes       *spikeLine     // the line, unless the cells are graded
	hash         *xxhash.Digest // of all that it has sent

	// These are only for spiking cells.
	incoming    []deliverer
	early, late []input // delivered before and after the cells' step
	learners    []shardLearner

	drives [][]float32 // the caller's, then each plant's
	drive  []float32   // their sum; nil until there is one

	readers map[string]func(cell int) float32 // of the variables that the leader has asked for

	block   cells.Block // of graded cells
	scratch []uint32
}

func newPopulation(c *Circuit, planned *plan.Plan, name string, cuts []int) *Population {
	spec, count := planned.Cells[name], cuts[len(cuts)-1]
	p := &Population{circuit: c, name: name, positions: spec.Positions, tissue: plan.TissueOf(spec), hash: xxhash.New(),
		rankCuts: planned.RankCuts[name], readers: map[string]func(int) float32{}}
	p.model = cells.NewModel(spec.Dynamics, spec.Params)
	p.drives = make([][]float32, 1)
	p.cells.Site = dynamics.Site{
		Name:        name,
		Count:       count,
		First:       planned.RankCuts[name][c.ranks.Number()],
		Others:      spec.Count - count,
		DT:          planned.DT,
		Run:         random.Seed(planned.Seed).Named("cells").Named(name),
		Traits:      planned.Structure.Named("cells").Named(name),
		Cuts:        cuts,
		Now:         c.Step,
		TrialStart:  func() int64 { return c.trialStart },
		AddressBits: planned.AddressBits(name),
	}
	return p
}

// start makes the delay line and the cells, once all projections are known.
func (p *Population) start(planned *plan.Plan) error {
	if planned.DryRuns[p.name].Graded {
		// A model may look at its last output, so even a population without projections keeps one step.
		p.cells.Outputs = firing.NewHistory(p.cells.Count, max(p.longestDelay, 1))
		p.line = gradedLine{p.cells.Outputs}
	} else {
		p.spikes = newSpikeLine(p.cells.All(), p.longestDelay+p.circuit.window)
		p.line = p.spikes
	}
	err := plan.InitModel(p.model, &p.cells)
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
	p.cells.Variables.Reset(p.circuit.step)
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

// Within lists, ascending, the cells that lie in a ball, or nil if the cells have no positions.
func (p *Population) Within(centre [3]units.Length, radius units.Length) (inside []uint32) {
	from := space.Point{float32(centre[0]), float32(centre[1]), float32(centre[2])}
	reach := p.tissue.Reach(float32(radius))
	for cell, position := range p.positions {
		if p.tissue.Distance(position, from) <= reach {
			inside = append(inside, uint32(cell))
		}
	}
	return inside
}

// input is a pathway acting on one input port.
type input struct {
	from deliverer
	dynamics.Port
}

// shardLearner is a projection's rules, where they have a copy for each block of the targets.
type shardLearner struct {
	Name  string
	Learn func(block int, step int64, spikes []uint32) error
}

// addInput has a pathway deliver to an input port in each step, after those that were added before.
func (p *Population) addInput(from deliverer, port dynamics.Port) {
	if port.Early {
		p.early = append(p.early, input{from, port})
	} else {
		p.late = append(p.late, input{from, port})
	}
}
