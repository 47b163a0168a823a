package protocol

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

// Most of a cerebellum's cells do not learn. Where they get the same input in every trial, their output is kept on a tape
// and played again.
//
// That is done unasked where it changes no bit. The last trial is then computed, so that the cells end in their true state.
// Values that have all but decayed are flushed at fixed steps of the run, so there is a tape for each place in that cycle.

type replaySpec struct {
	Cells  []string `need:"yes" doc:"populations that are computed only in the first trials"`
	Trials int64    `need:"yes" min:"1" doc:"how many trials of each type are stored, and then played in turn"`
}

// mostTapeBytes bounds the memory for tapes that nobody has asked for.
const mostTapeBytes = 128 << 20

// Tapes are those of a phase that is under way.
type Tapes struct {
	phase   *Phase
	circuit *circuit.Circuit
	counts  map[string]int // of the cells of each population that is replayed
	all     map[tapeKey]*firing.Tape
	seen    []int64 // the trials of each type before the present one
	next    int64
	// trialBytes is about the most that one trial adds.
	trialBytes float64
}

type tapeKey struct {
	population string
	kind, slot int64
}

func (r *Reader) checkReplay(path schema.Path, p *Phase) {
	for _, name := range p.Replay.Cells {
		if _, exists := r.Spec.Cells[name]; !exists {
			r.Decoder.Add(path.To("cells"), "%s", schema.Unknown("whole population", name, schema.Names(r.Spec.Cells)))
		} else if p.varies(name, r.Blueprint) {
			r.Decoder.Add(path.To("cells"), "%q gets patterns or a stimulus at a drawn time, which a stored trial would not follow", name)
		} else if slices.ContainsFunc(p.Measures, func(m *measure.Measure) bool { return r.PopulationOf(m.Cells) == name && m.NeedsState() }) {
			r.Decoder.Add(path.To("cells"), "only the output of %q would be replayed, but a measure needs its state", name)
		}
	}
	if r.Spec.Ranks != nil {
		r.Decoder.Add(path, "cannot be done on ranks")
	}
}

// varies reports whether a population's input from outside differs between trials of one type.
func (p *Phase) varies(population string, b *build.Blueprint) bool {
	for _, t := range p.types {
		for _, s := range t.stimuli {
			if s.population == population && t.isDrawn(s) {
				return true
			}
		}
	}
	return slices.ContainsFunc(p.shown, func(s *Presentation) bool { return b.PopulationOf(s.cells) == population })
}

// NewTapes is told which populations have a variable recorded, or may be changed by a program.
func NewTapes(b *build.Blueprint, p *Phase, c *circuit.Circuit, needsState func(population string) bool) *Tapes {
	t := &Tapes{phase: p, circuit: c, counts: map[string]int{}, all: map[tapeKey]*firing.Tape{}, seen: make([]int64, len(p.types))}
	var names []string
	if p.Replay != nil {
		names = p.Replay.Cells
	} else if *p.Reset && p.AllTrials > 2 {
		names = c.Repeatable(p.Stimulates, func(name string) bool {
			return p.varies(name, b) || needsState(name) || slices.ContainsFunc(p.Measures, func(m *measure.Measure) bool {
				return b.PopulationOf(m.Cells) == name && m.NeedsState()
			})
		})
	}
	for _, name := range names {
		t.counts[name] = b.Spec.Cells[name].Count
		bytesInStep := 8.0 // for a cell that gives out a number
		if b.Cells[name].Dynamics == cells.Spiking {
			const busyRate = 0.1 // spikes a ms
			bytesInStep = 4 * busyRate * float64(b.Spec.DT)
		}
		t.trialBytes += float64((8 + float64(bytesInStep*float64(t.counts[name]))) * float64(p.Steps))
	}
	return t
}

// Use readies the populations for a trial, of which so many steps are done.
func (t *Tapes) Use(trial, done int64) {
	if len(t.counts) == 0 {
		return
	}
	p, start := t.phase, t.circuit.Step()-done
	for ; t.next < trial; t.next++ {
		t.seen[p.typeOf(t.next)]++
	}
	key, bytes := tapeKey{kind: int64(p.typeOf(trial)), slot: start % kernel.FlushEvery}, 0
	if p.Replay != nil {
		key.slot = t.seen[key.kind] % p.Replay.Trials
	}
	for _, tape := range t.all {
		bytes += tape.Bytes()
	}
	// All populations play or none does, so that one that is computed never lacks the state of another.
	hasRoom := p.Replay != nil || float64(bytes)+t.trialBytes < mostTapeBytes
	for name := range t.counts {
		key.population = name
		if t.all[key] == nil && done == 0 && hasRoom {
			t.all[key] = &firing.Tape{Length: p.Steps}
		}
		tape := t.all[key]
		// The first trial of all also has the spikes that are given for time 0.
		if p.Replay == nil && (trial == p.AllTrials-1 || start == 0) {
			if tape != nil && tape.Steps() == 0 {
				delete(t.all, key)
			}
			tape = nil
		}
		t.circuit.Population(name).UseTape(tape, start)
	}
}

// Close gives the populations back to their models.
func (t *Tapes) Close() {
	for name := range t.counts {
		t.circuit.Population(name).UseTape(nil, 0)
	}
}

// IsEmpty reports whether there is nothing to save.
func (t *Tapes) IsEmpty() bool { return t == nil || len(t.all) == 0 }

// Serialize saves or loads the tapes.
func (t *Tapes) Serialize(c *snapshot.Codec) {
	keys := slices.SortedFunc(maps.Keys(t.all), func(a, b tapeKey) int {
		return cmp.Or(cmp.Compare(a.population, b.population), cmp.Compare(a.kind, b.kind), cmp.Compare(a.slot, b.slot))
	})
	count := int64(len(keys))
	snapshot.Value(c, &count)
	for i := int64(0); i < count && c.Err() == nil; i++ {
		key := tapeKey{}
		if !c.Loading() {
			key = keys[i]
		}
		name := []byte(key.population)
		snapshot.List(c, &name)
		snapshot.Value(c, &key.kind)
		snapshot.Value(c, &key.slot)
		if key.population = string(name); c.Loading() {
			t.all[key] = &firing.Tape{Length: t.phase.Steps}
		}
		t.all[key].Serialize(c, t.counts[key.population])
	}
}
