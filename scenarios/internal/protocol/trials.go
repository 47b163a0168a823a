package protocol

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

// This file has the types of trial that a phase mixes. Which type a trial has, and when its stimuli begin, follow from
// its number alone, so none of it needs saving.

type typeSpec struct {
	Share   *float64       `min:"0" max:"1" doc:"of the phase's trials, exactly but for rounding, in an order that the seed draws"`
	Without []string       `doc:"stimuli that these trials leave out"`
	Stimuli document.Table `doc:"by name: keys that differ from those of the phase's stimulus, or a further stimulus"`
	Silence []string       `doc:"what is silenced in these trials besides"`
	Learn   *bool          `default:"as the phase, but false for a probe" doc:"whether these trials learn"`
	Probe   bool           `doc:"makes them probes, for a stimulus's on_probes and a measure's probes"`
}

// trialType is a checked type. A phase without any has one whose name is empty.
type trialType struct {
	typeSpec
	name    string
	learns  bool
	end     int64                // its trials are those whose shuffled numbers lie below this, and no earlier type's
	stimuli map[string]*stimulus // also those that it leaves out, since others may be timed by them
}

func (t *trialType) gives(s *stimulus) bool {
	return t.stimuli[s.name] == s && !slices.Contains(t.Without, s.name) && (s.OnProbes || !t.Probe)
}

func (r *Reader) readTypes(path schema.Path, p *Phase) {
	specs := p.Types
	switch {
	case p.ProbeEvery > 0 && len(specs) > 0:
		r.Decoder.Add(path.To("probe_every"), "cannot be given with types; give the probes a type with probe = true")
	case p.ProbeEvery > 0:
		specs = map[string]typeSpec{"probe": {Probe: true}, "usual": {}}
	case len(specs) == 0:
		specs = map[string]typeSpec{"": {}}
	}
	learns := false
	for _, name := range schema.Names(specs) {
		t := &trialType{typeSpec: specs[name], name: name}
		t.learns = *cmp.Or(t.Learn, new(p.Learn && !t.Probe))
		p.types, learns = append(p.types, t), learns || t.learns
		if len(p.Types) > 0 {
			r.CheckName(path.To("types", name), name)
			r.checkNames(path.To("types", name, "silence"), t.Silence, r.switchable())
		}
	}
	if p.Learn = p.Learn || learns; p.Sequence != nil {
		r.checkNames(path.To("sequence"), p.Sequence, schema.Names(p.Types))
	}
	if len(p.Types) > 0 {
		r.shareOut(path, p)
	}
}

// shareOut rounds the running sum of the shares, so that the counts add up.
func (r *Reader) shareOut(path schema.Path, p *Phase) {
	sum := 0.0
	for i, t := range p.types {
		at := path.To("types", t.name, "share")
		switch {
		case t.Share != nil && len(p.Sequence) > 0:
			r.Decoder.Add(at, "cannot be given with the phase's sequence")
		case t.Share == nil && len(p.Sequence) == 0:
			r.Decoder.Add(at, "is missing; give each type a share, or the phase a sequence")
		case t.Share != nil:
			sum += *t.Share
			t.end = int64(math.Round(sum * float64(p.AllTrials)))
			if *t.Share > 0 && (t.end == 0 || i > 0 && t.end == p.types[i-1].end) {
				r.Decoder.Warnings.Add(at, "gives this type none of the %d trials", p.AllTrials)
			}
		case !slices.Contains(p.Sequence, t.name):
			r.Decoder.NoEffect(at[:len(at)-1], "while the sequence does not name it")
		}
	}
	if len(p.Sequence) == 0 && math.Abs(sum-1) > 1e-3 && !r.Decoder.Under(path.To("types")) {
		r.Decoder.Add(path.To("types"), "have shares that add up to %.4g, and not to 1", sum)
	}
	p.types[len(p.types)-1].end = p.AllTrials
}

// readStimuli makes one for each of the phase's, and one more for each type that changes it.
func (r *Reader) readStimuli(path schema.Path, p *Phase, written document.Table) {
	add := func(path schema.Path, name string, spec stimulusSpec) *stimulus {
		s := r.readStimulus(path, name, spec, p)
		p.stimuli, p.stimuliOnto[s.Cells] = append(p.stimuli, s), append(p.stimuliOnto[s.Cells], s)
		return s
	}
	common := map[string]*stimulus{}
	for _, name := range schema.Names(p.Stimuli) {
		common[name] = add(path.To("stimuli", name), name, p.Stimuli[name])
	}
	for _, t := range p.types {
		t.stimuli = maps.Clone(common)
		for _, name := range schema.Names(t.Stimuli) {
			at, table := path.To("types", t.name, "stimuli", name), document.Table{}
			inherited, _ := written[name].(document.Table)
			maps.Copy(table, inherited)
			maps.Copy(table, r.Decoder.Table(at, t.Stimuli[name]))
			spec := stimulusSpec{OnProbes: true}
			r.Decoder.Decode(at, table, &spec)
			r.Decoder.Validate(at, spec)
			t.stimuli[name] = add(at, name, spec)
		}
		r.checkNames(path.To("types", t.name, "without"), t.Without, schema.Names(t.stimuli))
		r.checkAnchors(t)
		p.stimulusNames = append(p.stimulusNames, schema.Names(t.stimuli)...)
	}
	p.stimulusNames = slices.Compact(slices.Sorted(slices.Values(p.stimulusNames)))
}

