package record

import (
	"math"
	"slices"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/protocol"
)

const (
	// chunkItems is the number of spikes, samples or synapses in a chunk, which keeps it to 2 MiB or so.
	chunkItems = 1 << 17
	// flushEvery bounds, in steps, how much a crash can lose.
	flushEvery = 1 << 15
	// mostImages is how many trials of a phase are recorded as images, and largestImage their most cells.
	mostImages, largestImage = 4, 1 << 16
)

// Recorder gathers one phase's data into chunks. After the first failed write it does nothing.
type Recorder struct {
	// Writer is nil for a run without a recording.
	Writer *chunk.File
	// Err is the first failure to write.
	Err error
	// Counted is the number of spikes so far.
	Counted int64

	Subject
	phase   *protocol.Phase
	flushed int64

	spikes   []*spikeChannel
	samplers []*sampler
	weights  []Channel
	trials   recordings.Trials
	measures []recordings.Measure
}

// Subject is the simulation that is being recorded.
type Subject struct {
	Point     int
	Circuit   *circuit.Circuit
	Blueprint *build.Blueprint
	Phases    []*protocol.Phase
	Channels  []Channel
	// Driven is set if a program may change weights in any phase.
	Driven bool
}

// sampler records a block of cells, as states if bits is set.
type sampler struct {
	recordings.Samples
	read    func(int) float32
	every   int64
	bits    bool
	prepare func() // unless nil, is called before each sample
}

// Write appends a record.
func (r *Recorder) Write(record recordings.Record) {
	if r.Writer != nil && r.Err == nil {
		r.Err = recordings.Write(r.Writer, record)
	}
}

// BeginPoint describes the subject's circuit.
func (r *Recorder) BeginPoint(label string, repeat int) {
	populations := r.Blueprint.Populations()
	projections := r.Blueprint.Projections()
	for i, p := range projections {
		projections[i].Synapses = r.Circuit.Synapses(p.Name).Count()
	}
	r.Write(&recordings.Point{Point: r.Point, Label: label, Repeat: repeat, Seed: r.Blueprint.Spec.Seed,
		DT:          float64(r.Blueprint.Spec.DT),
		Populations: populations, Projections: projections})
	for _, name := range schema.Names(r.Blueprint.Checked.Groups) {
		for runs := range slices.Chunk(r.Blueprint.Members(name).Runs(), chunkItems) {
			r.Write(&recordings.Group{Point: r.Point, Name: name, Cells: r.Blueprint.PopulationOf(name), Runs: runs})
		}
	}
	for _, p := range populations {
		first := 0
		for block := range slices.Chunk(r.Circuit.Population(p.Name).Positions(), chunkItems) {
			record := &recordings.Positions{Point: r.Point, Cells: p.Name, First: first}
			for _, place := range block {
				record.XYZ = append(record.XYZ, place[:]...)
			}
			r.Write(record)
			first += len(block)
		}
	}
}

// Attach opens the channels of a phase.
func (r *Recorder) Attach(p *protocol.Phase) {
	r.phase, r.spikes, r.samplers, r.weights, r.measures, r.flushed = p, nil, nil, nil, nil, r.Circuit.Step()
	r.trials = recordings.Trials{Point: r.Point, Phase: p.Label()}
	for _, m := range p.Measures {
		r.measures = append(r.measures, recordings.Measure{Point: r.Point, Phase: p.Label(), Name: m.Name, Unit: m.Unit})
	}
	for _, plan := range r.Channels {
		switch v := plan.variable; {
		case !plan.covers(p) || r.Writer == nil:
		case plan.kind == "weights":
			r.weights = append(r.weights, plan)
		case plan.kind == "spikes":
			chosen := plan.of(r.Blueprint.Spec.Cells[v.Cells].Count)
			r.spikes = append(r.spikes, &spikeChannel{cells: r.Circuit.Population(v.Cells), selection: chosen,
				Spikes: recordings.Spikes{Point: r.Point, Cells: v.Cells, Start: r.flushed, Watched: chosen.Count(),
					Runs: chosen.Runs()}})
		case v.InSynapses(r.Blueprint.Checked):
			r.attachSynapses(plan)
		default:
			read, count, unit := v.Open(r.Circuit)
			for block := range slices.Chunk(plan.of(count).List(), chunkItems) {
				r.samplers = append(r.samplers, &sampler{read: read, every: max(plan.every, 1), bits: plan.kind == "states",
					Samples: recordings.Samples{Point: r.Point, Of: v.Owner(), Variable: v.Name, Unit: string(unit),
						Start: r.flushed, Cell: block}})
			}
		}
	}
}

