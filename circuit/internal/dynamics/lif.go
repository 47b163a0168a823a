package dynamics

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// Spiker is a spiking population, cut into shards that different workers may step at once.
type Spiker interface {
	// Step appends the shard's spikes, in ascending order.
	Step(spikes []uint32, shard int, step int64) ([]uint32, error)
	// Drive sets each cell's outside input: a current in pA, or for input cells a rate in Hz.
	Drive(amounts []float32)
	Reset()
	Walk(*snapshot.Codec)
}

// Inlet is where synapses act: a weight times Scale is added to the target's Level.
type Inlet struct {
	Level []float32
	Scale float32
}

// Jump names the inlet of voltage jumps.
const Jump = "jump"

// LIF is a population of integrate-and-fire cells. Only inlets that are in use take memory or time.
type LIF struct {
	V []float32

	params  cells.Membrane
	count   int
	dt      float64
	key     Keys
	holdFor int64
	whole   kernel.Membrane
	inlets  map[string]Inlet
	opened  []string
	biases  []float32
	steady  []float32 // uneven biases and the drive
	ahp     Inlet
	adapt   Inlet
	poisson []poissonInput
	cuts    []int
	shards  []lifShard
}

type lifShard struct {
	kernel.Membrane
	first int
	fired []uint32
	held  []uint32 // in the order of release
	until []int64  // the last step of each
	freed int      // how many at the front of held are past
	_     [64]byte
}

type poissonInput struct {
	level  []float32
	weight float32
	tail   []uint32
	key    random.Key
}

// PoissonInlet names the inlet on which a Poisson input acts.
func PoissonInlet(p cells.Poisson) string {
	switch {
	case p.Weight.Unit == units.Millivolt:
		return Jump
	case p.Receptor == "":
		return "ampa"
	}
	return p.Receptor
}

// NewLIF returns a population at its start, with the named inlets. Cuts are the shards' edges.
func NewLIF(p cells.Membrane, inlets []string, cuts []int, dt units.Time, key Keys) *LIF {
	count := cuts[len(cuts)-1]
	l := &LIF{params: p, count: count, dt: float64(dt), key: key, cuts: cuts, inlets: map[string]Inlet{},
		V: make([]float32, kernel.Padded(count)), holdFor: int64(math.Round(float64(p.TRef / dt))),
		shards: make([]lifShard, len(cuts)-1)}
	leak, drive := float64(float64(p.GLeak)*l.perCharge()), float64(float64(p.GLeak)*float64(p.ELeak))
	if p.IBias.Distribution == units.Constant {
		drive += p.IBias.A
	}
	l.whole = kernel.Membrane{Leak: float32(leak), Drive: float32(drive * l.perCharge()),
		LeakShare: float32(meanDecay(leak)), Threshold: float32(p.VThreshold)}
	l.openAll(inlets)
	if p.IBias.Distribution != units.Constant {
		l.biases = make([]float32, count)
		key.Traits.Named("bias").Fill(l.biases, p.IBias)
		l.Drive(make([]float32, count))
	}
	l.cut()
	l.Reset()
	return l
}

func (l *LIF) perCharge() float64 { return l.dt / float64(l.params.Capacitance) }

// meanDecay is the mean of exp(-t) from 0 to x.
func meanDecay(x float64) float64 {
	if x < 1e-8 {
		return 1
	}
	return (1 - portable.Exp(-x)) / x
}

