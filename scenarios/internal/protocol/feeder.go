package protocol

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/build"
)

// Batch is how many trials' cues are announced to the circuit together.
const Batch = 256

// Feeder feeds a phase's patterns and stimuli to a circuit. All that it gives follows from the
// trial and the step, so it has no state to save.
type Feeder struct {
	*Phase
	circuit *circuit.Circuit
	outside *Outside
	all     map[string]*feed // by the keys of Outside
	feeds   []*feed          // those that have any input
	order   []uint32
	pass    int64 // that order belongs to
	coming  [][]float32
	dt      units.Time
	kind    *trialType // of the present trial
	silence func(names []string)
}

// feed is all the input of one population, or of one of its Poisson inputs.
type feed struct {
	cells          *circuit.Population
	set            func(drive []float32)
	shown          *Presentation
	frame          int64
	values         []float32
	stimuli        []*stimulus
	amounts        [][]float32
	levels         []float32
	drive          []float32
	count          int
	active         bool // it is among the feeds
	outside, clamp []float32
	electrode
}

// NewFeeder sets the circuit's switches, and ends the inputs of the phase before.
func NewFeeder(b *build.Blueprint, p *Phase, c *circuit.Circuit, outside *Outside) *Feeder {
	feeder := &Feeder{Phase: p, circuit: c, outside: outside, all: map[string]*feed{}, pass: -1, dt: b.Spec.DT}
	feeder.silence = func(names []string) {
		for name := range b.Checked.Projections {
			c.Synapses(name).Silence(slices.Contains(names, name))
		}
		for _, name := range schema.Names(b.Cells) {
			c.Population(name).Silence(slices.Contains(names, name))
		}
	}
	for name := range b.Checked.Projections {
		c.Synapses(name).Freeze(slices.Contains(p.Freeze, name))
	}
	for _, name := range schema.Names(b.Cells) {
		spec, cells := b.Cells[name], c.Population(name)
		cells.Clamp(nil)
		cells.Play(nil)
		feeder.add(&feed{cells: cells, set: cells.Drive}, name, "", spec.Count)
		feeder.all[name].openElectrode(b.Spec.Cells[b.PopulationOf(name)].Electrode)
		for _, input := range schema.Names(spec.Poisson) {
			if build.Spikes(spec) && !spec.Input {
				feeder.add(&feed{cells: cells, set: func(rates []float32) { cells.DrivePoisson(input, rates) }},
					name, input, spec.Count)
			}
		}
	}
	return feeder
}

// BeginTrial silences what the trial's type asks for. It must come before [Feeder.Apply].
func (feeder *Feeder) BeginTrial(trial int64) {
	before := feeder.kind
	if feeder.kind = feeder.types[feeder.typeOf(trial)]; before == nil || !slices.Equal(before.Silence, feeder.kind.Silence) {
		feeder.silence(slices.Concat(feeder.Silence, feeder.kind.Silence))
	}
}

// add gives a feed the phase's patterns and stimuli for a population, or for one of its Poisson inputs.
func (feeder *Feeder) add(f *feed, population, poisson string, count int) {
	key := driveKey(population, poisson)
	feeder.all[key], f.count, f.frame = f, count, -1
	f.set(nil)
	for _, s := range feeder.shown {
		if s.cells == population && poisson == "" && s.Set.Recordings == nil {
			f.shown, f.values = s, make([]float32, count)
		}
	}
	for _, s := range feeder.stimuliOnto[population] {
		if s.Poisson == poisson {
			f.stimuli = append(f.stimuli, s)
			f.amounts = append(f.amounts, s.amounts(count, f.cells))
			f.levels = append(f.levels, 0)
		}
	}
	if poisson != "" && !slices.ContainsFunc(f.amounts, differByCell) {
		count = 1 // so that a rate that changes in every step costs nothing for each cell
		for i, amounts := range f.amounts {
			f.amounts[i] = []float32{amounts[0]}
		}
	}
	if f.stimuli != nil || f.shown != nil && f.shown.spiking {
		f.drive = make([]float32, count)
	}
	if amounts := feeder.outside.Drives[key]; amounts != nil {
		f.setOutside(amounts)
		f.sumDrive()
	}
	if f.clamp = feeder.outside.Clamps[key]; len(f.clamp) > 0 {
		f.impose()
	}
	if f.shown != nil || f.drive != nil {
		feeder.activate(f)
	}
}

