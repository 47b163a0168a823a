package circuit

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/plasticity"
)

// longestDelay bounds a delay, in steps.
const longestDelay = 1_000_000

func (p *plan) checkProjection(name string) {
	l, path := &link{Projection: p.Projections[name], name: name}, schema.Path{"projections", name}
	p.problems.Validate(path, l.Projection)
	p.problems.Validate(path, struct {
		Weight units.Value `unit:"any"`
	}{l.Weight})
	from, fromOK := p.known(path.To("from"), l.From)
	to, toOK := p.known(path.To("to"), l.To)
	if !fromOK || !toOK {
		return
	}
	if l.Wiring == nil {
		l.Wiring = &AllToAll{}
	}
	l.ends = Ends{Sources: from.Count, Targets: to.Count, SkipSelf: l.From == l.To && !l.Self,
		SourcePositions: from.Positions, TargetPositions: to.Positions, key: p.structure.Named("wiring").Named(name)}
	if p.problems.Validate(path.To("wiring"), l.Wiring); !p.problems.Under(path.To("wiring")) {
		var err error
		l.synapses, err = l.Wiring.Expect(l.ends)
		p.problems.Merge(path.To("wiring"), err)
	}
	p.checkReceptors(path, l, from, to)
	p.checkBounds(path, l)
	p.checkDelay(path, l, from, to)
	p.checkRules(path, l, from, to)
	p.checkInteraction(path, l, to)
	l.storage = chooseStorage(l, to)
	p.Synapses[name] = l.synapses
	p.Bytes += l.bytes(from, to)
	p.links = append(p.links, l)
}

// checkReceptors leaves a projection onto spiking cells with its inlets in Receptors.
func (p *plan) checkReceptors(path schema.Path, l *link, from, to Cells) {
	named := l.Receptor != "" || len(l.Receptors) > 0
	switch {
	case l.Receptor != "" && len(l.Receptors) > 0:
		p.problems.Add(path.To("receptors"), "give receptor or receptors, not both")
	case !to.spiking():
		if l.Weight.Unit != units.Plain {
			p.problems.Add(path.To("weight"), "is %s, but onto %s cells it is a plain number", schema.Kind(l.Weight.Unit), to.Dynamics)
		}
		if named && l.Receptor != scaleReceptor {
			p.problems.Add(path.To("receptor"), "%s cells have only the receptor %q, which multiplies the threshold", to.Dynamics, scaleReceptor)
		}
	case to.Input:
		p.problems.Add(path.To("to"), "spiking input cells have no membrane and take no synapses; use a type such as olive or lif")
	case l.Weight.Unit == units.Millivolt && named:
		p.problems.Add(path.To("receptor"), "a weight in mV is a voltage jump, which has no receptor")
	default:
		if l.Weight.Unit == units.Millivolt {
			l.Receptor = dynamics.Jump
		}
		if len(l.Receptors) == 0 {
			l.Receptors = map[string]float64{cmp.Or(l.Receptor, from.Transmitter, "ampa"): 1}
		}
		for _, inlet := range schema.Names(l.Receptors) {
			p.checkInlet(path, to, inlet, l.Weight)
		}
		_, gap := l.Receptors[gapReceptor]
		if gap && (l.Receptor == "" || l.From != l.To || l.Plasticity != nil || l.ShortTerm != nil || l.Delay != nil || l.DelayPerMM > 0) {
			p.problems.Add(path.To("receptor"), "gap junctions join cells of one population, with no other receptor, delay or rule")
		}
	}
}

func (p *plan) checkBounds(path schema.Path, l *link) {
	b, conducts := l.bounds(), l.Weight.Unit == units.Nanosiemens
	switch {
	case conducts && b.Low < 0:
		p.problems.Add(path.To("w_min"), "a conductance cannot be negative")
	case conducts && l.gain() < 0:
		p.problems.Add(path.To("gain"), "a conductance cannot be negative")
	case b.High < b.Low:
		p.problems.Add(path.To("w_max"), "is below the lowest weight, %v", b.Low)
	case l.oneWeight() && !p.problems.Under(path.To("weight")) && (float32(l.Weight.A) < b.Low || float32(l.Weight.A) > b.High):
		p.problems.Add(path.To("weight"), "%v is outside w_min and w_max", l.Weight.A)
	}
	if edges, ok := l.Wiring.(*Edges); ok && conducts && slices.ContainsFunc(edges.Weights, func(w float32) bool { return w < 0 }) {
		p.problems.Add(path.To("wiring"), "lists a negative weight, but a conductance cannot be negative")
	}
}

func (l *link) oneWeight() bool {
	edges, listed := l.Wiring.(*Edges)
	return l.Matrix == nil && l.Weight.Distribution == units.Constant && (!listed || edges.Weights == nil)
}

