package circuit

import (
	"fmt"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/engine"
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
	cells engine.Population

	drives [][]float32 // the caller's, then each plant's
	drive  []float32   // their sum; nil until there is one

	readers map[string]func(cell int) float32 // of the variables that the leader has asked for
}

func newPopulation(c *Circuit, planned *plan.Plan, name string, cuts []int) *Population {
	spec, count := planned.Cells[name], cuts[len(cuts)-1]
	p := &Population{circuit: c, name: name, positions: spec.Positions, tissue: plan.TissueOf(spec),
		rankCuts: planned.RankCuts[name], readers: map[string]func(int) float32{}}
	p.model = cells.NewModel(spec.Dynamics, spec.Params)
	p.cells.Model = p.model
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

func (p *Population) start(planned *plan.Plan) error {
	p.cells.MakeLine(planned.DryRuns[p.name].Graded, p.circuit.engine.Window)
	err := plan.InitModel(p.model, &p.cells.Population)
	p.cells.SendInitialSpikes()
	return err
}

func (p *Population) present() *firing.Vector { return p.cells.Line.At(p.circuit.engine.Step) }

// Spikes lists the cells that fired in one of the steps of the last [Circuit.Advance], ascending,
// a cell once for each spike. The list is only lent. Binary and rate cells have no spikes.
// It panics for any other step: to see every spike, call Advance in a loop, not [Circuit.Run].
func (p *Population) Spikes(step int64) []uint32 {
	now, kept := p.circuit.engine.Step, max(p.circuit.engine.LastWindow, 1)
	if step > now || step <= now-kept {
		panic(fmt.Sprintf("circuit: step %d is not among the %d up to step %d, whose spikes are kept", step, kept, now))
	}
	if p.cells.Graded {
		return nil
	}
	return p.cells.Sent(step)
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