func (feeder *Feeder) activate(f *feed) {
	if !f.active {
		f.active, feeder.feeds = true, append(feeder.feeds, f)
	}
}

func differByCell(amounts []float32) bool { return slices.Min(amounts) != slices.Max(amounts) }

// Item says which patterns a trial shows.
func (feeder *Feeder) Item(trial int64) int64 {
	place := trial % feeder.Trials
	if feeder.Items == 0 {
		return place
	}
	if feeder.Shuffle {
		if pass := trial / feeder.Trials; pass != feeder.pass {
			feeder.order = slices.Grow(feeder.order[:0], int(feeder.Trials))[:feeder.Trials]
			feeder.pass = pass
			stream := feeder.key.Named("order").At(pass).Stream()
			stream.Order(feeder.order)
		}
		place = int64(feeder.order[place])
	}
	return place % feeder.Items
}

// Announce tells the circuit the cues of the coming trials.
func (feeder *Feeder) Announce(trial int64) {
	for _, f := range feeder.feeds {
		if f.shown == nil {
			continue
		}
		f.cells.Announce(func() [][]float32 {
			n := min(Batch, feeder.AllTrials-trial)
			for i := range n {
				if int(i) == len(feeder.coming) {
					feeder.coming = append(feeder.coming, nil)
				}
				feeder.coming[i] = slices.Grow(feeder.coming[i][:0], len(f.values))[:len(f.values)]
				f.shown.fill(feeder.coming[i], trial+i, feeder.Item(trial+i), 0)
			}
			return feeder.coming[:n]
		})
	}
}

// Apply sets the inputs for the step after t, and returns the step up to which they stay. With
// fresh it sets them whether or not they have changed.
func (feeder *Feeder) Apply(trial, t int64, fresh bool) (until int64) {
	until = feeder.Steps
	for _, s := range feeder.shown {
		if fresh && s.Set.Recordings != nil {
			feeder.circuit.Population(s.cells).Play(s.spikesOf(feeder.Item(trial), feeder.dt))
		}
	}
	for _, f := range feeder.feeds {
		changed := fresh
		if s := f.shown; s != nil {
			frame, lasts := s.frame(t)
			until = min(until, lasts)
			if fresh || frame != f.frame {
				f.frame, changed = frame, true
				f.show(trial, feeder.Item(trial))
			}
		}
		for i, s := range f.stimuli {
			level, lasts := s.level(feeder.kind, trial, t)
			until = min(until, lasts)
			changed = changed || math.Float32bits(level) != math.Float32bits(f.levels[i])
			f.levels[i] = level
		}
		if changed && f.drive != nil {
			f.sumDrive()
		}
	}
	return until
}

func (f *feed) show(trial, item int64) {
	if f.frame >= 0 {
		f.shown.fill(f.values, trial, item, f.frame)
	}
	f.impose()
}

// impose clamps binary and rate cells to what comes from outside, or else to their pattern, or frees them.
func (f *feed) impose() {
	switch {
	case len(f.clamp) > 0:
		f.cells.Clamp(f.clamp)
	case f.frame >= 0 && !f.shown.spiking:
		f.cells.Clamp(f.values)
	default:
		f.cells.Clamp(nil)
	}
}

func (f *feed) sumDrive() {
	clear(f.drive)
	if f.shown != nil && f.shown.spiking && f.frame >= 0 {
		copy(f.drive, f.values)
	}
	for i, amounts := range f.amounts {
		if s := f.stimuli[i]; !s.Clamp && s.Reversal == nil {
			kernel.AddScaled(f.drive, amounts, f.levels[i])
		}
	}
	f.setElectrode()
	if f.outside != nil {
		kernel.AddScaled(f.drive, f.outside, 1)
	}
	f.set(f.drive)
}

// Cue returns the first pattern shown in a trial, or nil.
func (feeder *Feeder) Cue(trial int64) []float32 {
	if len(feeder.shown) == 0 || feeder.shown[0].Set.Recordings != nil {
		return nil
	}
	values := make([]float32, feeder.shown[0].Set.Length)
	feeder.shown[0].fill(values, trial, feeder.Item(trial), 0)
	return values
}
