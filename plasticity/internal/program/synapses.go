package program

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
)

// Synapses that act on their cells go through the same compiler as rules: their variables get sides, and each moment
// becomes a stage. Three things are new. Statements may write to cells (synapse_cells.go), event-driven variables catch
// up on the time since they were last written (synapse_events.go), and sums go onto cells (synapse_sums.go).

// SynapseText is such synapses as written.
type SynapseText struct {
	Text
	Statements [2]map[string]string // on_pre and on_post, by pathway
	Delay      map[string]units.Time
	OnEvent    map[string]string
	Regularly  map[string]equation.Regular
	Precision  string
	Tables     map[string]equation.Table
}

// Synapses is the compiled form.
type Synapses struct {
	Operands []*Operand
	Wide     bool
	DT       float64
	Bounds   synapse.Bounds
	// Start gives all variables their first values, and Restart those that do not last.
	Start, Restart    Stage
	Advance, TrialEnd Action
	// Regular begins with the subexpressions that are constant over dt. Pathways has those of on_pre first.
	Regular, Pathways []Action
	Sums              []Sum
	Readings          []Reading
	// Factor, for synapses that only deliver, is a pass over sources that gives the factor of a spike.
	Factor *Pass
	Asks   learning.SynapseNeeds
}

// Action is a stage with what brings it about.
type Action struct {
	// Following is for steps without learning.
	Learning, Following Stage
	Name                string
	Side                Side   // whose spikes it follows, if any
	Event               string // or "" for spikes
	// Steps is a pathway's own delay, or -1 if it has the projection's; or the interval of a regular action.
	Steps int64
	// InTurn is set if a synapse must see what those before it have written to its cells.
	InTurn bool
}

// Reading computes a variable as it is now.
type Reading struct {
	Name  string
	Unit  units.Unit
	Scale float64 // from that unit to the computed one
	*Pass
}

type synapseCompiler struct {
	*compiler
	Synapses
	given     SynapseText
	site      learning.SynapseHost
	cellsOwn  map[*equation.Variable]*Operand // the variables of cells that statements write
	clocks    []clock
	sameW     *float64 // unless nil, takes the place of the weight
	delivered *formula.Node
}

// happening is a moment with what it does to cells.
type happening struct {
	moment
	action *Action
	cells  map[*Operand]*formula.Node
}

// CompileSynapses checks synapses against their projection. The paths of its faults start at their keys.
func CompileSynapses(text SynapseText, host learning.SynapseHost) (*Synapses, error) {
	compiled, err := compileSynapses(text, host, nil)
	if err != nil || compiled.Asks.Delivers != "" || compiled.Asks.Learns || host.Weight == nil {
		return compiled, err
	}
	return compileSynapses(text, host, host.Weight) // a weight that never differs need not be stored
}

func (t SynapseText) statements() string {
	all := slices.Concat(slices.Collect(maps.Values(t.Statements[learning.Pre])), slices.Collect(maps.Values(t.Statements[learning.Post])))
	for _, r := range t.Regularly {
		all = append(all, r.Do)
	}
	all = append(all, t.OnTrialEnd)
	slices.Sort(all)
	return strings.Join(all, "\n")
}

func compileSynapses(text SynapseText, host learning.SynapseHost, sameW *float64) (*Synapses, error) {
	names := equation.Names(text.Equations + "\n" + text.statements())
	usesTime := slices.Contains(names, "t") || slices.Contains(names, lastUpdate)
	c := &synapseCompiler{given: text, site: host, sameW: sameW, cellsOwn: map[*equation.Variable]*Operand{}}
	c.Wide, c.DT, c.Bounds = text.Precision == "float64" || text.Precision == "" && usesTime, float64(host.DT), host.Bounds
	text.OnPre = text.statements() // by which the compiler tells the variables that change
	c.compiler = newCompiler(text.Text, host.Host, c.Wide)
	c.system = equation.ParseSynapse(textAt(text.Equations, "equations"), c.weightUnit, &c.problems)
	c.acts = true
	if c.readParameters(); c.problems != nil {
		return nil, c.problems
	}
	now, start := c.declare(c.outsideOfSynapse, c.adviseOnSynapse)
	now.UseTables(schema.Path{"tables"}, text.Tables)
	if sameW != nil {
		now.Set(c.system.Find(equation.Weight), c.graph.Number(*sameW*c.weightUnit.Scale()))
	}
	c.adoptCellVariables(now)
	present := c.catchUp(now)
	happenings, sums := c.happenings(now, present), c.findSums(now)
	if c.problems != nil {
		return nil, c.problems
	}
	moments := []moment{start}
	for _, h := range happenings {
		moments = append(moments, h.moment)
	}
	c.findSides(moments)
	c.Start = c.actingStage(happening{moment: start}, true)
	c.Restart = c.actingStage(happening{moment: start}, false)
	for _, h := range happenings {
		h.action.Learning, h.action.Following = c.actingStage(h, true), c.actingStage(h, false)
	}
	for _, sum := range sums {
		c.Sums = append(c.Sums, c.factorise(sum))
	}
	c.findDelivery(happenings)
	c.findNeeds(happenings)
	c.addReadings(present)
	c.Operands = c.Rule.Operands
	return &c.Synapses, c.problems.Err()
}

