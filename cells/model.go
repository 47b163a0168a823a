package cells

import (
	"reflect"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/compiled"
	"github.com/vermis/vermis/cells/internal/neuron/lif"
	"github.com/vermis/vermis/cells/internal/neuron/rate"
	"github.com/vermis/vermis/cells/internal/neuron/source"
	"github.com/vermis/vermis/internal/dynamics"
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

// Block is the cells that one call of Step moves on: those from First up to, not including, End. Its Step is the
// number of the step, and its method Fire makes a cell spike. Graded cells come as one block.
type Block = dynamics.Block

// NewModel returns the model that runs cells with these parameters at a level of detail.
func NewModel(d Dynamics, p Params) Model {
	s := neuron.Settings{ByCell: p.ByCell, Keys: p, For: string(d),
		Receptors: p.Receptors, HoldReceptors: p.HoldReceptors, Poisson: p.Poisson, Noise: p.INoise, Electrode: p.Electrode, Adjustable: p.Adjustable}
	if p.Model != nil {
		s.For = "" // its parameters are the same in all cells
	} else if p.Input && d == Spiking {
		s.For = "spiking-input"
	}
	return builtIn{newKind(d, p, s), s}
}

// newKind picks the kind of dynamics.
func newKind(d Dynamics, p Params, s neuron.Settings) dynamics.Model {
	switch {
	case p.Model != nil:
		return &plugIn{given: p.Model, settings: s, dynamics: d}
	case p.Equations != nil:
		return compiled.New(*p.Equations, s, d)
	case p.Regulates != "":
		return &golgiCells{Cells: rate.New(p.Level, s, d, p.Input), spiking: d == neuron.Spiking}
	case d != neuron.Spiking:
		return rate.New(p.Level, s, d, p.Input)
	case p.Input:
		return source.New(p.Source, s)
	}
	return lif.New(p.Membrane, s)
}

// builtIn lets one of the library's own kinds see more of its population than a [Group] shows.
type builtIn struct {
	dynamics.Model
	settings neuron.Settings
}

func (m builtIn) Init(g *Group) error {
	p := g.population()
	p.Where = neuron.Where(p, m.settings.Parameters)
	return m.Model.Init(p)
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
	p := plainCell(Rate)
	p.Model = model
	p.Activation = "linear" // so that patterns and measures take a graded output as it is
	return p
}
