package compiled

import (
	"cmp"
	"fmt"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// cellProgram is the state of a population, and a compiled program that takes it through a step.
//
// A model describes both in its graph, and calls compile. Unless the circuit is only being checked, it then calls start.
type cellProgram struct {
	population *dynamics.Population
	graph      *formula.Graph
	problems   schema.Problems

	states      []*cellState
	traits      *neuron.Traits
	adjustables []adjustable
	marks       *formula.Node // the condition of the program
	buffers     map[string]*buffer
	bufferList  []*buffer             // the same, to go through quickly
	direct      map[string]*cellState // input ports that spikes reach without a buffer

	// overflowed is NaN in a cell that has relied on too large an integer. It is nil if none can.
	overflowed *formula.Array

	program *formula.Program
	runners []formula.Runner // one for each block
	cuts    []int            // between those
	// beforeRun, unless nil, may look at a block as the program finds it.
	beforeRun func(*dynamics.Block)
}

// cellState is something of each cell that changes during the run, and is saved.
type cellState struct {
	*formula.Array
	name  string
	scale float64 // from its unit to the graph's
	// next is its value after the step.
	next *formula.Node
	// It starts at start, which may read what fill has written into the array. Without a start it is 0.
	fill  func()
	start *formula.Node
}

// buffer gathers what arrives in a step, for the program to take.
type buffer struct {
	*formula.Array
	scale  float64
	values []float32 // the array's own memory, unless that is float64
}

// newCellProgram computes in float64 if asked to, or by default where the step is too fine for float32.
func newCellProgram(p *dynamics.Population, precision string) *cellProgram {
	g := formula.NewGraph(float64(p.DT), precision == "float64" || precision == "" && p.DT < neuron.FinestPlainStep)
	return &cellProgram{population: p, graph: g, traits: neuron.NewTraits(g, p), buffers: map[string]*buffer{}, direct: map[string]*cellState{}}
}

func (c *cellProgram) state(name string, d dimension.Dimension) *cellState {
	s := &cellState{Array: c.graph.State(), name: name, scale: d.Scale()}
	s.next = s.Node
	c.states = append(c.states, s)
	return s
}

// filler returns a function that gives each cell its number.
func (c *cellProgram) filler(a *formula.Array, v neuron.PerCell, key random.Key) func() {
	scale := dimension.Of(v.Value.Unit).Scale()
	v = neuron.LocalPart(v, c.population)
	return func() {
		for cell := range c.population.Count {
			a.Set(cell, neuron.ValueOf(v, cell, key, c.population.First)*scale)
		}
	}
}

// trait is a value, a distribution or a list as a node.
func (c *cellProgram) trait(name string, v neuron.PerCell) *formula.Node {
	return c.traits.Plain(v, c.population.Traits.Named(name))
}

// buffered makes an input port, and returns the sum of what arrives there in a step.
func (c *cellProgram) buffered(port string, scale float64) *formula.Node {
	c.buffers[port] = &buffer{Array: c.graph.State(), scale: scale}
	return c.buffers[port].Node
}

// addArrivals makes an input port whose spikes are simply added to a state after the step.
func (c *cellProgram) addArrivals(port string, s *cellState) {
	if c.graph.Wide() || c.population.Graded {
		s.next = s.next.Add(c.buffered(port, s.scale))
	} else {
		c.direct[port] = s
	}
}

// expose lets a node be recorded and measured.
func (c *cellProgram) expose(name string, d dimension.Dimension, node *formula.Node) {
	p := c.population
	if array := node.Array(); array != nil && !c.graph.Wide() && d.Scale() == 1 {
		p.Variables.Add(state.Array(name, d.Unit(), array.Narrow))
		return
	}
	p.Variables.Add(state.Variable{Name: name, Unit: d.Unit(), Open: func() func(int) float32 {
		evaluator := c.graph.NewEvaluator(node)
		return func(cell int) float32 {
			evaluator.Begin(p.Now() + 1)
			evaluator.Cell(cell)
			return float32(evaluator.Result(0) / d.Scale())
		}
	}})
}

// compile makes the program, which marks the cells where a condition holds. That may be nil.
func (c *cellProgram) compile(condition *formula.Node, more ...formula.Assignment) {
	var list []formula.Assignment
	for _, s := range c.states {
		list = append(list, formula.Assignment{To: s.Array, Value: s.next})
	}
	c.marks = condition
	c.program = c.graph.Compile(c.watchIntegers(append(list, more...), condition), condition)
	c.population.BytesPerCell += float64(c.program.BytesPerCell() + 4*len(c.buffers))
	c.population.NanosecondsPerCell += float64(0.015 * float64(c.program.Instructions()))
}

// start takes the memory, hands the input ports to the scheduler, and puts the cells into their first state.
func (c *cellProgram) start() {
	p := c.population
	p.Ports = map[string]dynamics.Port{}
	for name, s := range c.direct {
		s.Use(p.NewPort(name))
		p.Ports[name] = dynamics.Port{Values: s.Narrow(), Scale: float32(s.scale)}
	}
	for name, b := range c.buffers {
		if b.values = p.NewPort(name); !c.graph.Wide() {
			b.Use(b.values)
		}
		p.Ports[name] = dynamics.Port{Values: b.values, Scale: float32(b.scale), Early: true}
		c.bufferList = append(c.bufferList, b)
	}
	c.graph.Allocate(p.Count)
	c.traits.Fill()
	c.graph.Settle(p.Count)
	c.startAdjustables()
	cuts := p.Cuts
	if p.Graded {
		cuts = []int{0, p.Count}
	}
	c.cuts = cuts
	for i := range len(cuts) - 1 {
		c.runners = append(c.runners, c.program.NewRunner(cuts[i], cuts[i+1]))
	}
	p.Variables.Add(state.Variable{Reset: c.reset, Serialize: c.serialize})
	c.reset(0)
}

func (c *cellProgram) reset(int64) {
	var starts []formula.Assignment
	for _, s := range c.states {
		if s.fill != nil {
			s.fill()
		}
		if s.start != s.Node {
			starts = append(starts, formula.Assignment{To: s.Array, Value: cmp.Or(s.start, c.graph.Number(0))})
		}
	}
	assigner := c.graph.NewAssigner(starts)
	assigner.Begin(1)
	for cell := range c.population.Count {
		assigner.Assign(cell)
	}
	c.graph.Pad(c.population.Count)
}

func (c *cellProgram) serialize(codec *snapshot.Codec) {
	for _, s := range c.states {
		s.Serialize(codec, c.population.Count)
	}
}

// run does the program on a block, and appends the marked cells. If it is suspicious, the caller must look for a fault.
func (c *cellProgram) run(b *dynamics.Block, marked []uint32) (list []uint32, suspect bool) {
	if c.beforeRun != nil {
		c.beforeRun(b)
	}
	end := kernel.Padded(b.End)
	for _, buffer := range c.bufferList {
		if c.graph.Wide() {
			buffer.CopyIn(b.First, buffer.values[b.First:end])
		}
	}
	list, suspect = c.runners[b.Index].Run(b.Step, marked)
	for _, buffer := range c.bufferList {
		clear(buffer.values[b.First:end])
	}
	for i := 0; b.Step%kernel.FlushEvery == 0 && i < len(c.states); i++ {
		c.states[i].Flush(b.First, end)
	}
	return list, suspect
}

// fault names the first cell of a block that has a value that is not finite.
func (c *cellProgram) fault(b *dynamics.Block) error {
	for cell := b.First; cell < b.End; cell++ {
		if c.overflowed != nil && c.overflowed.Get(cell) != 0 {
			return c.overflowError(cell)
		}
		for _, s := range c.states {
			if x := s.Get(cell); x-x != 0 {
				return fmt.Errorf("%s of cell %d is no longer finite; %s", s.name, c.population.First+cell, c.remedies())
			}
		}
	}
	if b.End == c.population.Count { // it may have been the padding
		c.graph.Pad(b.End)
	}
	return nil
}

func (c *cellProgram) remedies() string {
	const always = "look for runaway activity or a division by zero, or try a shorter step"
	if c.graph.Wide() {
		return always
	}
	return always + `, or precision = "float64" in a model from equations`
}
