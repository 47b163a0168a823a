// Package protocol says what happens to a circuit: phases of trials, with their patterns, stimuli and measures.
package protocol

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

// Spec is a [[phases]] table.
type Spec struct {
	Name       string                  `need:"yes" doc:"results are called NAME.MEASURE"`
	Duration   units.Time              `min:"0" zero:"unset" default:"as long as the patterns are shown" doc:"of a trial"`
	Trials     int64                   `min:"0" zero:"unset" default:"one for each pattern, or 1" doc:"in a pass; patterns start over if there are too few"`
	Passes     int64                   `min:"1" doc:"over all trials"`
	Shuffle    bool                    `doc:"take the patterns in a new random order in each pass"`
	Reset      *bool                   `default:"true with present" doc:"return cells, delay lines and traces to their start before each trial"`
	Learn      bool                    `doc:"let plasticity rules change weights"`
	Freeze     []string                `doc:"projections that do not learn in this phase"`
	Silence    []string                `doc:"populations and groups that give no output, and projections that pass none, in this phase"`
	ProbeEvery int64                   `min:"0" doc:"makes each n-th trial a probe, which leaves out the stimuli marked so and does not learn"`
	Types      map[string]typeSpec     `doc:"types of trial by name, which the phase mixes"`
	Sequence   []string                `doc:"instead of their shares: the types of the trials in order, starting over at the end"`
	Replay     *replaySpec             `doc:"lets noisy cells be played from stored trials"`
	Calibrate  document.Table          `doc:"by name: the keys of a measure of the kind calibration, which sets a parameter of each cell"`
	Present    map[string]presentSpec  `doc:"patterns to show, by population or group"`
	Stimuli    map[string]stimulusSpec `doc:"stimuli by name"`
	Measure    document.Table          `doc:"measures by name"`
	Each       map[string][]any        `doc:"repeats the phase for each value of these settings, on the same circuit"`
}

// Phase is one run of a phase table.
type Phase struct {
	Spec
	// Settings are the values that the key each gives this run.
	Settings []recordings.Setting
	// Steps is the length of a trial, and AllTrials their number over all passes.
	Steps, AllTrials int64
	// Items is how many different trials the patterns allow; 0 without patterns.
	Items    int64
	Measures []*measure.Measure

	key           random.Key
	types         []*trialType
	stimulusNames []string // of all types
	shown         []*Presentation
	stimuli       []*stimulus
	stimuliOnto   map[string][]*stimulus // the same, by population
}

// Label is the name with the settings.
func (p *Phase) Label() string { return document.Bracketed(p.Name, p.Settings) }

// Limits on a run.
const (
	mostTrials = math.MaxInt32
	mostSteps  = 1 << 48
)

// Reader reads phases for one circuit.
type Reader struct {
	*build.Blueprint
	Settings document.Table
	Substeps int
}

// Read reads the [[phases]] tables. One with the key each gives several phases.
func (r *Reader) Read(tables []any) (phases []*Phase) {
	d := r.Decoder
	if len(tables) == 0 {
		r.Decoder.Add(schema.Path{"phases"}, "needs at least one [[phases]] table")
	}
	names := map[string]bool{}
	for i, raw := range tables {
		path := schema.Path{"phases"}.Item(i)
		table := d.Table(path, raw)
		if name, ok := table["name"].(string); ok {
			r.CheckName(path.To("name"), name)
			if names[name] {
				r.Decoder.Add(path.To("name"), "an earlier phase is called %q too", name)
			}
			names[name] = true
		}
		var axes map[string][]any
		d.Decode(path.To("each"), document.SubstituteNames(table["each"], r.Settings), &axes)
		// The lists of values stay behind, or each run of the phase would copy all of them.
		rest, looked := maps.Clone(table), map[string]bool{}
		delete(rest, "each")
		for _, c := range document.Combine(&d.Problems, path.To("each"), axes) {
			own := document.Table{}
			for _, a := range c.Values {
				own[a.Key] = a.Value
			}
			if names := strings.Join(schema.Names(own), " "); !looked[names] {
				document.RefuseUnused(&d.Problems, path.To("each"), own, table)
				looked[names] = true
			}
			resolved := document.Substitute(document.Substitute(document.Copy(rest), own), r.Settings)
			document.RefuseSettings(&d.Problems, path, resolved, r.Settings)
			phases = append(phases, r.readPhase(path, resolved, c.Settings))
		}
	}
	return phases
}