// BeginPhase records the start of the attached phase. A resumed phase has already done so.
func (r *Recorder) BeginPhase() {
	p, step := r.phase, r.Circuit.Step()
	r.Write(&recordings.Phase{Point: r.Point, Name: p.Label(), Start: step, Steps: p.Steps,
		Trials: p.AllTrials, Learn: p.Learn})
	for _, stimulus := range p.Timetable() {
		stimulus.Point = r.Point
		r.Write(&stimulus)
	}
	if step == 0 {
		r.TakeSpikes(0)
		r.takeSamples()
	}
	for _, plan := range r.weights {
		if i := slices.Index(r.Phases, p); i == 0 || !plan.covers(r.Phases[i-1]) {
			r.writeWeights(plan)
		}
	}
}

// Next is the number of steps to the next sample.
func (r *Recorder) Next() int64 {
	step, steps := r.Circuit.Step(), int64(flushEvery)
	for _, s := range r.samplers {
		steps = min(steps, s.every-step%s.every)
	}
	for _, plan := range r.weights {
		if plan.every > 0 {
			steps = min(steps, plan.every-step%plan.every)
		}
	}
	return steps
}

func (r *Recorder) takeSamples() {
	step := r.Circuit.Step()
	for _, s := range r.samplers {
		if step%s.every != 0 {
			continue
		}
		if s.prepare != nil {
			s.prepare()
		}
		s.Step = append(s.Step, uint32(step-s.Start))
		for _, cell := range s.Cell {
			s.Value = append(s.Value, s.read(int(cell)))
		}
		if len(s.Value) >= chunkItems {
			r.flushSamples(s)
		}
	}
}

// Look records what is due after an advance.
func (r *Recorder) Look() {
	r.takeSamples()
	step := r.Circuit.Step()
	for _, plan := range r.weights {
		if plan.every > 0 && step%plan.every == 0 {
			r.writeWeights(plan)
		}
	}
	if step-r.flushed >= flushEvery {
		r.Flush()
	}
}

func (r *Recorder) flushSamples(s *sampler) {
	switch {
	case len(s.Step) == 0:
	case s.bits:
		width := (len(s.Cell) + 7) / 8
		states := &recordings.States{Point: s.Point, Cells: s.Of, Start: s.Start, Step: s.Step, Cell: s.Cell,
			Bits: make([]uint8, width*len(s.Step))}
		for i, x := range s.Value {
			if row, column := i/len(s.Cell), i%len(s.Cell); x > 0 {
				states.Bits[row*width+column/8] |= 1 << (column % 8)
			}
		}
		r.Write(states)
	default:
		r.Write(&s.Samples)
	}
	s.Start = r.Circuit.Step()
	s.Step = s.Step[:0]
	s.Value = s.Value[:0]
}

