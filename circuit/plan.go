package circuit

import (
	"cmp"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Summary is what a circuit would be, found without building it.
type Summary struct {
	// Projections are the spec's, and those that regulating Golgi cells add.
	Projections map[string]Projection
	// Synapses gives each projection's expected number.
	Synapses map[string]float64
	// Variables gives the length of each that can be read from "cells.NAME", "projections.NAME" and "plants.NAME".
	Variables map[string]map[string]int
	// Bytes is the memory needed, roughly.
	Bytes float64
	// Schedule says what happens in a step, in order.
	Schedule []string
}

// Check validates a spec and reports every fault that it finds. It refuses a circuit that cannot
// fit in memory, and then still returns the summary.
func Check(spec Spec) (Summary, error) {
	p, err := newPlan(spec)
	return p.Summary, err
}

// plan is a checked spec, with all that is decided before memory is taken.
type plan struct {
	DT     units.Time
	Seed   int64
	Cells  map[string]Cells
	Plants map[string]Plant
	Summary
	problems  schema.Problems
	structure random.Key
	links     []*link  // by name
	order     []string // of the binary and rate populations
}

// link is a checked projection.
type link struct {
	Projection
	name     string
	ends     Ends
	synapses float64
	delay    int  // the shortest possible, in steps
	varied   bool // delays differ between synapses
	storage  storage
}

func newPlan(spec Spec) (*plan, error) {
	p := &plan{DT: spec.DT, Seed: spec.Seed, Plants: spec.Plants, structure: random.Seed(*cmp.Or(spec.StructureSeed, &spec.Seed))}
	p.Cells = maps.Clone(spec.Cells)
	p.Summary = Summary{Projections: map[string]Projection{}, Synapses: map[string]float64{}, Variables: map[string]map[string]int{}}
	maps.Copy(p.Projections, spec.Projections)
	if _, err := kernel.InUse(); err != nil {
		return p, err
	}
	if !(spec.DT > 0) {
		return p, schema.Fault("dt", "must be above 0 ms")
	}
	for _, name := range schema.Names(p.Cells) {
		p.checkCells(name)
	}
	if err := memory.Fits(p.Bytes); err != nil {
		p.problems.Add(schema.Path{"cells"}, "the circuit %v", err)
		return p, p.problems
	}
	for _, name := range schema.Names(p.Cells) {
		p.place(name)
		p.addRegulation(name)
	}
	for _, name := range schema.Names(p.Projections) {
		p.checkProjection(name)
	}
	for _, name := range schema.Names(p.Plants) {
		p.checkPlant(name)
	}
	p.resolveRadii()
	p.orderLevels()
	if p.problems != nil {
		return p, p.problems
	}
	p.describeSchedule()
	if err := memory.Fits(p.Bytes); err != nil {
		p.problems.Add(schema.Path{"projections"}, "the circuit %v", err)
	}
	return p, p.problems.Err()
}

// known returns a population that a key names, if it exists and its size is usable.
func (p *plan) known(path schema.Path, name string) (Cells, bool) {
	c, ok := p.Cells[name]
	if !ok {
		p.problems.Add(path, "%s", schema.Unknown("population", name, schema.Names(p.Cells)))
	}
	return c, ok && c.Count > 0 && !p.problems.Under(schema.Path{"cells", name, "count"})
}

func (p *plan) noteVariables(owner schema.Path, length int, names ...string) {
	if p.Variables[owner.String()] == nil {
		p.Variables[owner.String()] = map[string]int{}
	}
	for _, name := range names {
		p.Variables[owner.String()][name] = length
	}
}

// ownCopy copies a rule or a plant before its Init, so that the spec's own may be used again.
func ownCopy[T any](part T) T {
	v := reflect.ValueOf(part)
	if v.Kind() != reflect.Pointer || v.IsNil() {
		return part
	}
	fresh := reflect.New(v.Type().Elem())
	fresh.Elem().Set(v.Elem())
	return fresh.Interface().(T)
}

func (p *plan) steps(path schema.Path, t units.Time) int {
	steps, err := schema.Steps(t, p.DT)
	p.problems.Merge(path, err)
	return int(min(steps, math.MaxInt32))
}

// orderLevels sorts binary and rate populations so that each follows those it reads without delay.
func (p *plan) orderLevels() {
	var trail []*link
	done := map[string]bool{}
	var visit func(name string)
	visit = func(name string) {
		if done[name] || p.Cells[name].spiking() {
			return
		}
		for _, l := range p.links {
			if l.To != name || l.delay > 0 || l.From == name && p.Cells[name].Update == "asynchronous" && !l.varied {
				continue
			}
			trail = append(trail, l)
			if start := slices.IndexFunc(trail, func(t *link) bool { return t.To == l.From }); start >= 0 {
				p.refuseLoop(trail[start:])
			} else {
				visit(l.From)
			}
			trail = trail[:len(trail)-1]
		}
		done[name], p.order = true, append(p.order, name)
	}
	for _, name := range schema.Names(p.Cells) {
		visit(name)
	}
}

func (p *plan) refuseLoop(loop []*link) {
	names := []string{loop[0].To}
	for _, l := range slices.Backward(loop) {
		names = append(names, l.To)
	}
	p.problems.Add(schema.Path{"projections", loop[0].name, "delay"},
		`the loop %s has no delay; give one of its projections delay = "1 step", or a self-connected population update = "asynchronous"`,
		strings.Join(names, " → "))
}

func (p *plan) describeSchedule() {
	var spiking, learning []string
	for _, name := range schema.Names(p.Cells) {
		if p.Cells[name].spiking() {
			spiking = append(spiking, name)
		}
	}
	for _, l := range p.links {
		if l.Plasticity != nil || l.ShortTerm != nil {
			learning = append(learning, l.name)
		}
	}
	for _, stage := range []struct {
		what  string
		names []string
	}{{"integrate, deliver, fire", spiking}, {"update in turn", p.order}, {"learn", learning}, {"move plants", schema.Names(p.Plants)}} {
		if len(stage.names) > 0 {
			p.Schedule = append(p.Schedule, stage.what+": "+strings.Join(stage.names, ", "))
		}
	}
}
