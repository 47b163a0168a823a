package plasticity

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// Weights and the variables of rules are float32, which loses a change of less than 10⁻⁷ of the value, and rounds one of
// 10⁻⁶ by up to 6%. This file looks at a few of a rule's changes now and then, and warns if such small ones make up most of
// a variable's movement. It changes no result.

// movement sums the changes of one variable that were looked at, each as a share of the value.
type movement struct{ all, small float64 }

func (m *movement) note(value, change float32) {
	const smallestSafeChange = 1e-6
	share := math.Abs(float64(change)) / max(math.Abs(float64(value)), math.Abs(float64(value+change)))
	if share > 0 {
		m.all += share
	}
	if share < smallestSafeChange {
		m.small += share
	}
}

// sampler counts occasions, and picks many of the first and few of the later ones.
type sampler int64

func (s *sampler) isDue() bool {
	const every = 499 // a prime, so that it falls in with no rhythm of the model
	*s++
	return *s&(*s-1) == 0 || *s%every == 0
}

// precisionWatch has what has been seen of a rule's changes.
type precisionWatch struct {
	changes       sampler
	weightChanges movement
	probes        []*incrementProbe

	// The row that is being looked at. Keeping these here spares allocations.
	watched    synapse.Change
	watchedRow int
	noteWeight func(target int, weight float32)
}

// watchChange looks at the first row of a change that is about to be made.
func (s *Synapses) watchChange(c *synapse.Change) {
	isCount := c.Rate*c.Rate >= 1 && synapse.Whole(c.Rate, 1<<24) && s.host.Sources.Graded // which stores keep exactly
	if c.Custom != nil || isCount || !c.Post.Dense() && len(c.Post.Active()) == 0 ||
		!c.Pre.Dense() && len(c.Pre.Active()) == 0 || !s.changes.isDue() {
		return
	}
	if s.noteWeight == nil {
		s.noteWeight = s.noteWeightChange
	}
	s.watched = *c
	isActive := func(x float32) bool { return x != 0 }
	if c.Pre.Dense() {
		s.watchedRow = slices.IndexFunc(c.Pre.Values, isActive)
	} else {
		s.watchedRow = int(c.Pre.Active()[0])
	}
	if s.watchedRow >= 0 {
		s.host.Store.Row(s.watchedRow, s.noteWeight)
	}
}

func (w *precisionWatch) noteWeightChange(target int, weight float32) {
	c := &w.watched
	change := c.Rate * c.Pre.Values[w.watchedRow] * c.Post.Values[target]
	if c.Pull { // a weight that has all but arrived is no fault
		change *= max(weight, -weight, c.Toward, -c.Toward)
	}
	w.weightChanges.note(weight, change)
}

// incrementProbe computes by itself what a pass adds to its variables. It serves one worker.
type incrementProbe struct {
	*formula.Tile
	pass      *program.Pass
	runs      sampler
	movements []movement // for each increment
}

func (s *Synapses) newIncrementProbe(pass *program.Pass) *incrementProbe {
	if pass.Probe == nil {
		return nil
	}
	p := &incrementProbe{Tile: pass.Probe.NewTile(sparse.BatchSize), pass: pass, movements: make([]movement, len(pass.Increments))}
	s.probes = append(s.probes, p)
	return p
}

// look takes the operands with which the pass is about to run.
func (p *incrementProbe) look(reads [][]float32, step int64, n int) {
	if p == nil || !p.runs.isDue() {
		return
	}
	for i, o := range p.pass.Reads {
		copy(p.Values(o.Array), reads[i][:n])
	}
	p.Run(step, n)
	for i, increment := range p.pass.Increments {
		values := p.Values(increment.Of.Array)
		for k, change := range p.Values(increment.Change)[:n] {
			p.movements[i].note(values[k], change)
		}
	}
}

func (l learner) Warnings() error {
	seen := map[string]movement{}
	add := func(name string, m movement) {
		seen[name] = movement{seen[name].all + m.all, seen[name].small + m.small}
	}
	for _, s := range append([]*Synapses{l.s}, l.s.parts...) {
		add("w", s.weightChanges)
		for _, p := range s.probes {
			for i, increment := range p.pass.Increments {
				add(increment.Of.Name, p.movements[i])
			}
		}
	}
	names := slices.DeleteFunc(schema.Names(seen), func(name string) bool { return seen[name].small <= seen[name].all/2 })
	if len(names) == 0 {
		return nil
	}
	return fmt.Errorf("most changes of %s are less than a millionth of its value, so that float32 distorts or loses them; "+
		"let the rule learn in larger steps", strings.Join(names, " and of "))
}