// happenings lists all that changes variables during a run.
func (c *synapseCompiler) happenings(now, present *equation.Scope) (all []happening) {
	c.Regular = []Action{{Steps: 1}}
	begun := happening{moment: c.newValues(now, now.BeginStep())}
	advance := happening{moment: c.newValues(now, now.AdvanceClockDriven(c.text.Method)), action: &c.Advance}
	for _, v := range c.system.Variables {
		for _, h := range []happening{begun, advance} {
			c.refuseEventDriven(v, h.values[c.variables[v]])
		}
	}
	regular := []happening{begun}
	for _, name := range schema.Names(c.given.Regularly) {
		r, path := c.given.Regularly[name], schema.Path{"regularly", name}
		steps, err := schema.Steps(r.Every, c.host.DT)
		c.problems.Merge(path.To("every"), err)
		c.Regular = append(c.Regular, Action{Name: name, Steps: max(steps, 1)})
		regular = append(regular, c.happen(present, 0, &c.Regular[len(c.Regular)-1], func(s *equation.Scope) *equation.Scope {
			return s.EachStep(equation.Text{Key: path.To("do"), Source: r.Do}, c.graph.Number(0))
		}))
	}
	others := []happening{advance}
	if c.Asks.EndsTrials = c.text.OnTrialEnd != ""; c.Asks.EndsTrials {
		others = append(others, c.happen(present, 0, &c.TrialEnd, func(s *equation.Scope) *equation.Scope {
			return s.EachStep(textAt(c.text.OnTrialEnd, "on_trial_end"), c.graph.Number(0))
		}))
		others[1].action = &c.TrialEnd
	}
	pathways := c.pathways(present)
	for i := range regular { // whose actions may have moved as their lists grew
		regular[i].action = &c.Regular[i]
	}
	for i := range pathways {
		pathways[i].action = &c.Pathways[i]
	}
	return slices.Concat(regular, others, pathways)
}

func (c *synapseCompiler) pathways(present *equation.Scope) (all []happening) {
	var names []string
	for end, key := range []string{"on_pre", "on_post"} {
		for _, name := range schema.Names(c.given.Statements[end]) {
			text := textAt(c.given.Statements[end][name], key, name)
			if slices.Contains(names, name) {
				c.problems.Add(text.Key, "on_pre has a pathway of this name too")
			}
			names, c.Pathways = append(names, name), append(c.Pathways, c.pathway(text.Key, end, name))
			action := &c.Pathways[len(c.Pathways)-1]
			side := action.Side
			if action.Steps < 0 && c.site.DelaysVary { // so that the synapses of a source differ
				side = Synapse
			}
			all = append(all, c.happen(present, side, action, func(s *equation.Scope) *equation.Scope { return s.OnEvent(text) }))
		}
	}
	for i, key := range []string{"delay", "on_event"} {
		for _, name := range [][]string{schema.Names(c.given.Delay), schema.Names(c.given.OnEvent)}[i] {
			if !slices.Contains(names, name) {
				c.problems.Add(schema.Path{key, name}, "%s", schema.Unknown("pathway", name, names))
			}
		}
	}
	return all
}

// sideAt has the side of each end.
var sideAt = [2]Side{Source, Target}

func (c *synapseCompiler) pathway(path schema.Path, end int, name string) Action {
	action := Action{Name: name, Side: sideAt[end], Event: c.given.OnEvent[name]}
	if delay, hasOwn := c.given.Delay[name]; hasOwn {
		steps, err := schema.Steps(delay, c.host.DT)
		const longest = 1_000_000
		if steps > longest {
			err = fmt.Errorf("is more than %d steps", longest)
		}
		c.problems.Merge(schema.Path{"delay", name}, err)
		action.Steps = steps
	} else if end == learning.Pre {
		action.Steps, c.Asks.UsesDelay = -1, true
	}
	switch events, graded := c.site.Events[end], []bool{c.host.Sources.Graded, c.host.Targets.Graded}[end]; {
	case action.Event != "" && action.Event != "spike":
		if !slices.Contains(events, action.Event) {
			c.problems.Add(schema.Path{"on_event", name}, "%s", schema.Unknown("event", action.Event, append(events, "spike")))
		}
	case graded:
		c.problems.Add(path, "needs spikes, but these cells give out a level; use output_%s in an equation or a sum",
			[]string{"pre", "post"}[end])
	default:
		action.Event = ""
	}
	return action
}

