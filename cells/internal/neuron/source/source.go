// Package source runs spiking input cells, such as mossy and climbing fibers. They have no membrane: they fire at
// random, at even intervals or at given times, and one cell may fire several times in a step.
package source

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// Source holds the parameters of spiking input cells.
type Source struct {
	Rate      units.Value `unit:"Hz" cell:"yes" doc:"background rate, to which stimuli add"`
	Process   string      `oneof:"poisson regular" doc:"random or evenly spaced spikes"`
	DeadTime  units.Time  `min:"0" cell:"yes" doc:"the shortest interval between random spikes; the mean rate stays as given"`
	EachTrial bool        `doc:"given spikes count from the start of each trial, not of the run"`
	// Spikes are fired besides those of the rate, in any order.
	Spikes []Spike `key:"-"`
}

// Spike is a given spike of an input cell.
type Spike struct {
	Cell int
	Time units.Time
}

func (s Source) check(own neuron.ByCell, count int, dt units.Time) error {
	var problems schema.Problems
	if s.Rate.A < 0 || slices.ContainsFunc(own["rate"].List, func(rate float64) bool { return rate < 0 }) {
		problems.Add(schema.Path{"rate"}, "cannot be negative")
	}
	neuron.CheckEventRate(&problems, schema.Path{"rate"}, s.Rate.A, dt)
	if _, differs := own["dead_time"]; !differs {
		_, err := schema.Steps(s.DeadTime, dt)
		problems.Merge(schema.Path{"dead_time"}, err)
	}
	if s.DeadTime > 0 && s.Process == "regular" {
		problems.Add(schema.Path{"dead_time"}, "is for random spikes, not for regular ones")
	} else if s.Rate.A*float64(s.DeadTime) > 1000 && len(own) == 0 {
		problems.Add(schema.Path{"dead_time"}, "allows at most %.6g Hz, which is below the rate", 1000/s.DeadTime)
	}
	for _, spike := range s.Spikes {
		if s.EachTrial && spike.Time < dt/2 {
			problems.Add(schema.Path{"each_trial"}, "cannot repeat a spike at 0 ms, which is the end of the trial before; "+
				"the earliest time is one step")
		}
		_, err := schema.Steps(spike.Time, dt)
		problems.Merge(schema.Path{"spikes"}, err)
		if spike.Cell < 0 || spike.Cell >= count {
			problems.Add(schema.Path{"spikes"}, "there is no cell %d among %d, counting from 0", spike.Cell, count)
		}
	}
	return problems.Err()
}

// inputCells are fibers without a membrane. They fire at a rate, at given times, or both.
type inputCells struct {
	Source
	settings   neuron.Settings
	population *dynamics.Population

	background    []float32  // Hz
	means         []float32  // spikes a step
	probabilities []uint32   // of at least one spike in a step, in units of 2^-32
	excessive     bool       // a rate is beyond all use
	phases        []float64  // how far each regular cell is toward its next spike; nil for Poisson cells
	dead          *deadTimes // nil without any
	given, played []givenSpike
	scratch       [][]uint32 // for each block
}

// New returns spiking input cells.
func New(source Source, s neuron.Settings) dynamics.Model {
	return &inputCells{Source: source, settings: s}
}

type givenSpike struct {
	step int64
	cell uint32
}

func (a givenSpike) compare(b givenSpike) int {
	return cmp.Or(cmp.Compare(a.step, b.step), cmp.Compare(a.cell, b.cell))
}

// Init implements [dynamics.Model].
func (m *inputCells) Init(p *dynamics.Population) error {
	m.population = p
	p.BytesPerCell = float64(28 + 4*len(m.settings.Receptors))
	p.NanosecondsPerCell = 0.3
	p.Accept = refuseSynapses
	p.Drive, p.Play = m.setDrive, m.play
	p.Variables.Add(state.Variable{Reset: m.drawPhases, Serialize: func(c *snapshot.Codec) { snapshot.Part(c, m.phases) }})
	p.DriveUnit = new(units.Hertz)
	own, err := m.settings.Resolve(p)
	if p.Checking || err != nil {
		return cmp.Or(err, m.check(own, p.Count, p.DT))
	}

	m.background = make([]float32, p.Count)
	own.Fill(m.background, "rate", m.Rate, p.Traits.Named("rate"), p)
	isSilent := !slices.ContainsFunc(m.background, func(rate float32) bool { return rate != 0 })
	p.Repeats, p.DrawsOnDrive = isSilent && (len(m.Spikes) == 0 || m.EachTrial), true
	dead := own.Or("dead_time", float64(m.DeadTime), units.Millisecond)
	if m.Process != "regular" && (dead.List != nil || m.DeadTime > 0) {
		m.dead = newDeadTimes(dead, m.background, p)
	}
	m.means = make([]float32, p.Count)
	m.probabilities = make([]uint32, kernel.Padded(p.Count))
	m.setDrive(make([]float32, p.Count))
	if m.Process == "regular" {
		m.phases = make([]float64, p.Count)
		m.drawPhases(0)
	}
	for i := range len(p.Cuts) - 1 {
		m.scratch = append(m.scratch, make([]uint32, kernel.Padded(p.Cuts[i+1]-p.Cuts[i])))
	}

	m.takeGiven()
	return nil
}

