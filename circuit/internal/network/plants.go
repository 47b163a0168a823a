package network

import (
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/circuit/internal/plant"
	"github.com/vermis/vermis/internal/schema"
)

// loop joins a plant to its populations.
type loop struct {
	*plant.Running
	name          string
	reads, driven []*Population
}

func (n *Network) addPlant(name string, planned *plan.Plan) error {
	running, err := planned.StartPlant(name)
	l := &loop{Running: running, name: name}
	for _, name := range schema.Names(l.Reads) {
		l.reads = append(l.reads, n.Population(name))
	}
	for _, name := range schema.Names(l.Drives) {
		p := n.Population(name)
		l.driven, p.drives = append(l.driven, p), append(p.drives, l.Drives[name])
	}
	n.plants = append(n.plants, l)
	return err
}

func (l *loop) move(int64) error {
	for _, p := range l.reads {
		copy(l.Reads[p.Name], p.Line.At(p.Now()).Values)
	}
	defer l.passDrivesOn()
	return l.Step()
}

func (l *loop) reset() {
	l.Reset()
	l.passDrivesOn()
}

func (l *loop) passDrivesOn() {
	for _, p := range l.driven {
		p.sumDrives()
	}
}

// PlantState returns the state that a plant has declared, by name, or nil if there is no such plant.
// The numbers stay current as the circuit runs.
func (n *Network) PlantState(name string) map[string]*float64 {
	for _, p := range n.plants {
		if p.name == name {
			return p.State
		}
	}
	return nil
}