func (p *plan) checkDelay(path schema.Path, l *link, from, to Cells) {
	least, path := 0, path.To("delay")
	if to.spiking() {
		least = 1
	}
	check := func(t units.Time) int {
		steps := p.steps(path, t)
		if steps < least {
			p.problems.Add(path, "onto spiking cells it must be at least one step; the nearest valid value is %v ms", p.DT)
		} else if steps > longestDelay {
			p.problems.Add(path, "is more than %d steps", longestDelay)
		}
		return steps
	}
	edges, _ := l.Wiring.(*Edges)
	if edges != nil && l.Receptor == gapReceptor { // junctions have no delay, whatever an exported list says
		edges = &Edges{Sources: edges.Sources, Targets: edges.Targets, Weights: edges.Weights}
		l.Wiring = edges
	}
	l.delay, l.varied = least, l.DelayPerMM > 0 || l.Delay != nil && l.Delay.Distribution != units.Constant
	switch {
	case edges != nil && len(edges.Delays) > 0:
		l.delay, l.varied = check(slices.Min(edges.Delays)), l.varied || slices.Min(edges.Delays) != slices.Max(edges.Delays)
		for _, t := range edges.Delays {
			check(t)
		}
	case l.Delay == nil:
		if from.spiking() {
			l.delay = 1
		}
	case l.Delay.Distribution == units.Uniform:
		l.delay = check(units.Time(l.Delay.A))
		check(units.Time(l.Delay.B))
	case l.Delay.Distribution == units.Constant:
		l.delay = check(units.Time(l.Delay.A))
	case l.Delay.A <= 0 || (l.Delay.A+float64(10*l.Delay.B))/float64(p.DT) > longestDelay:
		p.problems.Add(path, "needs a mean above 0, and must stay below %d steps", longestDelay)
	default:
		l.delay = 1
	}
	if l.DelayPerMM > 0 && (from.Positions == nil || to.Positions == nil) {
		p.problems.Add(schema.Path{"projections", l.name, "delay_per_mm"}, "%v", errUnplaced)
	}
}

func (p *plan) checkRules(path schema.Path, l *link, from, to Cells) {
	if l.Plasticity == nil && l.ShortTerm == nil && l.Teacher == "" {
		return
	}
	host := learning.Host{Pre: firing.New(from.Count), Post: firing.New(to.Count), DT: p.DT, Bounds: l.bounds()}
	try := func(key string, rule plasticity.Rule) {
		if p.problems.Validate(path.To(key), rule); rule != nil && !p.problems.Under(path.To(key)) {
			learner, err := learning.Attach(ownCopy(rule), host)
			p.problems.Merge(path.To(key), err)
			for name, values := range learner.Variables() {
				p.noteVariables(path, len(values), name)
			}
			if scales := learner.Efficacy() != nil; scales && key == "plasticity" {
				p.problems.Add(path.To(key), "this rule scales each spike, so it belongs under short_term")
			} else if !scales && key == "short_term" {
				p.problems.Add(path.To(key), "this rule scales no spike, so it belongs under plasticity")
			}
		}
	}
	if l.ShortTerm != nil && (!from.spiking() || !to.spiking()) {
		p.problems.Add(path.To("short_term"), "needs spiking cells at both ends")
	}
	try("short_term", l.ShortTerm)
	if l.Teacher != "" {
		host.Teacher = firing.New(to.Count)
		teacher, ok := p.known(path.To("plasticity", "teacher"), l.Teacher)
		if ok && to.Count%teacher.Count != 0 && teacher.Count%to.Count != 0 {
			p.problems.Add(path.To("plasticity", "teacher"), "%d teachers cannot be shared evenly among %d targets", teacher.Count, to.Count)
		}
	}
	try("plasticity", l.Plasticity)
}

func (p *plan) checkInteraction(path schema.Path, l *link, to Cells) {
	if l.Interaction == nil {
		return
	}
	path, kind := path.To("interaction"), l.Interaction.Kind
	if _, all := l.Wiring.(*AllToAll); !all || to.spiking() || to.Update == "asynchronous" || l.varied || l.Plasticity == nil ||
		!l.oneWeight() || l.Weight.A != 0 || l.bounds() != synapse.Unbounded {
		p.problems.Add(path, "needs all-to-all wiring onto binary or rate cells that are not asynchronous, one delay, weight = 0, no bounds, and a rule that writes")
	}
	for key, missing := range map[string]bool{
		"order":  (kind == "polynomial" || kind == "rectified") && l.Interaction.Order == 0,
		"beta":   (kind == "exponential" || kind == "softmax") && l.Interaction.Beta == 0,
		"radius": kind == "sphere" && l.Interaction.Radius == 0,
	} {
		if missing {
			p.problems.Add(path.To(key), "is missing")
		}
	}
}
