package pathway

import (
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
)

// teacher is a built modulatory input.
type teacher struct {
	plan.Modulator
	Cells   *engine.Population
	targets *dynamics.Site
	through Pathway // nil unless there is a route
	signal  *firing.Vector
	ahead   []*firing.Vector // the steps of the present window, for rules that run in their shards
}

// AddTeacher takes the teaching cells, and the pathway through which they reach the targets. That may be nil.
func (p *Plastic) AddTeacher(m plan.Modulator, cells *engine.Population, through Pathway) {
	delay := m.Delay
	if through != nil {
		delay += slices.Max(through.Common().Delays)
	}
	cells.LongestDelay = max(cells.LongestDelay, delay)
	p.Teachers = append(p.Teachers, &teacher{Modulator: m, Cells: cells, targets: &p.Post.Site, through: through,
		signal: firing.New(p.Post.Count)})
}

// Sources visits the teaching cells that reach the targets here.
func (t *teacher) Sources(visit func(cell int)) {
	if t.through != nil {
		t.through.Sources(visit)
		return
	}
	for cell, end := t.reach(); cell < end; cell++ {
		visit(cell)
	}
}

// Lead is the number of steps by which a teacher's activity is known before it reaches the targets.
func (t *teacher) Lead() int {
	if t.through != nil {
		return t.Delay + t.through.Common().Delays[0]
	}
	return t.Delay
}

// teachAhead works out the coming steps, for rules that run in their shards.
func (t *teacher) teachAhead(first int64, steps int) {
	for len(t.ahead) < steps {
		t.ahead = append(t.ahead, firing.New(len(t.signal.Values)))
	}
	for i, dst := range t.ahead[:steps] {
		t.teach(dst, first+int64(i))
		dst.Active() // the list is made on first use
	}
}

// teach gives each target what reaches it in a step.
func (t *teacher) teach(dst *firing.Vector, step int64) {
	step -= int64(t.Delay)
	switch {
	case t.through != nil:
		t.followRoute(dst, step)
	case t.Cells.All() == t.targets.All():
		t.Cells.Line.CopyTo(dst, step, t.targets.First)
	default:
		t.shareOut(dst, t.Cells.Line.At(step))
	}
}

func (t *teacher) followRoute(dst *firing.Vector, step int64) {
	dst.Clear()
	reached := false
	for i := 0; i < len(t.through.Common().Delays) && !t.through.Common().Silent; i++ {
		delay := t.through.Common().Delays[i]
		sent := t.Cells.Line.At(step - int64(delay))
		for _, source := range sent.Active() {
			t.through.Each(int(source), func(target int, _ float32, own int) {
				if own == delay {
					dst.Values[target] += sent.Values[source] / float32(max(1, t.MeanOf))
					reached = true
				}
			})
		}
	}
	if reached {
		dst.MarkSparse()
	}
}

// shareOut gives one teacher to a run of targets, or the mean of a run of teachers to one.
func (t *teacher) shareOut(dst, now *firing.Vector) {
	teachers, targets, first := len(now.Values), t.targets.All(), t.targets.First
	from, to := t.reach()
	dst.Clear()
	for _, teacher := range firing.Between(now.Active(), from, to) {
		if teachers > targets {
			perTarget := teachers / targets
			dst.Values[int(teacher)/perTarget-first] += now.Values[teacher] / float32(perTarget)
			dst.MarkDense()
			continue
		}
		perTeacher := targets / teachers
		start := int(teacher)*perTeacher - first
		for target := max(start, 0); target < min(start+perTeacher, len(dst.Values)); target++ {
			dst.Add(uint32(target), now.Values[teacher])
		}
	}
}

// reach gives the run of teachers that this process's targets have, where there is no route.
func (t *teacher) reach() (from, to int) {
	teachers, targets := t.Cells.All(), t.targets.All()
	if t.targets.Count == 0 {
		return 0, 0
	}
	return t.targets.First * teachers / targets, ((t.targets.First+t.targets.Count)*teachers + targets - 1) / targets
}
