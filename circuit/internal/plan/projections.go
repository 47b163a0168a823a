package plan

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/synapse"
)

// Link is a checked projection.
type Link struct {
	Projection
	Name                      string
	place                     schema.Path          // of its keys
	Source, Target            *dynamics.Population // as found by the dry run
	Sources, Targets          selection.Selection  // the cells of those populations that it joins
	givenFrom, givenTo        string               // the names of those cells
	Ends, Inner               connect.Ends         // of the populations, and of those cells
	Synapses                  float64              // about how many
	Shares                    map[string]float64   // of the weight, for each input port of a spiking target
	ShortestDelay             int                  // that a synapse can have, in steps
	DelaysVary                bool
	heldShare                 float64 // of the targets, in a rank's copy
	delayCount                float64 // about how many different ones there are
	GivesWeights, GivesDelays bool    // the wiring does
	Storage                   storage
	wiringChecked             bool
	Tissue                    space.Tissue
	DT                        units.Time

	// Program is nil unless the synapses come from equations.
	Program  learning.SynapseProgram
	Needs    learning.SynapseNeeds
	JoinsAll bool // each of their sources has one onto each target, except maybe itself

	Modulators       []Modulator
	EndsTrials       bool     // a rule or the synapses have statements for that
	ReadsSourceState bool     // a rule reads more of its sources than their output
	KeepsOwnRows     bool     // each rank has rows only for the sources that concern it
	carriesTeacher   bool     // it is the route of another projection's teacher
	Local            bool     // its rules can work on a block of the targets
	NeedWhole        []string // the keys of those that cannot even work on the targets of one rank
	needsSparse      bool     // a rule visits single synapses
	storedVariables  int      // that rules store in each
	signals          int      // that rules keep for each row or target
}

// Path is where its keys stand in a scenario.
func (l *Link) Path() schema.Path { return l.place }

// HasRule reports whether it has a plasticity rule or a short-term one.
func (l *Link) HasRule() bool { return l.Plasticity != nil || l.ShortTerm != nil }

// IsGap reports whether it makes gap junctions.
func (l *Link) IsGap() bool { return l.Receptor == dynamics.Gap }

// edges returns the wiring if it is a list, and otherwise an empty list.
func (l *Link) edges() *connect.Edges {
	if edges, listed := l.Wiring.(*connect.Edges); listed {
		return edges
	}
	return &connect.Edges{}
}

func (l *Link) allToAll() bool {
	_, all := l.Wiring.(*connect.AllToAll)
	return all
}

// isMatrix reports whether the synapses fill a rectangle, maybe but for its diagonal.
func (l *Link) isMatrix() bool { return l.allToAll() && !connect.Overlaps(l.Ends) }

// OneWeight reports whether all synapses start with the same weight.
func (l *Link) OneWeight() bool {
	return l.Matrix == nil && l.Weight.Distribution == units.Constant && !l.GivesWeights
}

func (p *Plan) checkProjection(name string) {
	l := p.wire(name)
	p.Problems.Validate(l.Path(), struct {
		Weight units.Value `unit:"any"`
	}{l.Weight})
	if l.Source == nil || l.Target == nil {
		return
	}
	if l.Synapse == nil {
		p.checkReceptors(l)
	}
	p.checkBounds(l)
	p.checkWeightBits(l)
	p.checkDelay(l)
	if l.Synapse != nil {
		p.checkSynapses(l)
	}
	if p.mayGoThrough(l) {
		p.checkGivenWeights(l)
		p.checkBothWays(l)
	}
	summary := p.Projections[name]
	summary.From, summary.To = l.From, l.To
	p.Projections[name], p.Synapses[name] = summary, l.Synapses
	p.Links, p.Onto[l.To] = append(p.Links, l), append(p.Onto[l.To], l)
}

// checkLearning does the rest, once all projections are known.
func (p *Plan) checkLearning(l *Link) {
	p.checkRules(l)
	p.checkInteraction(l)
	l.Storage = chooseStorage(l)
}

