package circuit

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
)

// link is a checked projection.
type link struct {
	Projection
	name                      string
	place                     schema.Path          // of its keys
	source, target            *dynamics.Population // as found by the dry run
	ends                      connect.Ends
	synapses                  float64            // about how many
	shares                    map[string]float64 // of the weight, for each input port of a spiking target
	shortestDelay             int                // that a synapse can have, in steps
	delaysVary                bool
	delayCount                float64 // about how many different ones there are
	givesWeights, givesDelays bool    // the wiring does
	storage                   storage
	wiringChecked             bool
	tissue                    space.Tissue
	DT                        units.Time

	modulators      []modulator
	local           bool     // its rules can work on a block of the targets
	needWhole       []string // the keys of those that cannot even work on the targets of one rank
	needsSparse     bool     // a rule visits single synapses
	storedVariables int      // that rules store in each
	signals         int      // that rules keep for each row or target
}

func (l *link) path() schema.Path { return l.place }

func (l *link) hasRule() bool { return l.Plasticity != nil || l.ShortTerm != nil }

func (l *link) isGap() bool { return l.Receptor == dynamics.Gap }

// edges returns the wiring if it is a list, and otherwise an empty list.
func (l *link) edges() *connect.Edges {
	if edges, listed := l.Wiring.(*connect.Edges); listed {
		return edges
	}
	return &connect.Edges{}
}

func (l *link) allToAll() bool {
	_, all := l.Wiring.(*connect.AllToAll)
	return all
}

// oneWeight reports whether all synapses start with the same weight.
func (l *link) oneWeight() bool {
	return l.Matrix == nil && l.Weight.Distribution == units.Constant && !l.givesWeights
}

func (p *checkedSpec) checkProjection(name string) {
	l := p.wire(name)
	p.problems.Validate(l.path(), struct {
		Weight units.Value `unit:"any"`
	}{l.Weight})
	if l.source == nil || l.target == nil {
		return
	}
	p.checkReceptors(l)
	p.checkBounds(l)
	p.checkWeightBits(l)
	p.checkDelay(l)
	if p.mayGoThrough(l) {
		p.checkGivenWeights(l)
		p.checkBothWays(l)
	}
	p.Synapses[name] = l.synapses
	p.links, p.onto[l.To] = append(p.links, l), append(p.onto[l.To], l)
}

// checkLearning does the rest, once all projections are known.
func (p *checkedSpec) checkLearning(l *link) {
	p.checkRules(l)
	p.checkInteraction(l)
	l.storage = chooseStorage(l)
}

// checkReceptors asks the target's model where the projection acts.
func (p *checkedSpec) checkReceptors(l *link) {
	if l.Receptor != "" && len(l.Receptors) > 0 {
		p.problems.Add(l.path().To("receptors"), "give receptor or receptors, not both")
		return
	}
	var err error
	l.shares, err = l.target.Accept(dynamics.Synapse{
		Receptor: l.Receptor, Receptors: l.Receptors, Transmitter: p.Cells[l.From].Transmitter, Weight: l.Weight,
	})
	p.problems.Merge(l.path(), err)

	_, couples := l.shares[dynamics.Gap]
	plainJunctions := l.isGap() && l.From == l.To && !l.hasRule() && l.Delay == nil && l.DelayPerMM == 0 &&
		l.DelayFormula == ""
	if couples && !plainJunctions {
		p.problems.Add(l.path().To("receptor"),
			"gap junctions join cells of one population, with no other receptor, delay or rule")
	}
}

func (p *checkedSpec) checkBounds(l *link) {
	path, bounds := l.path(), l.bounds()
	conducts := l.Weight.Unit == units.Nanosiemens
	outside := float32(l.Weight.A) < bounds.Low || float32(l.Weight.A) > bounds.High
	switch {
	case conducts && bounds.Low < 0:
		p.problems.Add(path.To("w_min"), "a conductance cannot be negative")
	case conducts && l.totalGain() < 0:
		p.problems.Add(path.To("gain"), "a conductance cannot be negative")
	case bounds.High < bounds.Low:
		p.problems.Add(path.To("w_max"), "is below the lowest weight, %v", bounds.Low)
	case outside && l.oneWeight() && l.WeightBits != nil:
		p.problems.Add(path.To("weight"), "%v is outside the %v to %v that it can be with weight_bits", l.Weight.A,
			bounds.Low, bounds.High)
	case outside && l.oneWeight() && !p.problems.Under(path.To("weight")):
		p.problems.Add(path.To("weight"), "%v is outside w_min and w_max", l.Weight.A)
	}
}

func (p *checkedSpec) checkInteraction(l *link) {
	i := l.Interaction
	if i == nil {
		return
	}
	path := l.path().To("interaction")
	wholeMatrix := l.allToAll() && !l.delaysVary && l.target.Graded && !l.target.TakesTurns
	if !wholeMatrix || !l.startsEmpty() || l.bounds() != synapse.Unbounded {
		p.problems.Add(path, "needs all-to-all wiring onto binary or rate cells that are not asynchronous, "+
			"one delay, weight = 0, no bounds, and a rule that writes")
	}
	if l.needsSparse {
		p.problems.Add(path, "keeps patterns, and so has no synapses for this rule's variables")
	}
	switch {
	case (i.Kind == "polynomial" || i.Kind == "rectified") && i.Order == 0:
		p.problems.Add(path.To("order"), "is missing")
	case (i.Kind == "exponential" || i.Kind == "softmax") && i.Beta == 0:
		p.problems.Add(path.To("beta"), "is missing")
	case i.Kind == "sphere" && i.Radius == 0:
		p.problems.Add(path.To("radius"), "is missing")
	}
}

// totalGain is the factor on the weights.
func (l *link) totalGain() float64 {
	if l.Gain == nil {
		return 1
	}
	return *l.Gain
}

// bounds are the limits of the weights.
func (l *link) bounds() synapse.Bounds {
	bounds := synapse.NewBounds(l.WMin, l.WMax, l.Weight.Unit)
	if l.WeightBits != nil {
		low, high := l.WeightBits.span()
		bounds.Low, bounds.High = max(bounds.Low, low), min(bounds.High, high)
	}
	return bounds
}
