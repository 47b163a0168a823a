package cells

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// rateCells are binary or rate cells, with the equations of [Level].
//
// A step has three stages: gather each cell's field, move v toward it, and turn v into an output.
// level_output.go has the last, and addresses.go a short cut past all three for Kanerva's memory.
type rateCells struct {
	Level
	settings   settings
	isInput    bool
	dynamics   Dynamics
	population *dynamics.Population
	own        byCell

	field  []float32 // nil until it is first needed, which for addressed cells may be never
	biases []float32
	scale  []float32 // the input to the scale receptor; nil if there is none
	v      []float32 // nil where v is the field itself
	carry  []float32 // what the rounding of v leaves over; nil unless the step is fine
	drive  []float32
	driven bool // the drive is not zero everywhere

	approach   float32 // the share of its way to the field that v goes in a step
	activation func(float64) float64
	addresses  *dynamics.Afferent // set where the short cut can be taken

	ranked, turns []uint32
	flipped       *firing.Vector
}

// newRate returns binary or rate cells. Input cells are silent while nothing is shown to them.
func newRate(l Level, s settings, d Dynamics, isInput bool) *rateCells {
	return &rateCells{Level: l, settings: s, dynamics: d, isInput: isInput}
}

// scaleReceptor multiplies the threshold.
const scaleReceptor = "scale"

// Init implements [dynamics.Model].
func (l *rateCells) Init(p *dynamics.Population) error {
	fault := l.declare(p)
	var err error
	l.own, err = l.settings.resolve(p)
	if err = cmp.Or(fault, err); err != nil || p.Checking {
		return err
	}
	l.allocate(l.Tau > 0)
	p.Resets = append(p.Resets, l.reset)
	return nil
}

// declare tells the scheduler all that does not depend on the cells being built, and checks the parameters.
func (l *rateCells) declare(p *dynamics.Population) error {
	l.population = p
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
	p.Variables = []dynamics.Variable{{Name: "field", Open: l.openField}, {Name: "v", Open: l.openV}}
	p.Saved = append(p.Saved, func(c *snapshot.Codec) { snapshot.Array(c, l.v) })
	return l.Level.check()
}

func (l *rateCells) accept(s dynamics.Synapse) (map[string]float64, error) {
	var problems schema.Problems
	problems.Merge(nil, needPlainWeight(s, l.dynamics))
	if s.NamesReceptor() && s.Receptor != scaleReceptor {
		problems.Add(schema.Path{"receptor"},
			"%s cells have only the receptor %q, which multiplies the threshold", l.dynamics, scaleReceptor)
	}
	return nil, problems.Err()
}

func (l *rateCells) allocate(withV bool) {
	p := l.population
	l.activation = activations[l.Activation]
	if l.Tau > 0 {
		l.approach = float32(1 - portable.Exp(-float64(p.DT/l.Tau)))
	}
	if l.Tau > 0 && l.approach < fineShare {
		l.carry = make([]float32, p.Count)
		p.Supplement = append(p.Supplement, func(c *snapshot.Codec) { snapshot.Array(c, l.carry) })
	}
	if withV {
		l.v = make([]float32, p.Count)
		l.drawStart(0)
	}
	if slices.ContainsFunc(p.Afferents, func(a *dynamics.Afferent) bool { return a.Receptor == scaleReceptor }) {
		l.scale = make([]float32, p.Count)
	}
	if p.TakesTurns {
		l.turns = make([]uint32, p.Count)
		l.flipped = firing.New(p.Count)
	}
	if l.Radius != nil {
		l.Threshold = thresholdForRadius(*l.Radius, p.AddressBits)
	}
	l.addresses = l.findAddresses()
	l.showV(0)
}

func (l *rateCells) drawStart(step int64) {
	l.own.fill(l.v, "start", l.Start, l.population.Run.Named("start").At(step), l.population)
	clear(l.carry)
}

func (l *rateCells) reset(step int64) {
	l.drawStart(step)
	l.showV(step)
}

// showV makes it seem that the cells have always had their present v, for delayed projections to read.
// Cells without a v, and idle fibers, have given nothing.
func (l *rateCells) showV(step int64) {
	if l.v == nil || l.idle() && l.Start == (units.Value{}) {
		l.population.Outputs.Clear()
		return
	}
	output := make([]float32, len(l.v))
	for cell, v := range l.v {
		output[cell] = l.output(cell, v-float32(l.Threshold), 0, step)
	}
	l.population.Outputs.Fill(output)
}

