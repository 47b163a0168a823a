package circuit

import (
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// teaching is a built lesson.
type teaching struct {
	lesson
	cells   *Population
	through *projection // nil unless there is a route
	signal  *firing.Vector
}

// addTeachers comes after all projections are built, and before the delay lines are made.
func (c *Circuit) addTeachers(p *projection, structure random.Key) error {
	for _, taught := range p.lessons {
		t := &teaching{lesson: taught, cells: c.Population(taught.from), signal: firing.New(p.ends.Targets)}
		delay := t.delay
		if t.ownRoute {
			t.through = &projection{link: t.route, from: t.cells, to: p.to}
			if err := c.buildStore(t.through, structure); err != nil {
				return schema.Problems{{Path: t.route.path(), Cause: err.Error()}}
			}
		} else if t.route != nil {
			t.through = c.Synapses(t.route.name).p
		}
		if t.through != nil {
			delay += slices.Max(t.through.delays)
		}
		t.cells.longestDelay = max(t.cells.longestDelay, delay)
		p.teachers = append(p.teachers, t)
	}
	return nil
}

// averaged is the number of teachers whose mean a target gets.
func (l lesson) averaged(targets int) int {
	if l.source == nil || l.route != nil {
		return 1
	}
	return max(1, l.source.Count/targets)
}

// teach gives each target what reaches it in a step.
func (t *teaching) teach(step int64) {
	step -= int64(t.delay)
	switch {
	case t.through != nil:
		t.followRoute(step)
	case t.cells.cells.Count == len(t.signal.Values):
		t.cells.line.copyTo(t.signal, step)
	default:
		t.shareOut(t.cells.line.at(step))
	}
}

func (t *teaching) followRoute(step int64) {
	t.signal.Clear()
	arrived := t.through.arrivals(step)
	if t.through.silent || len(arrived.Active()) == 0 {
		return
	}
	for _, fiber := range arrived.Active() {
		t.through.store.Row(int(fiber), func(target int, _ float32) { t.signal.Values[target] += arrived.Values[fiber] })
	}
	t.signal.MarkSparse()
}

// shareOut gives one teacher to a run of targets, or the mean of a run of teachers to one.
func (t *teaching) shareOut(now *firing.Vector) {
	dst := t.signal
	teachers, targets := uint32(len(now.Values)), uint32(len(dst.Values))
	dst.Clear()
	for _, teacher := range now.Active() {
		if teachers > targets {
			perTarget := teachers / targets
			dst.Values[teacher/perTarget] += now.Values[teacher] / float32(perTarget)
			dst.MarkDense()
			continue
		}
		perTeacher := targets / teachers
		for i := range perTeacher {
			dst.Add(teacher*perTeacher+i, now.Values[teacher])
		}
	}
}