// checkReceptors asks the target's model where the projection acts.
func (p *Plan) checkReceptors(l *Link) {
	if l.Receptor != "" && len(l.Receptors) > 0 {
		p.Problems.Add(l.Path().To("receptors"), "give receptor or receptors, not both")
		return
	}
	var err error
	l.Shares, err = l.Target.Accept(dynamics.Synapse{
		Receptor: l.Receptor, Receptors: l.Receptors, Transmitter: p.Cells[l.From].Transmitter, Weight: l.Weight,
	})
	p.Problems.Merge(l.Path(), err)

	_, couples := l.Shares[dynamics.Gap]
	plainJunctions := l.IsGap() && l.From == l.To && !l.HasRule() && l.Delay == nil && l.DelayPerMM == 0 &&
		l.DelayFormula == ""
	if couples && !plainJunctions {
		p.Problems.Add(l.Path().To("receptor"),
			"gap junctions join cells of one population, with no other receptor, delay or rule")
	}
}

func (p *Plan) checkBounds(l *Link) {
	path, bounds := l.Path(), l.Bounds()
	conducts := l.Weight.Unit == units.Nanosiemens && l.Synapse == nil
	outside := float32(l.Weight.A) < bounds.Low || float32(l.Weight.A) > bounds.High
	switch {
	case conducts && bounds.Low < 0:
		p.Problems.Add(path.To("w_min"), "a conductance cannot be negative")
	case conducts && l.TotalGain() < 0:
		p.Problems.Add(path.To("gain"), "a conductance cannot be negative")
	case bounds.High < bounds.Low:
		p.Problems.Add(path.To("w_max"), "is below the lowest weight, %v", bounds.Low)
	case outside && l.OneWeight() && l.WeightBits != nil:
		p.Problems.Add(path.To("weight"), "%v is outside the %v to %v that it can be with weight_bits", l.Weight.A,
			bounds.Low, bounds.High)
	case outside && l.OneWeight() && !p.Problems.Under(path.To("weight")):
		p.Problems.Add(path.To("weight"), "%v is outside w_min and w_max", l.Weight.A)
	}
}

func (p *Plan) checkInteraction(l *Link) {
	i := l.Interaction
	if i == nil {
		return
	}
	path := l.Path().To("interaction")
	wholeMatrix := l.isMatrix() && !l.DelaysVary && l.Target.Graded && !l.Target.TakesTurns
	if !wholeMatrix || !l.StartsEmpty() || l.Bounds() != synapse.Unbounded {
		p.Problems.Add(path, "needs all-to-all wiring onto binary or rate cells that are not asynchronous, "+
			"one delay, weight = 0, no bounds, and a rule that writes")
	}
	if l.needsSparse {
		p.Problems.Add(path, "keeps patterns, and so has no synapses for this rule's variables")
	}
	switch {
	case (i.Kind == "polynomial" || i.Kind == "rectified") && i.Order == 0:
		p.Problems.Add(path.To("order"), "is missing")
	case (i.Kind == "exponential" || i.Kind == "softmax") && i.Beta == 0:
		p.Problems.Add(path.To("beta"), "is missing")
	case i.Kind == "sphere" && i.Radius == 0:
		p.Problems.Add(path.To("radius"), "is missing")
	}
}

// TotalGain is the factor on the weights.
func (l *Link) TotalGain() float64 {
	if l.Gain == nil {
		return 1
	}
	return *l.Gain
}

// Bounds are the limits of the weights.
func (l *Link) Bounds() synapse.Bounds {
	bounds := synapse.NewBounds(l.WMin, l.WMax, l.Weight.Unit)
	if l.Synapse != nil { // whose texts alone say what a weight means
		bounds = synapse.NewBounds(l.WMin, l.WMax, units.Plain)
	}
	if l.WeightBits != nil {
		low, high := l.WeightBits.span()
		bounds.Low, bounds.High = max(bounds.Low, low), min(bounds.High, high)
	}
	return bounds
}
