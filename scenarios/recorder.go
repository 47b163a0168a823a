package scenarios

import (
	"math"
	"slices"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/recordings"
)

const (
	// chunkItems is the number of spikes, samples or synapses in a chunk, which keeps it to 2 MiB or so.
	chunkItems = 1 << 17
	// flushEvery bounds, in steps, how much a crash can lose.
	flushEvery = 1 << 15
	// mostImages is how many trials of a phase are recorded as images, and largestImage their most cells.
	mostImages, largestImage = 4, 1 << 16
)

// recorder gathers one phase's data into chunks. After the first failed write it does nothing.
type recorder struct {
	writer  *chunk.File // nil for a run without a recording
	err     error
	model   *model
	circuit *circuit.Circuit
	point   int
	phase   *phase
	flushed int64

	spikes   []*spikeChannel
	samplers []*sampler
	weights  []channelPlan
	trials   recordings.Trials
	measures []recordings.Measure
	counted  int64 // spikes
}

type spikeChannel struct {
	recordings.Spikes
	cells   *circuit.Population
	marks   []bool
	written bool
}

// sampler records a block of cells, as states if bits is set.
type sampler struct {
	recordings.Samples
	read  func(int) float32
	every int64
	bits  bool
}

func (r *recorder) write(record recordings.Record) {
	if r.writer != nil && r.err == nil {
		r.err = recordings.Write(r.writer, record)
	}
}

func (r *recorder) beginPoint(label string, repeat int) {
	summary := r.model.summarise()
	for i, p := range summary.Projections {
		summary.Projections[i].Synapses = r.circuit.Synapses(p.Name).Count()
	}
	r.write(&recordings.Point{Point: r.point, Label: label, Repeat: repeat, Seed: summary.Seed, DT: summary.DT,
		Populations: summary.Populations, Projections: summary.Projections})
	for _, p := range summary.Populations {
		first := 0
		for block := range slices.Chunk(r.circuit.Population(p.Name).Positions(), chunkItems) {
			record := &recordings.Positions{Point: r.point, Cells: p.Name, First: first}
			for _, place := range block {
				record.XYZ = append(record.XYZ, place[:]...)
			}
			r.write(record)
			first += len(block)
		}
	}
}

// attach opens the channels of a phase.
func (r *recorder) attach(p *phase) {
	r.phase, r.spikes, r.samplers, r.weights, r.measures, r.flushed = p, nil, nil, nil, nil, r.circuit.Step()
	r.trials = recordings.Trials{Point: r.point, Phase: p.label()}
	for _, m := range p.measures {
		r.measures = append(r.measures, recordings.Measure{Point: r.point, Phase: p.label(), Name: m.Name, Unit: m.Unit})
	}
	for _, plan := range r.model.channels {
		switch v := plan.variable; {
		case !plan.covers(p) || r.writer == nil:
		case plan.kind == "weights":
			r.weights = append(r.weights, plan)
		case plan.kind == "spikes":
			count := r.model.spec.Cells[v.Cells].Count
			r.spikes = append(r.spikes, &spikeChannel{cells: r.circuit.Population(v.Cells), marks: plan.marks(count),
				Spikes: recordings.Spikes{Point: r.point, Cells: v.Cells, Start: r.flushed, Watched: len(plan.list(count))}})
		default:
			read, count, unit := v.Open(r.circuit)
			for block := range slices.Chunk(plan.list(count), chunkItems) {
				r.samplers = append(r.samplers, &sampler{read: read, every: max(plan.every, 1), bits: plan.kind == "states",
					Samples: recordings.Samples{Point: r.point, Of: v.Owner(), Variable: v.Name, Unit: string(unit), Start: r.flushed, Cell: block}})
			}
		}
	}
}

func (r *recorder) beginPhase() {
	p, step := r.phase, r.circuit.Step()
	r.write(&recordings.Phase{Point: r.point, Name: p.label(), Start: step, Steps: p.steps, Trials: p.trials, Learn: p.Learn})
	if step == 0 {
		r.takeSpikes(0)
		r.takeSamples()
	}
	for _, plan := range r.weights {
		if i := slices.Index(r.model.phases, p); i == 0 || !plan.covers(r.model.phases[i-1]) {
			r.writeWeights(plan)
		}
	}
}

