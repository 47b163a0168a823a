package cells

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron/rate"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

func init() {
	Register("golgi", Type{"Golgi cells, which inhibit granule cells and so regulate their active share", golgi})
}

func golgi(d Dynamics) Params {
	p := plainCell(d)
	p.Transmitter = "gaba"
	p.Level = rateDefaults(d, "linear", "linear", 0)
	p.Membrane = Membrane{Capacitance: 76, GLeak: 3.6, ELeak: -65, VThreshold: -55, VReset: -75, TRef: 2,
		IBias: bias(36.75), Receptors: synapses(0.5, 10, -90)}
	return p
}

// golgiCells are binary or rate cells that hold another population's active share δ at a target.
// (Spiking Golgi cells do so through ordinary synapses.)
//
// A projection NAME_sense gives them the other's activity over its target. Ideal feedback then lets
// just the best cells fire, at once. In a loop, v sums the error over time, and a projection
// NAME_inhibit subtracts the output from the other's field a step later.
type golgiCells struct {
	*rate.Cells
	spiking   bool // which is a fault
	regulated *dynamics.Population
	now       int64
}

// largestError caps the error of a loop, so that one burst does not silence the circuit for long.
const largestError = 20

func (m *golgiCells) inLoop() bool { return m.Feedback == "loop" }

// Init implements [dynamics.Model].
func (m *golgiCells) Init(p *dynamics.Population) error {
	err := m.Declare(p)
	p.Regulable = false
	if m.spiking {
		return schema.Fault("regulates", regulationNeeds)
	}
	p.Join = m.join
	if err != nil || p.Checking {
		return err
	}
	m.Allocate(m.Tau > 0 || m.inLoop())
	if m.inLoop() {
		// The threshold that the loop has found is learned, as weights are, so no reset touches it.
		p.Variables.Add(state.Variable{Lasting: true, Length: int64(len(m.V)),
			Export: func(c *snapshot.Codec) { snapshot.Array(c, m.V) }})
		p.Recall = m.ShowV
	} else {
		p.Variables.Add(state.Variable{Reset: m.Reset})
	}
	return nil
}

// join takes hold of the regulated population.
func (m *golgiCells) join(find dynamics.Neighbours) error {
	regulated, err := find(m.Regulates)
	if err != nil {
		return schema.Fault("regulates", "%v", err)
	}
	if regulated == nil {
		return nil
	}
	active := cmp.Or(m.Active, int(math.Round(m.Share*float64(regulated.Count))))
	if err := m.checkRegulation(regulated, active); err != nil {
		return err
	}
	m.addRegulation(regulated, active)
	return nil
}

const regulationNeeds = "needs synchronous binary or rate cells that are not regulators; " +
	"wire spiking Golgi cells with projections"

func (m *golgiCells) checkRegulation(regulated *dynamics.Population, active int) error {
	switch {
	case !regulated.Regulable:
		return schema.Fault("regulates", regulationNeeds)
	case (m.Share > 0) == (m.Active > 0):
		return schema.Fault("share", "give share or active, and not both")
	case active < 1 || active >= regulated.Count:
		return schema.Fault("share", "asks for %d of %d cells; it must be at least one and not all",
			active, regulated.Count)
	case regulated.Regulator != "":
		return schema.Fault("regulates", "%q already regulates %q", regulated.Regulator, regulated.Name)
	}
	return nil
}

func (m *golgiCells) addRegulation(regulated *dynamics.Population, active int) {
	p := m.Population
	m.regulated = regulated
	regulated.Regulator = p.Name
	p.Wires = []dynamics.Wire{{Name: p.Name + "_sense", From: regulated.Name, To: p.Name, Weight: 1 / float64(active)}}
	if m.inLoop() {
		p.Wires = append(p.Wires, dynamics.Wire{
			Name: p.Name + "_inhibit", From: p.Name, To: regulated.Name, Weight: -1 / float64(p.Count), Delayed: true,
		})
		return
	}
	regulated.Quota = func() int {
		if p.Silent {
			return 0
		}
		return active
	}
}

// Step implements [dynamics.Model].
func (m *golgiCells) Step(b *Block) error {
	m.now = b.Step
	if m.inLoop() {
		return m.StepWith(b.Step, m.sumError)
	}
	return m.StepWith(b.Step, m.Integrate)
}

// sumError moves v by the error, but only while that can mend it. Otherwise v would run ever further, and
// take as long to come back.
func (m *golgiCells) sumError() error {
	if !m.loopIsClosed() {
		return nil
	}
	mayFall := m.regulated.HasInput(m.now) // without any, a lower threshold would make all cells fire at once
	for cell, overTarget := range m.Field {
		if miss := min(overTarget-1, largestError); miss >= 0 || mayFall {
			m.V[cell] += float32(float32(m.Speed) * miss)
		}
	}
	return nil
}

// loopIsClosed reports whether the cells sense the regulated ones, and can change what those do.
func (m *golgiCells) loopIsClosed() bool {
	hears := func(listener, speaker *dynamics.Population) bool {
		return slices.ContainsFunc(listener.Afferents, func(a *dynamics.Afferent) bool {
			return a.From == speaker && !*a.Silent
		})
	}
	free := !m.regulated.Silent && !m.regulated.AllClamped()
	return free && hears(m.Population, m.regulated) && hears(m.regulated, m.Population)
}
