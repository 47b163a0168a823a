package scenarios

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

type phaseSpec struct {
	Name       string                  `need:"yes" doc:"results are called NAME.MEASURE"`
	Duration   units.Time              `min:"0" zero:"unset" default:"as long as the patterns are shown" doc:"of a trial"`
	Trials     int64                   `min:"0" zero:"unset" default:"one for each pattern, or 1" doc:"in a pass; patterns start over if there are too few"`
	Passes     int64                   `min:"1" doc:"over all trials"`
	Shuffle    bool                    `doc:"take the patterns in a new random order in each pass"`
	Reset      *bool                   `default:"true with present" doc:"return cells, delay lines and traces to their start before each trial"`
	Learn      bool                    `doc:"let plasticity rules change weights"`
	Freeze     []string                `doc:"projections that do not learn in this phase"`
	Silence    []string                `doc:"populations that give no output, and projections that pass none, in this phase"`
	ProbeEvery int64                   `min:"0" doc:"makes each n-th trial a probe, which leaves out the stimuli marked so and does not learn"`
	Present    map[string]presentSpec  `doc:"patterns to show, by population"`
	Stimuli    map[string]stimulusSpec `doc:"stimuli by name"`
	Measure    document.Table          `doc:"measures by name"`
	Each       map[string][]any        `doc:"repeats the phase for each value of these settings, on the same circuit"`
}

// phase is one run of a phase table.
type phase struct {
	phaseSpec
	settings      []recordings.Setting
	key           random.Key
	steps, trials int64
	items         int64 // how many different trials the patterns allow; 0 without patterns
	shown         []*presentation
	stimuli       []*stimulus
	measures      []*measure.Measure
}

func (p *phase) label() string { return bracketed(p.Name, p.settings) }

// Limits on a run.
const (
	mostTrials = math.MaxInt32
	mostSteps  = 1 << 48
)

func (m *model) readPhases() {
	d := &m.decoder
	if len(m.Phases) == 0 {
		m.fault(schema.Path{"phases"}, "needs at least one [[phases]] table")
	}
	var names []any
	for i, raw := range m.Phases {
		path := schema.Path{"phases"}.Item(i)
		table := d.Table(path, raw)
		if name, ok := table["name"].(string); ok {
			if m.checkName(path.To("name"), name); slices.Contains(names, any(name)) {
				m.fault(path.To("name"), "an earlier phase is called %q too", name)
			}
			names = append(names, name)
		}
		var axes map[string][]any
		d.Decode(path.To("each"), substitute(table["each"], m.Settings), &axes)
		for _, c := range combine(&d.Problems, path.To("each"), axes) {
			own := document.Table{}
			for _, a := range c.values {
				own[a.key] = a.value
			}
			refuseUnused(&d.Problems, path.To("each"), own, table)
			resolved := substitute(substitute(document.Copy(table), own), m.Settings)
			refuseSettings(&d.Problems, path, resolved, m.Settings)
			m.phases = append(m.phases, m.readPhase(path, resolved, c.settings))
		}
	}
}

func (m *model) readPhase(path schema.Path, raw any, settings []recordings.Setting) *phase {
	p := &phase{phaseSpec: phaseSpec{Passes: 1}, settings: settings}
	m.decoder.Decode(path, raw, &p.phaseSpec)
	m.decoder.Validate(path, p.phaseSpec)
	p.key = random.Seed(m.spec.Seed).Named("phase").Named(p.label())
	p.steps = m.stepsOf(path.To("duration"), p.Duration)
	m.readPresentations(path.To("present"), p)
	if p.steps == 0 && (len(p.shown) == len(p.Present) || p.Duration > 0) {
		m.fault(path.To("duration"), "must be given and above 0, unless the phase presents patterns to binary or rate cells")
	}
	p.Trials = cmp.Or(p.Trials, p.items, 1)
	if total := float64(p.Trials) * float64(p.Passes); total > mostTrials || total*float64(p.steps) > mostSteps {
		m.fault(path.To("trials"), "a phase can have at most %d trials and 2^48 steps", mostTrials)
	}
	p.trials, p.Reset = p.Trials*p.Passes, cmp.Or(p.Reset, new(len(p.Present) > 0))
	m.checkSwitches(path, p)
	if p.steps == 0 || p.trials < 1 {
		p.steps, p.trials = mostSteps, mostTrials // already at fault; let the rest be checked
	}
	for _, name := range schema.Names(p.Stimuli) {
		p.stimuli = append(p.stimuli, m.readStimulus(path.To("stimuli", name), name, p))
	}
	m.readMeasures(path.To("measure"), p)
	return p
}

func (m *model) checkSwitches(path schema.Path, p *phase) {
	projections := schema.Names(m.checked.Projections)
	for key, names := range map[string][2][]string{"freeze": {p.Freeze, projections}, "silence": {p.Silence, slices.Concat(schema.Names(m.spec.Cells), projections)}} {
		for _, name := range names[0] {
			if !slices.Contains(names[1], name) {
				m.fault(path.To(key), "%s", schema.Unknown("name", name, names[1]))
			}
		}
	}
	for _, name := range projections {
		link := m.checked.Projections[name]
		if p.Learn && *p.Reset && link.Plasticity != nil && link.Delay != nil && p.steps > 0 && p.learns(name) &&
			link.Delay.Distribution == units.Constant && math.Round(link.Delay.A/float64(m.spec.DT)) >= float64(p.steps) {
			m.fault(path.To("duration"), "each trial ends before anything has passed the delay of %q, which would learn nothing; make trials longer, or freeze it", name)
		}
	}
}

func (p *phase) learns(projection string) bool {
	return p.Learn && !slices.Contains(p.Freeze, projection) && !slices.Contains(p.Silence, projection)
}

func (m *model) readMeasures(path schema.Path, p *phase) {
	spec := m.spec
	spec.Projections = m.checked.Projections
	setting := &measure.Setting{Spec: spec, Variables: m.checked.Variables, Patterns: m.library, Problems: &m.decoder.Problems,
		Steps: p.steps, Trials: p.trials, Earlier: map[string]*measure.Measure{},
		Shown: func(set string) int {
			if p.items == 0 {
				return 0
			}
			return p.pattern(set, min(p.Trials, p.items)-1)
		}}
	// Measures of measures come last.
	for _, derived := range []bool{false, true} {
		for _, name := range schema.Names(p.Measure) {
			table := m.decoder.Table(path.To(name), p.Measure[name])
			if table == nil || (table["of"] != nil) != derived {
				continue
			}
			var spec measure.Spec
			m.checkName(path.To(name), name)
			m.decoder.Decode(path.To(name), table, &spec)
			planned := measure.Plan(name, spec, schema.Names(table), setting, path.To(name))
			if setting.Earlier[name] = planned; planned != nil {
				p.measures = append(p.measures, planned)
			}
		}
	}
}

// pattern is the number of an item's own pattern: in the presentation of that set if there is one,
// and otherwise in the cue.
func (p *phase) pattern(set string, item int64) int {
	if len(p.shown) == 0 {
		return int(item)
	}
	i := max(0, slices.IndexFunc(p.shown, func(s *presentation) bool { return s.set.Name == set }))
	return p.shown[i].Skip + int(item)*p.shown[i].Stride
}

func (p *phase) probe(trial int64) bool { return p.ProbeEvery > 0 && (trial+1)%p.ProbeEvery == 0 }