func (l *LIF) openAll(inlets []string) {
	p := l.params
	for _, input := range p.Poisson {
		inlets = append(inlets, PoissonInlet(input))
	}
	slices.Sort(inlets)
	for _, name := range slices.Compact(inlets) {
		if name == Jump {
			l.whole.Jump = make([]float32, len(l.V))
			l.inlets[name] = Inlet{l.whole.Jump, 1}
		} else {
			l.open(name, p.Receptors[name].Tau, p.Receptors[name].Reversal)
		}
	}
	if p.AHP != nil {
		l.ahp = l.open("ahp", p.AHP.Tau, &p.AHP.Reversal)
	}
	if p.Adaptation != nil {
		l.adapt = l.open("adaptation", p.Adaptation.Tau, nil)
	}
	for _, name := range schema.Names(p.Poisson) {
		input := p.Poisson[name]
		inlet := l.inlets[PoissonInlet(input)]
		l.poisson = append(l.poisson, poissonInput{inlet.Level, float32(input.Weight.A) * inlet.Scale,
			random.PoissonTail(nil, float64(input.Rate)*l.dt/1000), l.key.Named("poisson").Named(name)})
	}
}

func (l *LIF) open(name string, tau units.Time, reversal *units.Voltage) Inlet {
	x := l.dt / float64(tau)
	inlet := Inlet{l.channel(float32(portable.Exp(-x)), reversal), float32(meanDecay(x) * l.perCharge())}
	l.inlets[name], l.opened = inlet, append(l.opened, name)
	return inlet
}

func (l *LIF) channel(decay float32, reversal *units.Voltage) []float32 {
	c := kernel.Channel{Values: make([]float32, len(l.V)), Decay: decay}
	if reversal == nil {
		l.whole.Currents = append(l.whole.Currents, c)
	} else {
		c.Reversal = float32(*reversal)
		l.whole.Conductances = append(l.whole.Conductances, c)
	}
	return c.Values
}

// cut gives each shard its view of the arrays.
func (l *LIF) cut() {
	for i := range l.shards {
		s, from, to := &l.shards[i], l.cuts[i], kernel.Padded(l.cuts[i+1])
		views := func(channels []kernel.Channel) []kernel.Channel {
			channels = slices.Clone(channels)
			for k := range channels {
				channels[k].Values = channels[k].Values[from:to]
			}
			return channels
		}
		s.Membrane, s.first, s.fired = l.whole, from, make([]uint32, to-from)
		s.V, s.Conductances, s.Currents = l.V[from:to], views(l.whole.Conductances), views(l.whole.Currents)
		if s.Jump != nil {
			s.Jump = s.Jump[from:to]
		}
	}
}

// Inlet returns a receptor, "ahp", "adaptation" or Jump. Its Level is nil if it is not in use.
func (l *LIF) Inlet(name string) Inlet { return l.inlets[name] }

// Couple opens the inlets of a set of gap junctions: their constant total conductance, which is
// integrated with the leak and so is stable, and the pull Σ g·V of the partners in the coming step.
func (l *LIF) Couple() (conductance, pull Inlet) {
	defer l.cut()
	scale := float32(l.perCharge())
	return Inlet{l.channel(1, new(units.Voltage)), scale}, Inlet{l.channel(0, nil), scale}
}

// Drive implements Spiker.
func (l *LIF) Drive(currents []float32) {
	if l.steady == nil {
		l.steady = l.channel(1, nil)
		l.cut()
	}
	for i, current := range currents {
		if l.biases != nil {
			current += l.biases[i]
		}
		l.steady[i] = current * float32(l.perCharge())
	}
}

// Reset implements Spiker.
func (l *LIF) Reset() {
	start := units.Of(float64(l.params.ELeak), units.Millivolt)
	if l.params.VStart != nil {
		start = *l.params.VStart
	}
	l.key.Named("start").Fill(l.V, start)
	for _, inlet := range l.inlets {
		clear(inlet.Level)
	}
	for i := range l.shards {
		l.shards[i].release(len(l.shards[i].held))
	}
}

