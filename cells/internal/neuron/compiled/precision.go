package compiled

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// float32 has seven digits. A variable that changes by less than 10⁻⁷ of itself in a step therefore stands still, and
// one that changes by 10⁻⁵ does so at a rate that is off by up to half a percent. This file finds such variables, so that
// the user can be told to compute in float64. It changes no result.
//
// A fixed time constant shows that before the run. All other cases are found by probing a few cells now and then.
// Small changes alone prove nothing, since every variable makes them as it comes to rest. They count only if the variable
// is not drawn to a resting value quickly, and if they make up most of its movement.

const (
	// smallestSafeChange is a share of the variable's size.
	smallestSafeChange = 1e-5
	probedCells        = 8
	// probeEvery is a prime number of steps, so that it falls in with no rhythm of the model.
	probeEvery = 499
	// longestSafeTime is the number of steps from which float32 holds the time no better than to an eighth of a step.
	longestSafeTime = 1 << 20
)

// precisionWatch looks after one population that computes in float32.
type precisionWatch struct {
	*cellProgram
	variables  map[string]*cellState
	increments []equation.Increment
	probes     []cellProbe
}

// cellProbe follows all increments in one cell. Only the worker that has the cell touches it.
type cellProbe struct {
	cell     int
	changes  *formula.Evaluator
	lastStep int64
	// These estimate, for each increment, how far it has moved its variable in all, and how far by small changes.
	moved, crept []float64
}

// watchPrecision has the population warn of what float32 cannot follow.
func (m *equationCells) watchPrecision(increments []equation.Increment) {
	if m.graph.Wide() || m.builtIn() { // whose template has chosen
		return
	}
	p, w := m.population, &precisionWatch{cellProgram: m.cellProgram, variables: m.variables, increments: increments}
	var changes []*formula.Node
	for _, increment := range increments {
		changes = append(changes, increment.Change)
	}
	for k, probed := 0, min(probedCells, p.All()); k < probed && !p.Checking; k++ {
		if cell := k*(p.All()-1)/max(probed-1, 1) - p.First; 0 <= cell && cell < p.Count {
			w.probes = append(w.probes, cellProbe{cell: cell, changes: m.graph.NewEvaluator(changes...),
				moved: make([]float64, len(changes)), crept: make([]float64, len(changes))})
		}
	}
	m.beforeRun, p.Warnings = w.probe, w.warnings
}

// probe looks often at first, when variables move toward their resting values, and then seldom.
func (w *precisionWatch) probe(b *dynamics.Block) {
	if isPowerOfTwo := b.Step&(b.Step-1) == 0; b.Step%probeEvery != 0 && !isPowerOfTwo {
		return
	}
	for i := range w.probes {
		if probe := &w.probes[i]; b.First <= probe.cell && probe.cell < b.End {
			w.probeCell(probe, b.Step)
		}
	}
}

func (w *precisionWatch) probeCell(probe *cellProbe, step int64) {
	steps := float64(min(max(step-probe.lastStep, 1), probeEvery))
	probe.lastStep = step
	probe.changes.Begin(step)
	probe.changes.Cell(probe.cell)
	for i, increment := range w.increments {
		state := w.variables[increment.Variable.Name]
		x, change := state.Get(probe.cell), probe.changes.Result(i)
		share := math.Abs(change) / max(math.Abs(x), math.Abs(x+change))
		if !(share > 0) {
			continue
		}
		probe.moved[i] += float64(share * steps)
		if share < smallestSafeChange && !IsFast(increment.Leak) && !IsFast(probe.leak(i, state, change)) {
			probe.crept[i] += float64(share * steps)
		}
	}
}

// IsFast leaves a time constant of just 100,000 steps on the safe side.
func IsFast(leak float64) bool { return math.Abs(leak) > 0.999*smallestSafeChange }

// leak measures how an increment depends on its own variable, by moving that a little and back.
func (probe *cellProbe) leak(increment int, state *cellState, change float64) float64 {
	x := state.Get(probe.cell)
	state.Set(probe.cell, x*1.01)
	probe.changes.Cell(probe.cell)
	leak := (change - probe.changes.Result(increment)) / (state.Get(probe.cell) - x)
	state.Set(probe.cell, x)
	probe.changes.Cell(probe.cell)
	return leak
}

// warnings has what is known before the run while the circuit is only checked, and afterwards what only the run has shown.
func (w *precisionWatch) warnings() error {
	var foreseen, found []string
	for i, increment := range w.increments {
		name := increment.Variable.Name
		if increment.Leak != 0 && !IsFast(increment.Leak) {
			foreseen = append(foreseen, name)
		} else if slices.ContainsFunc(w.probes, func(probe cellProbe) bool { return probe.crept[i] > probe.moved[i]/2 }) {
			found = append(found, name)
		}
	}
	found = slices.DeleteFunc(found, func(name string) bool { return slices.Contains(foreseen, name) })
	if w.population.Checking {
		found = foreseen
	}
	var causes []string
	if slices.Sort(found); len(found) > 0 {
		causes = append(causes, fmt.Sprintf("the change of %s in a step is less than 1/100,000 of its value, "+
			"so that float32 distorts or loses it", strings.Join(slices.Compact(found), " and of ")))
	}
	if !w.population.Checking && w.population.Now() > longestSafeTime && w.program.RoundsTime() {
		causes = append(causes, "t is combined with values of each cell, and after a million steps "+
			"float32 rounds it by a good part of a step")
	}
	if causes == nil {
		return nil
	}
	return schema.Problems{{Path: modelPath("precision"),
		Cause: strings.Join(causes, ", and ") + `; set precision = "float64" in the model`}}
}
