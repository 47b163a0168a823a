package dynamics

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/snapshot"
)

// MostEvents bounds the mean number of Poisson events of one cell in one step.
const MostEvents = 1e5

// Source is a population of input cells that fire at a rate, at given times, or both.
type Source struct {
	key        Keys
	dt         float64
	cuts       []int
	background []float32
	means      []float32 // spikes a step
	chances    []uint32  // of at least one
	phases     []float64 // of regular cells
	given      []givenSpike
	scratch    [][]uint32
	excessive  bool
}

type givenSpike struct {
	step int64
	cell uint32
}

func (a givenSpike) compare(b givenSpike) int {
	return cmp.Or(cmp.Compare(a.step, b.step), cmp.Compare(a.cell, b.cell))
}

// NewSource returns a population at its start. Cuts are the shards' edges.
func NewSource(p cells.Source, cuts []int, dt units.Time, key Keys) *Source {
	count := cuts[len(cuts)-1]
	s := &Source{key: key, dt: float64(dt), cuts: cuts, background: make([]float32, count),
		means: make([]float32, count), chances: make([]uint32, kernel.Padded(count))}
	key.Traits.Named("rate").Fill(s.background, p.Rate)
	if p.Process == "regular" {
		s.phases = make([]float64, count)
	}
	for _, spike := range p.Spikes {
		s.given = append(s.given, givenSpike{int64(math.Round(float64(spike.Time / dt))), uint32(spike.Cell)})
	}
	slices.SortFunc(s.given, givenSpike.compare)
	for i := range cuts[1:] {
		s.scratch = append(s.scratch, make([]uint32, kernel.Padded(cuts[i+1]-cuts[i])))
	}
	s.Drive(make([]float32, count))
	s.Reset()
	return s
}

// Drive implements Spiker. A negative total counts as zero.
func (s *Source) Drive(rates []float32) {
	last, chance := float32(0), uint32(0)
	for i, rate := range rates {
		mean := float32(float64(max(0, rate+s.background[i])) * s.dt / 1000)
		if mean != last {
			last, chance = mean, uint32(min(math.Round((1-portable.Exp(-float64(mean)))*0x1p32), math.MaxUint32))
			s.excessive = s.excessive || !(mean <= MostEvents)
		}
		s.means[i], s.chances[i] = mean, chance
	}
}

// Reset implements Spiker.
func (s *Source) Reset() {
	stream := s.key.Named("phase").Stream()
	for i := range s.phases {
		s.phases[i] = stream.Float()
	}
}

// Step implements Spiker.
func (s *Source) Step(spikes []uint32, shard int, step int64) ([]uint32, error) {
	if s.excessive {
		return spikes, errors.New("an input rate has run away or is not finite")
	}
	start, from, to := len(spikes), s.cuts[shard], s.cuts[shard+1]
	if s.phases == nil {
		spikes = s.firePoisson(spikes, shard, uint64(s.key.At(step)))
	} else {
		for cell := from; cell < to; cell++ {
			for s.phases[cell] += float64(s.means[cell]); s.phases[cell] >= 1; s.phases[cell]-- {
				spikes = append(spikes, uint32(cell))
			}
		}
	}
	if len(s.given) > 0 {
		spikes = s.Given(spikes, from, to, step)
		slices.Sort(spikes[start:])
	}
	return spikes, nil
}

func (s *Source) firePoisson(spikes []uint32, shard int, key uint64) []uint32 {
	first := uint32(s.cuts[shard])
	for _, local := range kernel.DrawBelow(s.chances[first:kernel.Padded(s.cuts[shard+1])], first, key, s.scratch[shard]) {
		cell := first + local
		spikes = append(spikes, cell)
		// A second spike is less likely than mean²/2, so most draws need no table.
		if mean, draw := float64(s.means[cell]), kernel.Draw(cell, key); float64(draw) <= mean*mean*0x1p31 {
			var room [64]uint32
			for range kernel.Events(draw, random.PoissonTail(room[:0], mean)) - 1 {
				spikes = append(spikes, cell)
			}
		}
	}
	return spikes
}

// Given appends the given spikes of a range of cells at a step.
func (s *Source) Given(spikes []uint32, from, to int, step int64) []uint32 {
	i, _ := slices.BinarySearchFunc(s.given, givenSpike{step, uint32(from)}, givenSpike.compare)
	for ; i < len(s.given) && s.given[i].step == step && int(s.given[i].cell) < to; i++ {
		spikes = append(spikes, s.given[i].cell)
	}
	return spikes
}

// Walk implements Spiker.
func (s *Source) Walk(c *snapshot.Codec) { snapshot.Array(c, s.phases) }
