package rate

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// Cells are binary or rate cells, with the equations of [Level].
//
// A step has three stages: gather each cell's field, move v toward it, and turn v into an output.
// output.go has the last, and addresses.go a short cut past all three for Kanerva's memory.
type Cells struct {
	Level
	settings   neuron.Settings
	isInput    bool
	dynamics   neuron.Dynamics
	Population *dynamics.Population
	own        neuron.ByCell

	Field  []float32 // nil until it is first needed, which for addressed cells may be never
	biases []float32
	scale  []float32 // the input to the scale receptor; nil if there is none
	V      []float32 // nil where v is the field itself
	carry  []float32 // what the rounding of v leaves over; nil unless the step is fine
	summed []float32 // the input from synapses from equations; nil without any
	drive  []float32
	driven bool // the drive is not zero everywhere

	// Each of these has one value for all cells, or one for each.
	thresholds, slopes, noises perCell
	approaches                 perCell // the share of its way to the field that v goes in a step

	activation func(float64) float64
	addresses  *dynamics.Afferent // set where the short cut can be taken

	ranked, turns []uint32
	flipped       *firing.Vector
}

// New returns binary or rate cells. Input cells are silent while nothing is shown to them.
func New(l Level, s neuron.Settings, d neuron.Dynamics, isInput bool) *Cells {
	return &Cells{Level: l, settings: s, dynamics: d, isInput: isInput}
}

// scaleReceptor multiplies the threshold.
const scaleReceptor = "scale"

// Init implements [dynamics.Model].
func (l *Cells) Init(p *dynamics.Population) error {
	fault := l.Declare(p)
	var err error
	l.own, err = l.settings.Resolve(p)
	l.declareAdjustable()
	if err = cmp.Or(fault, err); err != nil || p.Checking {
		return err
	}
	l.Allocate(l.Tau > 0)
	drawsAtTies := l.Tie == "random" && (l.Activation == "sign" || l.Activation == "step")
	p.Repeats = l.Noise == 0 && !drawsAtTies && l.Update == "synchronous" && l.Start.Distribution == units.Constant
	p.Variables.Add(state.Variable{Reset: l.Reset})
	return nil
}

// Declare tells the scheduler all that does not depend on the cells being built, and checks the parameters.
func (l *Cells) Declare(p *dynamics.Population) error {
	l.Population = p
	p.Graded = true
	p.TwoState = l.TwoState()
	p.Saturates = l.Tau == 0 && l.Activation != "linear" && l.Activation != "rectified"
	p.TakesTurns = l.Update == "asynchronous"
	p.Regulable = l.Update == "synchronous"
	p.BytesPerCell = float64(28 + 4*len(l.settings.Receptors))
	p.DriveUnit = new(units.Plain)
	p.Accept = l.accept
	p.CheckAddresses = l.checkRadius
	p.Drive = l.setDrive
	p.HasInput = l.hasInput
	p.Hold = l.hold
	p.Foresee = l.foresee
	p.Variables = []state.Variable{{Name: "field", Open: l.openField}, {Name: "v", Open: l.openV}}
	p.Variables.Add(state.Variable{Serialize: func(c *snapshot.Codec) { snapshot.Array(c, l.V) }})
	l.offerVariables()
	return l.check()
}

func (l *Cells) accept(s dynamics.Synapse) (map[string]float64, error) {
	var problems schema.Problems
	problems.Merge(nil, neuron.NeedPlainWeight(s, l.dynamics))
	if s.NamesReceptor() && s.Receptor != scaleReceptor {
		problems.Add(schema.Path{"receptor"},
			"%s cells have only the receptor %q, which multiplies the threshold", l.dynamics, scaleReceptor)
	}
	return nil, problems.Err()
}

// Allocate takes the memory. Without v, the cells go by their field at once.
func (l *Cells) Allocate(withV bool) {
	p := l.Population
	l.activation = activations[l.Activation]
	l.takeParameters()
	if slices.Contains(p.Written, neuron.InputName) {
		l.summed = make([]float32, p.Count)
		p.Variables.Add(state.Variable{Reset: func(int64) { clear(l.summed) }, Serialize: func(c *snapshot.Codec) { snapshot.Array(c, l.summed) }})
	}
	if l.Tau > 0 && float32(slices.Min(l.approaches)) < neuron.FineShare {
		l.carry = make([]float32, p.Count)
		p.Variables.Add(state.Variable{Supplement: func(c *snapshot.Codec) { snapshot.Array(c, l.carry) }})
	}
	if withV {
		l.V = make([]float32, p.Count)
		l.drawStart(0)
	}
	if slices.ContainsFunc(p.Afferents, func(a *dynamics.Afferent) bool { return a.Receptor == scaleReceptor }) {
		l.scale = make([]float32, p.Count)
	}
	if p.TakesTurns {
		l.turns = make([]uint32, p.Count)
		l.flipped = firing.New(p.Count)
	}
	l.addresses = l.findAddresses()
	l.ShowV(0)
}

func (l *Cells) drawStart(step int64) {
	l.own.Fill(l.V, "start", l.Start, l.Population.Run.Named("start").At(step), l.Population)
	clear(l.carry)
}

// Reset draws v anew.
func (l *Cells) Reset(step int64) {
	l.drawStart(step)
	l.ShowV(step)
}