// next is the number of steps to the next sample.
func (r *recorder) next() int64 {
	step, steps := r.circuit.Step(), int64(flushEvery)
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

func (r *recorder) takeSpikes(step int64) {
	for _, c := range r.spikes {
		for _, cell := range c.cells.Spikes(step) {
			if c.marks != nil && !c.marks[cell] {
				continue
			}
			c.Step, c.Cell = append(c.Step, uint32(step-c.Start)), append(c.Cell, cell)
			if len(c.Cell) == chunkItems {
				r.flushSpikes(c, step)
			}
		}
	}
}

func (r *recorder) takeSamples() {
	step := r.circuit.Step()
	for _, s := range r.samplers {
		if step%s.every != 0 {
			continue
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

// look records what is due after an advance.
func (r *recorder) look() {
	r.takeSamples()
	step := r.circuit.Step()
	for _, plan := range r.weights {
		if plan.every > 0 && step%plan.every == 0 {
			r.writeWeights(plan)
		}
	}
	if step-r.flushed >= flushEvery {
		r.flush()
	}
}

func (r *recorder) flushSpikes(c *spikeChannel, step int64) {
	// An empty chunk still tells a reader that the population was watched.
	if len(c.Cell) > 0 || !c.written {
		r.write(&c.Spikes)
	}
	r.counted += int64(len(c.Cell))
	c.Start, c.Step, c.Cell, c.written = step, c.Step[:0], c.Cell[:0], true
}

func (r *recorder) flushSamples(s *sampler) {
	switch {
	case len(s.Step) == 0:
	case s.bits:
		width := (len(s.Cell) + 7) / 8
		states := &recordings.States{Point: s.Point, Cells: s.Of, Start: s.Start, Step: s.Step, Cell: s.Cell, Bits: make([]uint8, width*len(s.Step))}
		for i, x := range s.Value {
			if row, column := i/len(s.Cell), i%len(s.Cell); x > 0 {
				states.Bits[row*width+column/8] |= 1 << (column % 8)
			}
		}
		r.write(states)
	default:
		r.write(&s.Samples)
	}
	s.Start, s.Step, s.Value = r.circuit.Step(), s.Step[:0], s.Value[:0]
}

func (r *recorder) flush() {
	r.flushed = r.circuit.Step()
	for _, c := range r.spikes {
		r.flushSpikes(c, r.flushed)
	}
	for _, s := range r.samplers {
		r.flushSamples(s)
	}
	if t := &r.trials; len(t.Probe) > 0 {
		r.write(t)
		t.Pattern, t.Probe = t.Pattern[:0], t.Probe[:0]
	}
	for i := range r.measures {
		if m := &r.measures[i]; len(m.Trial) > 0 {
			r.write(m)
			m.Trial, m.Value = m.Trial[:0], m.Value[:0]
		}
	}
}

func (r *recorder) writeWeights(plan channelPlan) {
	name := plan.variable.Projection
	link, synapses := r.model.checked.Projections[name], r.circuit.Synapses(name)
	marks := plan.marks(r.model.spec.Cells[link.To].Count)
	w := &recordings.Weights{Point: r.point, Projection: name, Unit: string(link.Weight.Unit), Step: r.circuit.Step()}
	for source := range r.model.spec.Cells[link.From].Count {
		synapses.Each(source, func(target int, weight float32, delay int) {
			if marks != nil && !marks[target] {
				return
			}
			if len(w.Source) == chunkItems {
				r.write(w)
				w.Source, w.Target, w.Weight, w.Delay = w.Source[:0], w.Target[:0], w.Weight[:0], w.Delay[:0]
			}
			w.Source, w.Target = append(w.Source, uint32(source)), append(w.Target, uint32(target))
			w.Weight, w.Delay = append(w.Weight, weight), append(w.Delay, uint32(delay))
		})
	}
	r.write(w)
}

// endTrial takes each measure's number for the trial.
func (r *recorder) endTrial(p *protocol, trial int64) {
	if len(r.trials.Probe) == 0 {
		r.trials.First = trial
	}
	pattern, probe := -1, uint8(0)
	if p.items > 0 {
		pattern = p.pattern("", p.item(trial))
	}
	if p.probe(trial) {
		probe = 1
	}
	r.trials.Pattern, r.trials.Probe = append(r.trials.Pattern, int32(pattern)), append(r.trials.Probe, probe)
	wantImage := trial < mostImages && r.writer != nil
	for i, m := range p.measures {
		if x := m.End(); !math.IsNaN(x) {
			r.measures[i].Trial, r.measures[i].Value = append(r.measures[i].Trial, uint32(trial)), append(r.measures[i].Value, x)
		}
		if !wantImage {
			continue
		}
		if recalled, stored, width := m.Recall(); recalled != nil && len(recalled) <= largestImage {
			cue := p.cue(trial)
			if len(cue) > largestImage {
				cue = nil
			}
			r.write(&recordings.Image{Point: r.point, Phase: p.label(), Trial: trial, Width: width, Cue: cue, Recalled: recalled, Stored: stored})
			wantImage = false
		}
	}
}

func (r *recorder) endPhase() {
	for _, plan := range r.weights {
		if step := r.circuit.Step(); r.phase.learns(plan.variable.Projection) && r.model.rules[plan.variable.Projection] != "" && (plan.every == 0 || step%plan.every != 0) {
			r.writeWeights(plan)
		}
	}
	r.flush()
	for _, m := range r.phase.measures {
		if curve := m.Shape(); curve != nil {
			curve.Point, curve.Phase, curve.Name = r.point, r.phase.label(), m.Name
			r.write(curve)
		}
	}
}