// checkAnchors tests the key after. It takes the key away where it is at fault, so that onsets can still be computed.
func (r *Reader) checkAnchors(t *trialType) {
	for _, name := range schema.Names(t.stimuli) {
		s := t.stimuli[name]
		if s.After != "" && t.stimuli[s.After] == nil {
			r.Decoder.Add(s.path.To("after"), "%s", schema.Unknown("stimulus", s.After, schema.Names(t.stimuli)))
			s.After = ""
		}
		for at, hops := t.anchorOf(s), 0; at != nil && hops < len(t.stimuli); at, hops = t.anchorOf(at), hops+1 {
			if at == s {
				r.Decoder.Add(s.path.To("after"), "leads back to this stimulus")
				s.After = ""
			}
		}
	}
}

// typeOf gives the number of a trial's type.
func (p *Phase) typeOf(trial int64) int {
	switch {
	case len(p.types) == 1:
		return 0
	case p.ProbeEvery > 0:
		return int(min((trial+1)%p.ProbeEvery, 1))
	case len(p.Sequence) > 0:
		name := p.Sequence[trial%int64(len(p.Sequence))]
		return max(0, slices.IndexFunc(p.types, func(t *trialType) bool { return t.name == name }))
	}
	place := p.key.Named("types").Shuffled(trial, p.AllTrials)
	return max(0, slices.IndexFunc(p.types, func(t *trialType) bool { return place < t.end }))
}

// Probe reports whether a trial is a probe.
func (p *Phase) Probe(trial int64) bool { return p.types[p.typeOf(trial)].Probe }

// LearnsIn reports whether a trial learns. A program's wish, unless nil, takes the place of the phase's key.
func (p *Phase) LearnsIn(trial int64, wish *bool) bool {
	t := p.types[p.typeOf(trial)]
	if wish != nil {
		return *wish && *cmp.Or(t.Learn, new(!t.Probe))
	}
	return t.learns
}

// TypeNames lists the types, or gives nil if the phase has none.
func (p *Phase) TypeNames() (names []string) {
	for i := 0; i < len(p.types) && p.types[i].name != ""; i++ {
		names = append(names, p.types[i].name)
	}
	return names
}

// anchorOf gives the stimulus from which another is timed, or nil.
func (t *trialType) anchorOf(s *stimulus) *stimulus {
	if s.After == "" {
		return nil
	}
	return t.stimuli[s.After]
}

// onset is the number of a trial's steps before a stimulus begins, or would if the trial had it.
func (t *trialType) onset(s *stimulus, trial int64) int64 {
	steps := int64(math.Round(min(max(s.key.At(trial).Draw(s.Start)/s.dt, -mostSteps), mostSteps)))
	if anchor := t.anchorOf(s); anchor != nil {
		steps += t.onset(anchor, trial)
	}
	return max(steps, 0)
}

// isDrawn reports whether a stimulus begins at another time in each trial.
func (t *trialType) isDrawn(s *stimulus) bool {
	return s != nil && (s.Start.Distribution != units.Constant || t.isDrawn(t.anchorOf(s)))
}

// Describe tells measures what they must know of a trial.
func (p *Phase) Describe(trial int64) measure.Trial {
	t := p.types[p.typeOf(trial)]
	return measure.Trial{Number: trial, Probe: t.Probe, Type: t.name, Onset: func(name string) (int64, bool) {
		if s := t.stimuli[name]; s != nil {
			return t.onset(s, trial), true
		}
		return 0, false
	}}
}

// Note adds a trial's type and the times of its stimuli to a record.
func (p *Phase) Note(trial int64, record *recordings.Trials) {
	number := p.typeOf(trial)
	t := p.types[number]
	if record.TypeNames, record.Stimuli = p.TypeNames(), p.stimulusNames; record.TypeNames != nil {
		record.Type = append(record.Type, uint32(number))
	}
	for _, name := range p.stimulusNames {
		onset, length := math.NaN(), 0.0
		if s := t.stimuli[name]; s != nil {
			onset = float64(t.onset(s, trial))
			if t.gives(s) {
				length = max(0, float64(p.Steps)-onset)
			}
			if s.Length != nil && s.period == 0 {
				length = min(length, float64(s.length))
			}
		}
		record.Onset, record.Length = append(record.Onset, onset), append(record.Length, length)
	}
}