func (l *rateCells) setDrive(amounts []float32) {
	l.drive = amounts
	l.driven = slices.ContainsFunc(amounts, func(x float32) bool { return x != 0 })
}

// hold sets v to match the clamp, so that the cells go on from there when released.
func (l *rateCells) hold(step int64) {
	if l.v == nil {
		return
	}
	clear(l.carry)
	clear(l.scale)
	for _, a := range l.population.Afferents {
		if a.Receptor == scaleReceptor {
			a.AddTo(l.scale, a.Arrivals(step), 1)
		}
	}
	for cell, output := range l.population.Clamp {
		l.v[cell] = l.threshold(cell) + l.excessFor(output)
	}
}

// Step implements [dynamics.Model].
func (l *rateCells) Step(b *Block) error { return l.step(b.Step, l.integrate) }

// step updates the cells, with moveV as the middle stage.
func (l *rateCells) step(step int64, moveV func() error) error {
	out := l.population.Outputs.At(step)
	if l.idle() {
		out.Clear()
		return nil
	}
	if l.selectByAddress(out, step) {
		return nil
	}
	if l.Update != "synchronous" {
		out.Copy(l.population.Outputs.At(step - 1))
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
func (l *rateCells) idle() bool {
	return l.isInput && len(l.population.Afferents) == 0 && !l.driven && l.Noise == 0 && l.Bias == units.Value{}
}

// hasInput counts spiking sources as input even between their spikes.
func (l *rateCells) hasInput(step int64) bool {
	for _, a := range l.population.Afferents {
		if *a.Silent || a.From.Silent || a.From.Name == l.population.Regulator {
			continue
		}
		if !a.From.Graded || len(a.Arrivals(step).Active()) > 0 {
			return true
		}
	}
	return l.driven || l.Noise > 0 || l.Bias.Distribution != units.Constant || l.own["bias"].List != nil
}

func (l *rateCells) gatherField(step int64) {
	p := l.population
	if l.field == nil {
		l.field = make([]float32, p.Count)
		l.biases = make([]float32, p.Count)
		l.own.fill(l.biases, "bias", l.Bias, p.Traits.Named("bias"), p)
	}
	copy(l.field, l.biases)
	clear(l.scale)
	if l.Noise > 0 {
		stream := p.Run.Named("noise").At(step).Stream()
		noise := l.Noise
		if l.NoiseTime > 0 {
			noise *= math.Sqrt(float64(l.NoiseTime / p.DT))
		}
		for cell := range l.field {
			l.field[cell] += float32(noise * stream.Normal())
		}
	}
	kernel.AddScaled(l.field[:len(l.drive)], l.drive, 1)
	for _, a := range p.Afferents {
		a.AddTo(l.targetOf(a), a.Arrivals(step), 1)
	}
}

func (l *rateCells) targetOf(a *dynamics.Afferent) []float32 {
	if a.Receptor == scaleReceptor {
		return l.scale
	}
	return l.field
}

// integrate moves v toward the field, exactly for a field that is constant over the step.
func (l *rateCells) integrate() error {
	for _, h := range l.field {
		if !(-1e30 < h && h < 1e30) {
			return errRunaway
		}
	}
	for cell, v := range l.v {
		change := float32((l.field[cell] - v) * l.approach)
		if l.carry != nil {
			change += l.carry[cell]
			l.carry[cell] = change - (v + change - v)
		}
		v += change
		if v*v == 0 { // it would soon be a slow denormal number
			v = 0
		}
		l.v[cell] = v
	}
	return nil
}

// openField gives up the short cut, which never works the field out.
func (l *rateCells) openField() func(cell int) float32 {
	for i := 0; l.addresses != nil && l.population.Now() > 0 && i < len(l.field); i++ {
		l.field[i] = float32(math.NaN()) // cells that were selected by address have had none
	}
	l.addresses = nil
	return func(cell int) float32 {
		if l.field == nil || l.population.Silent || len(l.population.Clamp) > 0 {
			return 0
		}
		return l.field[cell]
	}
}

func (l *rateCells) openV() func(cell int) float32 {
	if l.v == nil {
		return l.openField()
	}
	return func(cell int) float32 { return l.v[cell] }
}