// actingStage puts what is written to cells into the pass over synapses.
func (c *synapseCompiler) actingStage(h happening, learns bool) Stage {
	on := func(side Side) map[*Operand]*formula.Node {
		values := maps.Clone(h.values)
		maps.DeleteFunc(values, func(o *Operand, _ *formula.Node) bool { return o.Side != side || o.Lasting && !learns })
		return values
	}
	inSynapses := on(Synapse)
	maps.Copy(inSynapses, h.cells)
	return Stage{Synapses: c.pass(inSynapses), Sources: c.pass(on(Source)), Targets: c.pass(on(Target))}
}

// result makes a pass that only computes a value for each cell of a side, or for each synapse.
func (c *synapseCompiler) result(side Side, value *formula.Node) *Pass {
	return c.pass(map[*Operand]*formula.Node{c.operand(Factor, "", side): value})
}

func (c *synapseCompiler) addReadings(present *equation.Scope) {
	c.Asks.Variables = map[string]units.Unit{}
	for _, v := range c.system.Variables {
		if v.Has(equation.Summed) {
			continue
		}
		unit := v.Dimension.Unit()
		c.Readings = append(c.Readings, Reading{v.Name, unit, v.Dimension.Scale(), c.result(Synapse, present.Get(v.Name).Settled())})
		if v.Name != equation.Weight {
			c.Asks.Variables[v.Name] = unit
		}
	}
}

func (c *synapseCompiler) findNeeds(happenings []happening) {
	const indices, stamp = 12, 8 // a source, a target, and a place in the list by target
	c.Asks.Bytes = indices
	for _, h := range happenings {
		roots := slices.Concat(slices.Collect(maps.Values(h.values)), slices.Collect(maps.Values(h.cells)))
		touched := slices.Collect(maps.Keys(h.cells))
		for _, array := range formula.Arrays(roots...) {
			touched = append(touched, c.byArray[array])
		}
		for _, o := range touched {
			if o.Kind == CellVariable || o.Kind == Change {
				c.Asks.Touched[o.End()] = true
			}
		}
		for o := range h.values {
			c.Asks.Learns = c.Asks.Learns || o.Lasting
		}
	}
	size := map[bool]float64{false: 4, true: 8}[c.Wide]
	for _, o := range c.Rule.Operands {
		bytes := map[Kind]float64{Variable: size, Elapsed: stamp, Weight: size + 4}[o.Kind]
		if o.Side != Synapse {
			c.Asks.CellBytes[o.End()] += max(bytes, size)
		} else if o.Kind != Weight || c.sameW == nil {
			c.Asks.Bytes += bytes
		}
	}
	if c.site.DelaysVary {
		c.Asks.Bytes += 4
	}
}

// findDelivery recognises synapses that ordinary projections can stand in for, with their threads and their windows. Their
// only pathway adds the weight times a factor to a variable, and the factor is the same for all synapses of a source.
func (c *synapseCompiler) findDelivery(happenings []happening) {
	h := happenings[len(happenings)-1]
	isBusy := func(other happening) bool { return other.action != h.action && len(other.values)+len(other.cells) > 0 }
	if c.Wide || c.Asks.EndsTrials || c.sameW != nil || len(c.Pathways) != 1 || h.action.Steps >= 0 || h.action.Event != "" || c.Sums != nil ||
		len(h.cells) != 1 || slices.ContainsFunc(happenings, isBusy) {
		return
	}
	written, weight := slices.Collect(maps.Keys(h.cells))[0], c.operand(Weight, equation.Weight, Synapse)
	factor := h.cells[written].Slope(weight.Node)
	if written.Kind != Change || written.Side != Target || factor == nil || !c.site.CanDeliver(written.Name, written.Unit) {
		return
	}
	if c.site.Weight != nil && *c.site.Weight != 0 && factor.Is(0) { // the statement does without w
		factor = h.cells[written].Times(1 / *c.site.Weight)
	} else if !c.delivered.Is(0) {
		return
	}
	factor = factor.Times(1 / dimension.Of(written.Unit).Scale())
	if h.values[weight] != nil || c.needsMoreThanSources(written.Name) {
		return
	}
	gain, isConstant := factor.Constant()
	switch hasState := len(c.system.Variables) > 1; {
	case isConstant && !hasState:
		c.Asks.Delivers, c.Asks.Gain = written.Name, gain
	case c.sideOf(factor)&Target == 0 && !c.site.DelaysVary:
		c.Asks.Delivers, c.Asks.Gain, c.Asks.Scales, c.Factor = written.Name, 1, true, c.result(Source, factor)
	}
}

// needsMoreThanSources reports whether the texts use what a projection does not keep: state in each synapse, numbers of
// synapses, or variables of cells other than the one that is written.
func (c *synapseCompiler) needsMoreThanSources(written string) bool {
	for _, o := range c.Rule.Operands {
		isOwn := o.Kind == Variable || o.Kind == Elapsed
		counts := o.Kind == Index && o.Name != "i" && o.Name != "j"
		if o.Kind == CellVariable && o.Name != written || counts || isOwn && (o.Side == Synapse || o.Lasting) {
			return true
		}
	}
	return false
}
