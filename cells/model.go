package cells

import (
	"errors"
	"reflect"

	"github.com/vermis/vermis/internal/schema"
)

// Model is the dynamics of one population: all that the scheduler knows of what cells do.
//
// A model of your own is a struct whose exported fields are its parameters, tagged as those of a
// plasticity rule are. [RegisterModel] makes it available to scenarios, and [Check] tests it.
type Model interface {
	// Init checks the parameters, declares state, and calls [Group.Spiking] or [Group.Graded]. It may be
	// called again, also for a sample of the cells, and then starts afresh.
	Init(g *Group) error
	// Step moves a block of cells on by one step. Blocks of spiking cells run at the same time, so it
	// may touch only the cells of its own. What it must remember belongs in declared state.
	Step(b *Block) error
}

// Block is a range of cells at one step. Graded cells come as one block.
type Block struct {
	// First and End are the cells: from First up to, not including, End.
	First, End int
	// Index counts the population's blocks from 0.
	Index int
	// Step is the one to be done. It integrates from (Step-1)·dt to Step·dt.
	Step int64
	// Spikes is what [Block.Fire] appends to.
	Spikes []uint32
}

// Fire makes a cell spike in this step. Cells must be fired in ascending order.
func (b *Block) Fire(cell int) { b.Spikes = append(b.Spikes, uint32(cell)) }

// NewModel returns the model that runs cells with these parameters at a level of detail.
func NewModel(d Dynamics, p Params) Model {
	switch {
	case p.Model != nil:
		return &plugIn{params: p, dynamics: d}
	case p.Equations != nil:
		return &equationCells{Equations: *p.Equations, params: p, dynamics: d}
	case p.Regulates != "":
		return &golgiCells{rateCells: rateCells{Params: p, dynamics: d}}
	case d != Spiking:
		return &rateCells{Params: p, dynamics: d}
	case p.Input:
		return &inputCells{Params: p}
	case !p.fitsKernel():
		return &equationCells{params: p, dynamics: d, builtIn: true}
	}
	return &membraneCells{Params: p}
}

// RegisterModel makes a model available to scenarios as a cell type. The function returns a pointer to
// a new model with its default parameters. Spiking cells get the receptors of the type "lif" unless
// the scenario changes them. RegisterModel panics if the name is taken.
func RegisterModel(name string, newModel func() Model) {
	Register(name, Type{
		Doc:      schema.Doc(reflect.ValueOf(newModel())),
		Defaults: func(Dynamics) Params { return paramsOf(newModel()) },
	})
}

// paramsOf wraps a model in the parameters that the library needs around it.
func paramsOf(model Model) Params {
	p := lif(Rate)
	p.Model = model
	p.Activation = "linear" // so that patterns and measures take a graded output as it is
	return p
}

var errRunaway = errors.New("a voltage or field has run away or is not finite")