// Flush writes all that has been gathered.
func (r *Recorder) Flush() {
	r.flushed = r.Circuit.Step()
	for _, c := range r.spikes {
		r.flushSpikes(c, r.flushed)
	}
	for _, s := range r.samplers {
		r.flushSamples(s)
	}
	if t := &r.trials; len(t.Probe) > 0 {
		r.Write(t)
		t.Pattern = t.Pattern[:0]
		t.Probe = t.Probe[:0]
		t.Type, t.Onset, t.Length = t.Type[:0], t.Onset[:0], t.Length[:0]
	}
	for i := range r.measures {
		if m := &r.measures[i]; len(m.Trial) > 0 {
			r.Write(m)
			m.Trial, m.Value = m.Trial[:0], m.Value[:0]
		}
	}
}

func (r *Recorder) writeWeights(plan Channel) {
	name := plan.variable.Projection
	link := r.Blueprint.Checked.Projections[name]
	synapses := r.Circuit.Synapses(name)
	chosen := plan.of(r.Blueprint.Spec.Cells[link.To].Count)
	w := &recordings.Weights{Point: r.Point, Projection: name, Unit: string(link.Weight.Unit), Step: r.Circuit.Step()}
	w.Runs = chosen.Runs()
	for source := range r.Blueprint.Spec.Cells[link.From].Count {
		synapses.Each(source, func(target int, weight float32, delay int) {
			if !chosen.Has(target) {
				return
			}
			if len(w.Source) == chunkItems {
				r.Write(w)
				w.Source = w.Source[:0]
				w.Target = w.Target[:0]
				w.Weight = w.Weight[:0]
				w.Delay = w.Delay[:0]
			}
			w.Source = append(w.Source, uint32(source))
			w.Target = append(w.Target, uint32(target))
			w.Weight = append(w.Weight, weight)
			w.Delay = append(w.Delay, uint32(delay))
		})
	}
	r.Write(w)
}

// EndTrial takes each measure's number for the trial.
func (r *Recorder) EndTrial(p *protocol.Feeder, trial int64) {
	if len(r.trials.Probe) == 0 {
		r.trials.First = trial
	}
	pattern, probe := -1, uint8(0)
	if p.Items > 0 {
		pattern = p.Pattern("", p.Item(trial))
	}
	if p.Probe(trial) {
		probe = 1
	}
	r.trials.Pattern = append(r.trials.Pattern, int32(pattern))
	r.trials.Probe = append(r.trials.Probe, probe)
	p.Note(trial, &r.trials)
	wantImage := trial < mostImages && r.Writer != nil
	for i, m := range p.Measures {
		if x := m.End(); !math.IsNaN(x) {
			r.measures[i].Trial = append(r.measures[i].Trial, uint32(trial))
			r.measures[i].Value = append(r.measures[i].Value, x)
		}
		if !wantImage {
			continue
		}
		if recalled, stored, width := m.Recall(); recalled != nil && len(recalled) <= largestImage {
			cue := p.Cue(trial)
			if len(cue) > largestImage {
				cue = nil
			}
			r.Write(&recordings.Image{Point: r.Point, Phase: p.Label(), Trial: trial, Width: width, Cue: cue,
				Recalled: recalled, Stored: stored})
			wantImage = false
		}
	}
}

// EndPhase records learned weights, and all that has been gathered.
func (r *Recorder) EndPhase() {
	for _, plan := range r.weights {
		name, step := plan.variable.Projection, r.Circuit.Step()
		changed := r.Blueprint.Learner(name) != "" && (r.phase.Learns(name) || r.Driven) && step > 0
		if changed && (plan.every == 0 || step%plan.every != 0) {
			r.writeWeights(plan)
		}
	}
	r.Flush()
}

// WriteCurves records those of the phase's measures.
func (r *Recorder) WriteCurves() {
	for _, m := range r.phase.Measures {
		if curve := m.Shape(); curve != nil {
			curve.Point, curve.Phase, curve.Name = r.Point, r.phase.Label(), m.Name
			r.Write(curve)
		}
		if matrix := m.Matrix(); matrix != nil {
			matrix.Point, matrix.Phase, matrix.Name = r.Point, r.phase.Label(), m.Name
			r.Write(matrix)
		}
	}
}