// ShowV makes it seem that the cells have always had their present v, for delayed projections to read.
// Cells without a v, and idle fibers, have given nothing.
func (l *Cells) ShowV(step int64) {
	if l.V == nil || l.idle() && l.Start == (units.Value{}) {
		l.Population.Outputs.Clear()
		return
	}
	output := make([]float32, len(l.V))
	for cell, v := range l.V {
		output[cell] = l.output(cell, v-float32(l.thresholds.of(cell)), 0, step)
	}
	l.Population.Outputs.Fill(output)
}

func (l *Cells) setDrive(amounts []float32) {
	l.drive = amounts
	l.driven = slices.ContainsFunc(amounts, func(x float32) bool { return x != 0 })
}

// hold sets v to match the clamp, so that the cells go on from there when released.
func (l *Cells) hold(step int64) {
	if l.V == nil {
		return
	}
	clear(l.scale)
	for _, a := range l.Population.Afferents {
		if a.Receptor == scaleReceptor {
			a.AddTo(l.scale, a.Arrivals(step), 1)
		}
	}
	for cell, output := range l.Population.Clamp {
		if l.Population.Clamped(cell) {
			l.V[cell] = l.threshold(cell) + l.excessFor(cell, output)
			if l.carry != nil {
				l.carry[cell] = 0
			}
		}
	}
}

// Step implements [dynamics.Model].
func (l *Cells) Step(b *dynamics.Block) error { return l.StepWith(b.Step, l.Integrate) }

// StepWith updates the cells, with moveV as the middle stage.
func (l *Cells) StepWith(step int64, moveV func() error) error {
	out := l.Population.Outputs.At(step)
	if l.idle() {
		out.Clear()
		return nil
	}
	if l.selectByAddress(out, step) {
		return nil
	}
	if l.Update != "synchronous" {
		out.Copy(l.Population.Outputs.At(step - 1))
	}
	l.gatherField(step)
	if err := moveV(); err != nil {
		return err
	}
	l.giveOutput(out, step)
	return nil
}

// idle reports whether these are input fibers to which nothing is shown. They are then silent, and not
// at the output that a field of zero would give.
func (l *Cells) idle() bool {
	return l.isInput && len(l.Population.Afferents) == 0 && !l.driven && l.summed == nil && l.settings.Adjustable == nil && l.Noise == 0 && l.Bias == units.Value{}
}

// hasInput counts spiking sources as input even between their spikes.
func (l *Cells) hasInput(step int64) bool {
	for _, a := range l.Population.Afferents {
		if *a.Silent || a.From.Silent || a.From.Name == l.Population.Regulator {
			continue
		}
		if !a.From.Graded || len(a.Arrivals(step).Active()) > 0 {
			return true
		}
	}
	return l.driven || l.summed != nil || l.Noise > 0 || l.Bias.Distribution != units.Constant || l.own["bias"].List != nil
}

func (l *Cells) gatherField(step int64) {
	p := l.Population
	if l.Field == nil {
		l.Field = make([]float32, p.Count)
		l.fillBiases()
	}
	copy(l.Field, l.biases)
	clear(l.scale)
	if l.Noise > 0 {
		stream := p.Run.Named("noise").At(step).Stream()
		for cell := range l.Field {
			l.Field[cell] += float32(l.noises.of(cell) * stream.Normal())
		}
	}
	kernel.AddScaled(l.Field[:len(l.drive)], l.drive, 1)
	kernel.AddScaled(l.Field[:len(l.summed)], l.summed, 1)
	for _, a := range p.Afferents {
		a.AddTo(l.targetOf(a), a.Arrivals(step), 1)
	}
}

func (l *Cells) targetOf(a *dynamics.Afferent) []float32 {
	if a.Receptor == scaleReceptor {
		return l.scale
	}
	return l.Field
}

// Integrate moves v toward the field, exactly for a field that is constant over the step.
func (l *Cells) Integrate() error {
	for _, h := range l.Field {
		if !(-1e30 < h && h < 1e30) {
			return neuron.ErrRunaway
		}
	}
	for cell, v := range l.V {
		change := float32((l.Field[cell] - v) * float32(l.approaches.of(cell)))
		if l.carry != nil {
			change += l.carry[cell]
			l.carry[cell] = change - (v + change - v)
		}
		v += change
		if v*v == 0 { // it would soon be a slow denormal number
			v = 0
		}
		l.V[cell] = v
	}
	return nil
}

// openField gives up the short cut, which never works the field out.
func (l *Cells) openField() func(cell int) float32 {
	for i := 0; l.addresses != nil && l.Population.Now() > 0 && i < len(l.Field); i++ {
		l.Field[i] = float32(math.NaN()) // cells that were selected by address have had none
	}
	l.addresses = nil
	return func(cell int) float32 {
		if l.Field == nil || l.Population.Silent || l.Population.Clamped(cell) {
			return 0
		}
		return l.Field[cell]
	}
}

func (l *Cells) openV() func(cell int) float32 {
	if l.V == nil {
		return l.openField()
	}
	return func(cell int) float32 { return l.V[cell] }
}

// offerVariables lets synapses from equations write a term of the field, and v if the cells have one.
func (l *Cells) offerVariables() {
	offer := func(name string, values *[]float32) {
		l.Population.Reachable.Add(state.Variable{Name: name, Writable: true, Integrated: name == "v", Reach: func() state.Access {
			if *values == nil {
				return state.Access{Compute: func(int64, int) float64 { return 0 }}
			}
			return state.Access{Narrow: *values, Scale: 1}
		}})
	}
	if offer(neuron.InputName, &l.summed); l.Tau > 0 {
		offer("v", &l.V)
	}
}
