package scenarios

import (
	"slices"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
)

// batch is how many trials' cues are announced to the circuit together.
const batch = 256

// protocol feeds a phase's patterns and stimuli to a circuit. All that it gives follows from the
// trial and the step, so it has no state to save.
type protocol struct {
	*phase
	circuit *circuit.Circuit
	feeds   []*feed
	order   []uint32
	pass    int64 // that order belongs to
	coming  [][]float32
}

// feed is all the input of one population.
type feed struct {
	cells   *circuit.Population
	shown   *presentation
	frame   int64
	values  []float32
	stimuli []*stimulus
	amounts [][]float32
	levels  []float32
	drive   []float32
}

// newProtocol sets the circuit's switches, and ends the inputs of the phase before.
func newProtocol(m *model, p *phase, c *circuit.Circuit) *protocol {
	r := &protocol{phase: p, circuit: c, pass: -1}
	for name := range m.checked.Projections {
		c.Synapses(name).Silence(slices.Contains(p.Silence, name))
		c.Synapses(name).Freeze(slices.Contains(p.Freeze, name))
	}
	for _, name := range schema.Names(m.spec.Cells) {
		f, count := &feed{cells: c.Population(name)}, m.spec.Cells[name].Count
		f.cells.Silence(slices.Contains(p.Silence, name))
		f.cells.Clamp(nil)
		f.cells.Drive(nil)
		for _, s := range p.shown {
			if s.cells == name {
				f.shown, f.values = s, make([]float32, count)
			}
		}
		for _, s := range p.stimuli {
			if s.Cells == name {
				f.stimuli, f.amounts, f.levels = append(f.stimuli, s), append(f.amounts, s.amounts(count, f.cells.Positions())), append(f.levels, 0)
			}
		}
		if f.stimuli != nil || f.shown != nil && f.shown.spiking {
			f.drive = make([]float32, count)
		}
		if f.shown != nil || f.stimuli != nil {
			r.feeds = append(r.feeds, f)
		}
	}
	return r
}

// item says which patterns a trial shows.
func (r *protocol) item(trial int64) int64 {
	place := trial % r.Trials
	if r.items == 0 {
		return place
	}
	if r.Shuffle {
		if pass := trial / r.Trials; pass != r.pass {
			r.order, r.pass = slices.Grow(r.order[:0], int(r.Trials))[:r.Trials], pass
			stream := r.key.Named("order").At(pass).Stream()
			stream.Order(r.order)
		}
		place = int64(r.order[place])
	}
	return place % r.items
}

// announce tells the circuit the cues of the coming trials.
func (r *protocol) announce(trial int64) {
	for _, f := range r.feeds {
		if f.shown == nil {
			continue
		}
		f.cells.Announce(func() [][]float32 {
			n := min(batch, r.trials-trial)
			for i := range n {
				if int(i) == len(r.coming) {
					r.coming = append(r.coming, nil)
				}
				r.coming[i] = slices.Grow(r.coming[i][:0], len(f.values))[:len(f.values)]
				f.shown.fill(r.coming[i], trial+i, r.item(trial+i), 0)
			}
			return r.coming[:n]
		})
	}
}

// apply sets the inputs for the step after t, and returns the step up to which they stay. With
// fresh it sets them whether or not they have changed.
func (r *protocol) apply(trial, t int64, fresh bool) (until int64) {
	until = r.steps
	for _, f := range r.feeds {
		changed := fresh
		if s := f.shown; s != nil {
			frame, lasts := s.frame(t)
			if until = min(until, lasts); fresh || frame != f.frame {
				f.frame, changed = frame, true
				f.show(trial, r.item(trial))
			}
		}
		for i, s := range f.stimuli {
			level, lasts := s.level(trial, t, r.probe(trial))
			until, changed, f.levels[i] = min(until, lasts), changed || level != f.levels[i], level
		}
		if changed && f.drive != nil {
			f.sumDrive()
		}
	}
	return until
}

func (f *feed) show(trial, item int64) {
	if f.frame < 0 {
		f.cells.Clamp(nil)
		return
	}
	if f.shown.fill(f.values, trial, item, f.frame); !f.shown.spiking {
		f.cells.Clamp(f.values)
	}
}

func (f *feed) sumDrive() {
	clear(f.drive)
	if f.shown != nil && f.shown.spiking && f.frame >= 0 {
		copy(f.drive, f.values)
	}
	for i, amounts := range f.amounts {
		kernel.AddScaled(f.drive, amounts, f.levels[i])
	}
	f.cells.Drive(f.drive)
}

// cue returns the first pattern shown in a trial, or nil.
func (r *protocol) cue(trial int64) []float32 {
	if len(r.shown) == 0 {
		return nil
	}
	values := make([]float32, r.shown[0].set.Length)
	r.shown[0].fill(values, trial, r.item(trial), 0)
	return values
}
