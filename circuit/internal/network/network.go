// Package network puts a planned circuit together: populations, pathways and plants, on an engine.
//
// A Network is the part of a circuit that one process has, which most often is all of it. Where there are several
// processes, they build, save and load together, and package cluster takes over the [Control].
package network

import (
	"cmp"
	"io"
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/state"
)

// Network is a built circuit.
type Network struct {
	Engine engine.Engine
	// Control is where all calls from outside go. It is the network itself, unless other processes must hear of them.
	Control     Control
	Populations []*Population      // by name
	Pathways    []pathway.Pathway  // by name
	Plastic     []*pathway.Plastic // those of them that have a rule of either kind

	plants     []*loop
	links      []link
	trialStart int64
	state      func() state.Circuit
	peers      *ranks.Group // nil for a process on its own
}

// Control is all that a program can do to a built circuit. Package circuit says what the calls mean.
type Control interface {
	Apply(Change)
	Advance(limit int64) (int64, error)
	EndTrial() error
	CheckWeights() error
	Close()

	Save(io.Writer) error
	Load(io.Reader) error
	LoadWeights(io.Reader) (loaded []string, err error)
	Digest() string

	// OpenCells returns a function that reads a variable of one cell.
	OpenCells(*Population, state.Variable) func(cell int) float32
	// EachSynapse visits those of a source, with their values of a variable, or with their weights if that is nil.
	EachSynapse(p pathway.Pathway, v *state.Variable, source int, visit func(target int, value float32, delay int))
	// Arrays gives the variables that rules keep for rows and targets.
	Arrays(*pathway.Plastic) map[string][]float32
	SetWeights(*pathway.Plastic, []float32)
}

// Change is a call that needs no answer. It is plain data, so that it can be sent to other processes.
type Change struct {
	Kind     Kind
	On       bool
	Number   int64
	Of, Name string // a population or a projection, and something that it has
	Values   []float32
	Spikes   []uint32
}

// Kind says what a change does.
type Kind uint8

// The kinds of change.
const (
	StartTrial Kind = iota
	Learn
	Reset
	SilenceCells
	Drive
	DrivePoisson
	Play
	SilenceSynapses
	Freeze
	Shunt
	ClampVoltage
	Adjust
)

// Apply implements [Control].
func (n *Network) Apply(c Change) {
	switch c.Kind {
	case StartTrial:
		n.trialStart = c.Number
	case Learn:
		n.Engine.Learning = c.On
	case Reset:
		n.reset()
	case SilenceCells:
		n.Population(c.Of).silence(c.Name, c.On)
	case Drive:
		n.Population(c.Of).Drive(c.Values)
	case DrivePoisson:
		n.Population(c.Of).DrivePoisson[c.Name](c.Values)
	case Shunt:
		n.Population(c.Of).Shunt(c.Values)
	case ClampVoltage:
		n.Population(c.Of).ClampVoltage(c.Values)
	case Adjust:
		n.Population(c.Of).Adjust[c.Name](c.Values)
	case Play:
		n.Population(c.Of).Play(c.Spikes)
	case SilenceSynapses:
		n.Pathway(c.Of).SetSilent(c.On)
	case Freeze:
		n.Pathway(c.Of).Common().Frozen = c.On
	}
}

func (n *Network) reset() {
	for _, p := range n.Populations {
		p.Reset()
	}
	for _, p := range n.Pathways {
		p.Forget()
		if written, hasActor := p.(pathway.WithActor); hasActor {
			written.Variables().Reset(n.Engine.Step)
		}
	}
	for _, p := range n.Plastic {
		p.Variables.Reset(n.Engine.Step)
	}
	for _, p := range n.plants {
		p.reset()
	}
	n.followLinks(n.Engine.Step + 1)
}

// Population returns the one of that name, which must exist.
func (n *Network) Population(name string) *Population {
	byName := func(p *Population, name string) int { return cmp.Compare(p.Name, name) }
	i, _ := slices.BinarySearchFunc(n.Populations, name, byName)
	return n.Populations[i]
}

// Pathway returns the one of that name, or nil.
func (n *Network) Pathway(name string) pathway.Pathway {
	byName := func(p pathway.Pathway, name string) int { return cmp.Compare(p.Common().Name, name) }
	if i, found := slices.BinarySearchFunc(n.Pathways, name, byName); found {
		return n.Pathways[i]
	}
	return nil
}

// Advance implements [Control].
func (n *Network) Advance(limit int64) (int64, error) { return n.Engine.Advance(limit) }

// EndTrial implements [Control].
func (n *Network) EndTrial() error {
	for _, p := range n.Pathways {
		if base := p.Common(); base.EndsTrials {
			err := p.(interface{ EndTrial() error }).EndTrial()
			if err = n.peers.FirstError(err); err != nil {
				return n.Engine.Blame("projection", base.Name, n.Engine.Step, err)
			}
		}
	}
	return nil
}

// Close implements [Control].
func (n *Network) Close() { n.Engine.Pool.Close() }

// OpenCells implements [Control].
func (n *Network) OpenCells(_ *Population, v state.Variable) func(cell int) float32 { return v.Open() }

// EachSynapse implements [Control].
func (n *Network) EachSynapse(p pathway.Pathway, v *state.Variable, source int, visit func(int, float32, int)) {
	if v == nil {
		p.Each(source, visit)
	} else if written, hasActor := p.(pathway.WithActor); hasActor {
		written.EachValue(v, source, visit)
	} else {
		p.(*pathway.Plastic).EachValue(v, source, visit)
	}
}

// Arrays implements [Control].
func (n *Network) Arrays(p *pathway.Plastic) map[string][]float32 {
	all := map[string][]float32{}
	for _, v := range p.Variables {
		if state.IsArray(v) {
			all[v.Name] = v.Values()
		}
	}
	return all
}

// SetWeights implements [Control].
func (n *Network) SetWeights(p *pathway.Plastic, weights []float32) { p.SetWeights(weights) }
