package compiled

import (
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/formula"
)

// InputCurrents works out what flows into spiking cells whose model is written in Go. Its program works on a copy of
// their voltage.
type InputCurrents struct {
	currents      *currents
	poisson       neuron.PoissonInputs
	voltage       []float32
	copy, current *formula.Array
}

// NewInputCurrents takes the cells' voltage, and the names of their variables.
func NewInputCurrents(p *dynamics.Population, s neuron.Settings, voltage []float32, names []string) (*InputCurrents, error) {
	c, in := newCellProgram(p, ""), &InputCurrents{voltage: voltage}
	own, err := s.Resolve(p)
	c.problems.Merge(nil, err)
	neuron.CheckReceptors(&c.problems, s.Receptors, names...)
	in.poisson = neuron.DeclarePoisson(&c.problems, s.Poisson, own, p)
	in.currents = newCurrents(c, s, own, slices.Concat(in.poisson.UsedPorts(p), p.Written))
	in.copy, in.current = c.graph.State(), c.graph.State()
	c.compile(nil, formula.Assignment{To: in.current, Value: in.currents.at(in.copy.Node, in.copy.Node)})
	if p.Checking || c.problems != nil {
		return in, c.problems.Err()
	}
	c.start()
	p.Ports[neuron.JumpPort] = dynamics.Port{Values: voltage, Scale: 1}
	in.poisson.PlugIn(p)
	if len(p.Junctions) > 0 {
		in.currents.coupleExplicitly(func(cell int) float32 { return voltage[cell] })
	}
	return in, nil
}

// AddBefore adds the currents of the coming step to the input of a block's cells.
func (in *InputCurrents) AddBefore(b *dynamics.Block, input []float32) error {
	err := in.poisson.Add(b, true)
	in.copy.CopyIn(b.First, in.voltage[b.First:b.End])
	in.currents.run(b, nil) // a current that is not finite will show in the model's state
	for cell := b.First; cell < b.End; cell++ {
		input[cell] += float32(in.current.Get(cell))
	}
	return err
}

// AddAfter adds the Poisson events that act once the step is done.
func (in *InputCurrents) AddAfter(b *dynamics.Block) error { return in.poisson.Add(b, false) }