func (r *Reader) readPhase(path schema.Path, raw any, settings []recordings.Setting) *Phase {
	p := &Phase{Spec: Spec{Passes: 1}, Settings: settings, stimuliOnto: map[string][]*stimulus{}}
	r.Decoder.Decode(path, raw, &p.Spec)
	r.Decoder.Validate(path, p.Spec)
	p.key = random.Seed(r.Spec.Seed).Named("phase").Named(p.Label())
	p.Steps = r.Steps(path.To("duration"), p.Duration)
	r.readPresentations(path.To("present"), p)
	if p.Steps == 0 && (len(p.shown) == len(p.Present) || p.Duration > 0) {
		r.Decoder.Add(path.To("duration"), "must be given and above 0, "+
			"unless the phase presents patterns to binary or rate cells")
	}
	p.Trials = cmp.Or(p.Trials, p.Items, 1)
	switch total := float64(p.Trials) * float64(p.Passes); {
	case total > mostTrials && p.Trials <= mostTrials:
		r.Decoder.Add(path.To("passes"), "a phase can have at most %d trials in all its passes", mostTrials)
	case p.Steps > mostSteps:
		r.Decoder.Add(path.To("duration"), "a phase can have at most 2^48 steps")
	case total > mostTrials || total*float64(p.Steps) > mostSteps:
		r.Decoder.Add(path.To("trials"), "a phase can have at most %d trials and 2^48 steps", mostTrials)
	}
	p.AllTrials = p.Trials * p.Passes
	p.Reset = cmp.Or(p.Reset, new(len(p.Present) > 0))
	r.checkNames(path.To("freeze"), p.Freeze, schema.Names(r.Checked.Projections))
	r.checkNames(path.To("silence"), p.Silence, r.switchable())
	r.readTypes(path, p)
	r.checkDelays(path, p)
	if p.Steps == 0 || p.AllTrials < 1 {
		p.Steps, p.AllTrials = mostSteps, mostTrials // already at fault; let the rest be checked
	}
	table, _ := raw.(document.Table)
	written, _ := table["stimuli"].(document.Table)
	r.readStimuli(path, p, written)
	r.readMeasures(path, p)
	if p.Replay != nil {
		r.checkReplay(path.To("replay"), p)
	}
	r.noteIdle(path, p)
	return p
}

func (r *Reader) checkNames(path schema.Path, names, known []string) {
	for _, name := range names {
		if !slices.Contains(known, name) {
			r.Decoder.Add(path, "%s", schema.Unknown("name", name, known))
		}
	}
}

// switchable lists all that can be silenced.
func (r *Reader) switchable() []string {
	return slices.Concat(schema.Names(r.Cells), schema.Names(r.Checked.Projections))
}

// checkDelays refuses trials that are reset before anything has reached a synapse that is to learn.
func (r *Reader) checkDelays(path schema.Path, p *Phase) {
	if !*p.Reset || p.Steps == 0 {
		return
	}
	for _, name := range schema.Names(r.Checked.Projections) {
		link := r.Checked.Projections[name]
		if link.Plasticity == nil || !p.Learns(name) || link.Delay == nil || link.Delay.Distribution != units.Constant {
			continue
		}
		if math.Round(link.Delay.A/float64(r.Spec.DT)) >= float64(p.Steps) {
			r.Decoder.Add(path.To("duration"), "each trial ends before anything has passed the delay of %q, "+
				"which would learn nothing; make trials longer, or freeze it", name)
		}
	}
}

// Learns reports whether a projection's rule may change weights in the phase.
func (p *Phase) Learns(projection string) bool {
	return p.Learn && !slices.Contains(p.Freeze, projection) && !slices.Contains(p.Silence, projection)
}

func (r *Reader) readMeasures(phase schema.Path, p *Phase) {
	spec := r.Spec
	spec.Cells, spec.Projections = r.Cells, r.Checked.Projections
	setting := &measure.Setting{Spec: spec, Checked: r.Checked, Patterns: r.Library,
		Problems: &r.Decoder.Problems,
		Steps:    p.Steps, Trials: p.AllTrials, Pass: max(p.Trials, 1),
		Types: p.TypeNames(), Stimuli: p.stimulusNames, Trial: p.Describe, Earlier: map[string]*measure.Measure{},
		Shown: func(set string) int {
			if p.Items == 0 {
				return 0
			}
			return p.Pattern(set, min(p.Trials, p.Items)-1)
		}}
	add := func(path schema.Path, name string, table document.Table) {
		var spec measure.Spec
		r.CheckName(path, name)
		if _, taken := setting.Earlier[name]; taken {
			r.Decoder.Add(path, "a calibration of this phase has this name too")
		}
		r.Decoder.Decode(path, table, &spec)
		planned := measure.Plan(name, spec, schema.Names(table), setting, path)
		if setting.Earlier[name] = planned; planned != nil {
			p.Measures = append(p.Measures, planned)
		}
		if planned != nil && planned.Kind == measure.Calibration {
			r.MakeAdjustable(path, planned.Cells, planned.Parameter, planned.Between[0].Unit)
		}
	}
	for _, name := range schema.Names(p.Calibrate) {
		table := document.Table{"kind": measure.Calibration}
		maps.Copy(table, r.Decoder.Table(phase.To("calibrate", name), p.Calibrate[name]))
		add(phase.To("calibrate", name), name, table)
	}
	// Measures of measures come last.
	for _, derived := range []bool{false, true} {
		for _, name := range schema.Names(p.Measure) {
			if table := r.Decoder.Table(phase.To("measure", name), p.Measure[name]); table != nil && (table["of"] != nil) == derived {
				add(phase.To("measure", name), name, table)
			}
		}
	}
}

// Pattern is the number of an item's own pattern: in the presentation of that set if there is one,
// and otherwise in the cue.
func (p *Phase) Pattern(set string, item int64) int {
	if len(p.shown) == 0 {
		return int(item)
	}
	i := max(0, slices.IndexFunc(p.shown, func(s *Presentation) bool { return s.Set.Name == set }))
	return p.shown[i].Skip + int(item)*p.shown[i].Stride
}
