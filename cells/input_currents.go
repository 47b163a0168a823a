package cells

import (
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/formula"
)

// inputCurrents works out what flows into spiking cells whose model is written in Go. Its program works on a copy of
// their voltage.
type inputCurrents struct {
	currents      *currents
	poisson       poissonInputs
	voltage       []float32
	copy, current *formula.Array
}

// newInputCurrents takes the cells' voltage, and the names of their variables.
func newInputCurrents(p *dynamics.Population, s settings, voltage []float32, names []string) (*inputCurrents, error) {
	c, in := newCellProgram(p, ""), &inputCurrents{voltage: voltage}
	own, err := s.resolve(p)
	c.problems.Merge(nil, err)
	checkReceptors(&c.problems, s.Receptors, names...)
	in.poisson = declarePoisson(&c.problems, s.Poisson, own, p)
	in.currents = newCurrents(c, s, own, in.poisson.usedPorts(p))
	in.copy, in.current = c.graph.State(), c.graph.State()
	c.compile(nil, formula.Assignment{To: in.current, Value: in.currents.at(in.copy.Node, in.copy.Node)})
	if p.Checking || c.problems != nil {
		return in, c.problems.Err()
	}
	c.start()
	p.Ports[jumpPort] = dynamics.Port{Values: voltage, Scale: 1}
	in.poisson.plugIn(p)
	if len(p.Junctions) > 0 {
		in.currents.coupleExplicitly(func(cell int) float32 { return voltage[cell] })
	}
	return in, nil
}

// addBefore adds the currents of the coming step to the input of a block's cells.
func (in *inputCurrents) addBefore(b *Block, input []float32) error {
	err := in.poisson.add(b, true)
	in.copy.CopyIn(b.First, in.voltage[b.First:b.End])
	in.currents.run(b, nil) // a current that is not finite will show in the model's state
	for cell := b.First; cell < b.End; cell++ {
		input[cell] += float32(in.current.Get(cell))
	}
	return err
}

// addAfter adds the Poisson events that act once the step is done.
func (in *inputCurrents) addAfter(b *Block) error { return in.poisson.add(b, false) }
