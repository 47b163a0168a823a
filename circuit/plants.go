package circuit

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

func (c *Circuit) addPlant(name string, planned *plan.Plan) error {
	running, err := planned.StartPlant(name)
	l := &loop{Running: running, name: name}
	for _, name := range schema.Names(l.Reads) {
		l.reads = append(l.reads, c.Population(name))
	}
	for _, name := range schema.Names(l.Drives) {
		p := c.Population(name)
		l.driven, p.drives = append(l.driven, p), append(p.drives, l.Drives[name])
	}
	c.plants = append(c.plants, l)
	return err
}

func (l *loop) move(int64) error {
	for _, p := range l.reads {
		copy(l.Reads[p.name], p.present().Values)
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
