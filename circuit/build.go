package circuit

import (
	"cmp"
	"encoding/json"
	"runtime"
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// build takes the memory that a plan calls for. Synapses come before cells, as a model is told of its
// inputs in Init, and a delay line must be as long as the longest delay that was drawn.
func (c *Circuit) build(planned *plan.Plan) error {
	held := planned.HoldingOf(c.ranks.Number())
	cuts := plan.CutPopulations(planned, held, c.engine.Pool.Workers())
	for _, name := range schema.Names(planned.Cells) {
		c.populations = append(c.populations, newPopulation(c, planned, name, cuts[name]))
	}
	for _, stage := range c.stages() {
		if err := c.agree(stage(planned)); err != nil {
			return err
		}
	}
	for _, projection := range c.projections {
		pathway.PlugIntoTarget(projection)
		projection.Common().Wiring = nil
	}
	planned.FollowedWirings = nil // for the tables of wirings may be those of the whole circuit
	costs, _ := plan.StepCosts(planned, held)
	c.schedule(planned, engine.Cost{ByPopulation: costs, WorthSharing: planned.WorthSharing()})
	return nil
}

// schedule gives the engine its turns and tasks.
func (c *Circuit) schedule(planned *plan.Plan, cost engine.Cost) {
	e := &c.engine
	for _, turn := range planned.Turns {
		var populations []*engine.Population
		for _, name := range turn.Names {
			populations = append(populations, &c.Population(name).cells)
		}
		if turn.Graded {
			e.Turns = append(e.Turns, &engine.GradedTurn{Engine: e, Population: populations[0]})
		} else {
			e.Turns = append(e.Turns, engine.NewSpikingTurn(e, populations, cost))
		}
	}
	for _, p := range c.plastic {
		finish := p.FinishStep
		if !p.InShards {
			finish = func(step int64) error { return c.ranks.FirstError(p.FinishStep(step)) }
		}
		e.Tasks = append(e.Tasks, engine.Task{Kind: "projection", Name: p.Name, Do: finish})
	}
	for _, l := range c.plants {
		e.Tasks = append(e.Tasks, engine.Task{Kind: "plant", Name: l.name, Do: l.move})
	}
}

func (c *Circuit) stages() []func(*plan.Plan) error {
	return []func(*plan.Plan) error{c.addProjections, c.addTeachers, c.addPlants, c.startCells, c.startRules}
}

// addTeachers comes after all pathways are built, and before the delay lines are made.
func (c *Circuit) addTeachers(planned *plan.Plan) (err error) {
	for _, p := range c.plastic {
		for _, m := range p.Modulators {
			var through pathway.Pathway
			if m.OwnRoute {
				through, err = c.newPathway(m.Route, planned)
			} else if m.Route != nil {
				through = c.find(m.Route.Name)
			}
			if err != nil {
				return err
			}
			p.AddTeacher(m, &c.Population(m.From).cells, through)
		}
		p.InShards = c.ranks.All(p.MayLearnInShards())
	}
	return nil
}

// addPlants gives them to the leader, which hears all spikes.
func (c *Circuit) addPlants(planned *plan.Plan) error {
	if !c.ranks.Leads() {
		return nil
	}
	for _, name := range schema.Names(planned.Plants) {
		if err := c.addPlant(name, planned); err != nil {
			return err
		}
	}
	return nil
}

func (c *Circuit) startRules(planned *plan.Plan) error {
	for _, p := range c.plastic {
		if err := p.AttachRules(&c.engine, planned); err != nil {
			return schema.Problems{{Path: p.Path(), Cause: err.Error()}}
		}
	}
	return nil
}

// agree gives all ranks the faults of the first that has any.
func (c *Circuit) agree(own error) error {
	if c.ranks == nil {
		return own
	}
	var problems schema.Problems
	problems.Merge(nil, own)
	message, _ := json.Marshal(problems) // which has only texts and numbers
	for _, message := range c.ranks.Tell(message) {
		if err := json.Unmarshal(message, &problems); err != nil || problems != nil {
			return cmp.Or(err, problems.Err())
		}
	}
	return nil
}

// addProjections builds the largest first, so that what building needs for a while is taken while there is most room.
func (c *Circuit) addProjections(planned *plan.Plan) (err error) {
	built := map[*plan.Link]pathway.Pathway{}
	for _, l := range slices.SortedStableFunc(slices.Values(planned.Links), plan.LargerFirst) {
		if built[l], err = c.newPathway(l, planned); err != nil {
			return err
		}
		if l.Synapses > worthCollecting {
			runtime.GC()
		}
	}
	for _, l := range planned.Links {
		p, from := built[l], &c.Population(l.From).cells
		c.projections = append(c.projections, p)
		from.LongestDelay = max(from.LongestDelay, slices.Max(p.Common().Delays))
		pathway.DescribeToTarget(p)
		if learning, isPlastic := p.(*pathway.Plastic); isPlastic {
			c.plastic = append(c.plastic, learning)
		}
	}
	return nil
}

// newPathway is called by all ranks together.
func (c *Circuit) newPathway(l *plan.Link, planned *plan.Plan) (pathway.Pathway, error) {
	var problems schema.Problems
	b := pathway.Builder{Pool: c.engine.Pool, Structure: planned.Structure, Union: c.ranks.Union}
	p, err := b.Build(l, &c.Population(l.From).cells, &c.Population(l.To).cells)
	if err != nil {
		problems.Add(l.Path(), "%v", err)
	}
	if err := c.agree(problems.Err()); err != nil {
		return nil, err
	}
	p.Common().Total = c.ranks.Sum(p.Count())
	return p, nil
}

// worthCollecting is the number of synapses from which memory that building is done with is freed at once, for the next to take.
const worthCollecting = 100_000

// startCells has each model declare its state, and then lets models that act on others find them.
func (c *Circuit) startCells(planned *plan.Plan) error {
	c.engine.Window = c.findWindow(planned)
	var problems schema.Problems
	for _, population := range c.populations {
		problems.Merge(schema.Path{"cells", population.name}, population.start(planned))
	}
	find := func(name string) (*dynamics.Population, error) { return &c.Population(name).cells.Population, nil }
	for _, population := range c.populations {
		if join := population.cells.Join; join != nil {
			problems.Merge(schema.Path{"cells", population.name}, join(find))
		}
	}
	return problems.Err()
}
