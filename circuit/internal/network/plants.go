package network

import (
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/circuit/internal/plant"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
)

// loop joins a plant to its populations.
type loop struct {
	*plant.Running
	name          string
	reads, driven []port
}

// port is a plant's array for a population or a group.
type port struct {
	cells   *Population
	members selection.Selection
	values  []float32
	drive   []float32 // the same for all cells of the population, which is what is saved
}

func (n *Network) addPlant(name string, planned *plan.Plan) error {
	running, err := planned.StartPlant(name)
	l := &loop{Running: running, name: name}
	open := func(name string, values []float32) port {
		end := planned.End(nil, name)
		return port{cells: n.Population(end.Population.Name), members: end.Selection, values: values}
	}
	for _, name := range schema.Names(l.Reads) {
		l.reads = append(l.reads, open(name, l.Reads[name]))
	}
	for _, name := range schema.Names(l.Drives) {
		p := open(name, l.Drives[name])
		p.drive = make([]float32, p.cells.All())
		l.driven, p.cells.drives = append(l.driven, p), append(p.cells.drives, p.drive)
	}
	n.plants = append(n.plants, l)
	return err
}

func (l *loop) move(int64) error {
	for _, p := range l.reads {
		selection.Gather(p.values, p.members, p.cells.Line.At(p.cells.Now()).Values)
	}
	for _, p := range l.driven { // which may have been loaded
		selection.Gather(p.values, p.members, p.drive)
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
		selection.Scatter(p.drive, p.members, p.values)
		p.cells.sumDrives()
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