// Step implements Spiker.
func (l *LIF) Step(spikes []uint32, shard int, step int64) ([]uint32, error) {
	s := &l.shards[shard]
	l.addPoisson(s, step, true)
	fired := s.Step(s.fired)
	l.addPoisson(s, step, false)
	reset := float32(l.params.VReset)
	s.hold(step, reset)
	for _, local := range fired {
		v, cell := s.V[local], s.first+int(local)
		switch {
		case cell >= l.count:
			s.V[local] = reset
		case v <= s.Threshold: // it is being held
		case !(v < runaway):
			return spikes, ErrRunaway
		default:
			spikes = append(spikes, uint32(cell))
			l.afterSpike(s, local, step)
		}
	}
	if step%kernel.FlushEvery == 0 {
		return spikes, l.tidy(s, step)
	}
	return spikes, nil
}

// runaway is a voltage, in mV, that no model means to reach.
const runaway = 1e9

func (l *LIF) addPoisson(s *lifShard, step int64, jumps bool) {
	for _, input := range l.poisson {
		if isJump := s.Jump != nil && &input.level[0] == &l.whole.Jump[0]; isJump == jumps {
			kernel.AddPoisson(input.level[s.first:][:len(s.V)], uint32(s.first), uint64(input.key.At(step)), input.tail, input.weight)
		}
	}
}

// hold undoes the integration of refractory cells. Few are, so this beats a mask in the kernel.
func (s *lifShard) hold(step int64, reset float32) {
	for s.freed < len(s.held) && s.until[s.freed] < step {
		s.freed++
	}
	if 2*s.freed > len(s.held) {
		s.release(s.freed)
	}
	v, held := s.V, s.held[s.freed:]
	for ; len(held) >= 4; held = held[4:] {
		v[held[0]], v[held[1]], v[held[2]], v[held[3]] = reset, reset, reset, reset
	}
	for _, cell := range held {
		v[cell] = reset
	}
}

func (s *lifShard) release(n int) {
	s.held, s.until, s.freed = s.held[:copy(s.held, s.held[n:])], s.until[:copy(s.until, s.until[n:])], 0
}

func (l *LIF) afterSpike(s *lifShard, local uint32, step int64) {
	p, cell := &l.params, s.first+int(local)
	if !p.NoReset {
		s.V[local] = float32(p.VReset)
		s.held, s.until = append(s.held, local), append(s.until, step+l.holdFor)
	}
	if p.AHP != nil {
		l.ahp.Level[cell] = float32(p.AHP.Conductance) * l.ahp.Scale
	}
	if p.Adaptation != nil {
		l.adapt.Level[cell] -= float32(float32(p.Adaptation.Increment) * l.adapt.Scale)
	}
}

func (l *LIF) tidy(s *lifShard, step int64) error {
	kernel.Flush(s.V)
	for _, c := range s.Conductances {
		kernel.Flush(c.Values)
	}
	for _, c := range s.Currents {
		if c.Decay != 1 {
			kernel.Flush(c.Values)
		}
	}
	if step%(16*kernel.FlushEvery) == 0 {
		for _, v := range s.V[:min(len(s.V), l.count-s.first)] {
			if v < -runaway {
				return ErrRunaway
			}
		}
	}
	return nil
}

// Walk implements Spiker.
func (l *LIF) Walk(c *snapshot.Codec) {
	snapshot.Array(c, l.V[:l.count])
	for _, name := range l.opened {
		snapshot.Array(c, l.inlets[name].Level[:l.count])
	}
	until := make([]int64, l.count)
	for i := range l.shards {
		s := &l.shards[i]
		for k := s.freed; k < len(s.held); k++ {
			until[s.first+int(s.held[k])] = s.until[k]
		}
	}
	snapshot.Array(c, until)
	for i := 0; c.Loading() && i < len(l.shards); i++ {
		s := &l.shards[i]
		s.release(len(s.held))
		for local, step := range until[l.cuts[i]:l.cuts[i+1]] {
			if step > 0 {
				s.held, s.until = append(s.held, uint32(local)), append(s.until, step)
			}
		}
		slices.SortFunc(s.held, func(a, b uint32) int { return cmp.Compare(until[s.first+int(a)], until[s.first+int(b)]) })
		slices.Sort(s.until)
	}
}