func (m *inputCells) takeGiven() {
	p := m.population
	for _, spike := range m.Spikes {
		step := int64(math.Round(float64(spike.Time / p.DT)))
		if step == 0 {
			p.InitialSpikes = append(p.InitialSpikes, uint32(spike.Cell))
		}
		if cell := spike.Cell - p.First; 0 <= cell && cell < p.Count {
			m.given = append(m.given, givenSpike{step, uint32(cell)})
		}
	}
	slices.Sort(p.InitialSpikes)
	slices.SortFunc(m.given, givenSpike.compare)
}

func (m *inputCells) play(pairs []uint32) {
	m.played = m.played[:0]
	for pair := range slices.Chunk(pairs, 2) {
		if cell := int(pair[1]) - m.population.First; 0 <= cell && cell < m.population.Count {
			m.played = append(m.played, givenSpike{int64(pair[0]), uint32(cell)})
		}
	}
	slices.SortFunc(m.played, givenSpike.compare)
}

func refuseSynapses(dynamics.Synapse) (map[string]float64, error) {
	return nil, schema.Fault("to",
		"spiking input cells have no membrane and take no synapses; use a type such as olive or lif")
}

// setDrive adds a rate in Hz to each cell's own. A negative total counts as zero.
func (m *inputCells) setDrive(rates []float32) {
	dt := float64(m.population.DT)
	var lastMean float32
	var probability uint32
	for cell, rate := range rates {
		mean := float32(float64(max(0, rate+m.background[cell])) * dt / 1000)
		if mean != lastMean { // neighbours mostly share a rate, and the exponential is expensive
			lastMean = mean
			probability = uint32(min(math.Round((1-portable.Exp(-float64(mean)))*0x1p32), math.MaxUint32))
			m.excessive = m.excessive || !(mean <= neuron.MostEvents)
		}
		m.means[cell] = mean
		m.probabilities[cell] = probability
		if m.dead != nil {
			m.probabilities[cell] = m.dead.probability(cell, float64(mean))
		}
	}
}

func (m *inputCells) drawPhases(int64) {
	stream := m.population.Run.Named("phase").Stream()
	for range m.population.First * min(len(m.phases), 1) { // the draws of other ranks' cells
		stream.Float()
	}
	for cell := range m.phases {
		m.phases[cell] = stream.Float()
	}
}

// Step implements [dynamics.Model].
func (m *inputCells) Step(b *dynamics.Block) error {
	if m.excessive {
		return neuron.ErrExcessiveRate
	}
	earlier := len(b.Spikes)
	if m.phases == nil {
		m.firePoisson(b)
	} else {
		m.fireRegular(b)
	}
	if len(m.given)+len(m.played) > 0 {
		inTrial := b.Step - m.population.TrialStart()
		fireListed(b, m.played, inTrial)
		if m.EachTrial {
			fireListed(b, m.given, inTrial)
		} else {
			fireListed(b, m.given, b.Step)
		}
		slices.Sort(b.Spikes[earlier:])
	}
	return nil
}

func (m *inputCells) firePoisson(b *dynamics.Block) {
	key, offset := uint64(m.population.Run.At(b.Step)), m.population.First
	probabilities := m.probabilities[b.First:kernel.Padded(b.End)]
	for _, local := range kernel.DrawBelow(probabilities, uint32(offset+b.First), key, m.scratch[b.Index]) {
		cell := b.First + int(local)
		if m.dead != nil {
			m.dead.fire(b, cell)
			continue
		}
		b.Fire(cell)
		// A second spike is less likely than mean²/2, so most draws need no table.
		mean := float64(m.means[cell])
		if draw := kernel.Draw(uint32(offset+cell), key); float64(draw) <= mean*mean*0x1p31 {
			var room [64]uint32
			for range kernel.Events(draw, random.PoissonTail(room[:0], mean)) - 1 {
				b.Fire(cell)
			}
		}
	}
}

func (m *inputCells) fireRegular(b *dynamics.Block) {
	for cell := b.First; cell < b.End; cell++ {
		m.phases[cell] += float64(m.means[cell])
		for m.phases[cell] >= 1 {
			m.phases[cell]--
			b.Fire(cell)
		}
	}
}

func fireListed(b *dynamics.Block, spikes []givenSpike, step int64) {
	first, _ := slices.BinarySearchFunc(spikes, givenSpike{step, uint32(b.First)}, givenSpike.compare)
	for _, spike := range spikes[first:] {
		if spike.step != step || int(spike.cell) >= b.End {
			break
		}
		b.Fire(int(spike.cell))
	}
}
