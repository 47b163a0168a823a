package protocol

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/input"
)

type stimulusSpec struct {
	Cells           string                `need:"yes" doc:"the population or group"`
	AmountAsWritten any                   `key:"amount" need:"yes" doc:"a rate for spiking input cells, a current for other spiking cells, else a number added to the field; a distribution, a list or a file's column varies by cell"`
	Poisson         string                `doc:"one of the cells' Poisson inputs, to whose rate the amount adds instead"`
	Reversal        *units.Voltage        `doc:"makes the amount a conductance with this reversal potential, as light does with an opsin"`
	Clamp           bool                  `doc:"makes the amount a voltage at which the cells are held while the stimulus lasts"`
	Start           units.Value           `unit:"ms" doc:"when in the trial it begins; a distribution is drawn anew for each trial"`
	After           string                `doc:"another stimulus, from whose beginning start then counts, even in trials that leave it out"`
	Length          *units.Time           `min:"0" default:"to the trial's end" doc:"how long it lasts"`
	Period          units.Time            `min:"0" doc:"repeats it, which makes pulses"`
	Frequency       units.Frequency       `min:"0" doc:"multiplies the amount by a sine, or with an offset by offset + sine"`
	Phase           float64               `doc:"of the sine at the start, in degrees"`
	Offset          float64               `doc:"added to the sine"`
	Course          *input.TimeCourseFile `doc:"a table of time and value: from each time on, the amount is multiplied by that value"`
	Range           *[2]int               `min:"0" doc:"only the cells from the first number up to, not including, the second"`
	Only            []int                 `min:"0" doc:"only the cells with these numbers"`
	Region          *selection.Ball       `doc:"only the cells in a ball"`
	OnProbes        bool                  `doc:"false leaves it out of probe trials"`
}

// SetDefaults implements schema.Defaulter.
func (s *stimulusSpec) SetDefaults() { s.OnProbes = true }

func (s stimulusSpec) criteria() selection.Criteria {
	return selection.Criteria{Range: s.Range, Only: s.Only, Region: s.Region}
}

type stimulus struct {
	stimulusSpec
	Amount         units.Value
	byCell         []float64 // unless nil, in the place of Amount, which still gives the unit
	name           string
	path           schema.Path
	population     string // of Cells
	key, traits    random.Key
	dt             float64
	length, period int64
	times          []int64
	values         []float64
}

func (r *Reader) readStimulus(path schema.Path, name string, spec stimulusSpec, p *Phase) *stimulus {
	s := &stimulus{stimulusSpec: spec, name: name, path: path, key: p.key.Named("stimulus").Named(name), dt: float64(r.Spec.DT),
		traits: random.Seed(r.StructureSeed()).Named("stimulus").Named(name)}
	c, ok := r.Population(path.To("cells"), s.Cells)
	if !ok {
		return s
	}
	s.population = r.PopulationOf(s.Cells)
	s.period = r.Steps(path.To("period"), s.Period)
	if s.Length != nil {
		s.length = r.Steps(path.To("length"), *s.Length)
	}
	r.readAmount(path.To("amount"), s)
	r.checkAmount(path, s, c)
	start := units.Time(s.Start.A)
	if s.After != "" { // which it may precede
		start = max(start, -start)
	}
	if s.Start.Distribution == units.Constant && r.Steps(path.To("start"), start) >= p.Steps {
		r.Decoder.Add(path.To("start"), "is not within the trial")
	}
	if s.period > 0 && (s.length > s.period || s.Length == nil && s.Course == nil) {
		r.Decoder.Add(path.To("length"), "must be given, and at most the period")
	}
	r.Decoder.Merge(path.To("frequency"), schema.Resolvable(s.Frequency, r.Spec.DT))
	if s.Frequency == 0 && (s.Phase != 0 || s.Offset != 0) {
		r.Decoder.Add(path.To("frequency"), "is missing: phase and offset belong to a sine")
	}
	s.criteria().Check(&r.Decoder.Problems, path, c.Count)
	if s.Region != nil && c.Place == nil && c.Positions == nil && !r.Decoder.Under(schema.Path{"cells", s.population}) {
		r.Decoder.Add(path.To("region"), "needs cells that have place or positions")
	}
	if s.Course != nil && !r.Decoder.Under(path.To("course")) {
		r.Decoder.Merge(path.To("course"), s.readTimeCourse(r.Files.At(path.To("course"))))
	}
	return s
}

func (r *Reader) readAmount(path schema.Path, s *stimulus) {
	switch {
	case s.AmountAsWritten == nil: // which has been reported
	case build.IsList(s.AmountAsWritten):
		listed := r.ReadList(path, s.AmountAsWritten, s.Cells)
		s.Amount, s.byCell = listed.Value, listed.List
	default:
		s.Amount = r.Decoder.Value(path, s.AmountAsWritten, schema.AnyUnit)
		r.Decoder.ValidateAs(path, s.Amount, `unit:"any"`)
	}
}

func (r *Reader) checkAmount(path schema.Path, s *stimulus, c circuit.Cells) {
	switch _, exists := c.Poisson[s.Poisson]; {
	case s.Reversal != nil || s.Clamp:
		r.checkElectrode(path, s)
	case s.Poisson == "":
		r.CheckDrive(path.To("amount"), s.Cells, s.Amount.Unit)
	case !exists:
		r.Decoder.Add(path.To("poisson"), "%s", schema.Unknown("Poisson input", s.Poisson, schema.Names(c.Poisson)))
	case s.Amount.Unit != units.Hertz:
		r.Decoder.Add(path.To("amount"), "is %s, but Poisson input takes a rate", schema.Kind(s.Amount.Unit))
	}
}

// amounts gives each cell's share of the stimulus.
func (s *stimulus) amounts(count int, cells *circuit.Population) []float32 {
	amounts := make([]float32, count)
	s.traits.Fill(amounts, s.Amount)
	for cell, amount := range s.byCell {
		amounts[cell] = float32(amount)
	}
	chosen := s.criteria().Of(count, cells)
	for cell := range amounts {
		if !chosen.Has(cell) && s.Clamp {
			amounts[cell] = float32(math.NaN())
		} else if !chosen.Has(cell) {
			amounts[cell] = 0
		}
	}
	return amounts
}

// level is the factor on the amounts in the step after t of a trial, and until which step it holds. That of a
// clamp is NaN while it is off.
func (s *stimulus) level(kind *trialType, trial, t int64) (level float32, until int64) {
	start := kind.onset(s, trial)
	off := float32(0)
	if s.Clamp {
		off = float32(math.NaN())
	}
	switch {
	case !kind.gives(s):
		return off, math.MaxInt64
	case t < start:
		return off, start
	}
	until = math.MaxInt64
	if s.period > 0 {
		start += (t - start) / s.period * s.period
		until = start + s.period
	}
	age, factor := t-start, 1.0
	if s.Length != nil && age >= s.length {
		return off, until
	} else if s.Length != nil {
		until = start + s.length
	}
	if s.Course != nil {
		next, _ := slices.BinarySearch(s.times, age+1)
		factor = float64(off)
		if next > 0 {
			factor = s.values[next-1]
		}
		if next < len(s.times) {
			until = min(until, start+s.times[next])
		}
	}
	if s.Frequency > 0 {
		middle := (float64(age) + 0.5) * s.dt / 1000
		factor *= s.Offset + portable.SinTurns(float64(middle*float64(s.Frequency))+s.Phase/360)
		until = t + 1
	}
	return float32(factor), until
}

// readTimeCourse gives each step the mean of a time course over that step.
func (s *stimulus) readTimeCourse(files *input.Reader) error {
	times, values, err := files.TimeCourse(*s.Course, s.Amount)
	before := 0.0
	for i := 0; err == nil && i < len(times); i++ {
		exact := min(times[i]/s.dt, mostSteps)
		step := math.Floor(exact + 1e-6)
		late := exact - step // the share of the step that is over when the change comes
		if len(s.times) == 0 || s.times[len(s.times)-1] < int64(step) {
			s.times, s.values = append(s.times, int64(step)), append(s.values, before)
		}
		last := len(s.times) - 1
		if s.times[last] > int64(step) { // an earlier change within this step has put the next one there
			s.times, s.values, last = s.times[:last], s.values[:last], last-1
		}
		if late < 1e-6 {
			s.values[last] = values[i]
		} else {
			s.values[last] += float64((values[i] - before) * (1 - late))
			s.times, s.values = append(s.times, int64(step)+1), append(s.values, values[i])
		}
		before = values[i]
	}
	return err
}

// Stimulates reports whether any stimulus of the phase reaches a population.
func (p *Phase) Stimulates(population string) bool {
	return slices.ContainsFunc(p.stimuli, func(s *stimulus) bool { return s.population == population })
}

// Timetable says when the phase's stimuli act.
func (p *Phase) Timetable() (all []recordings.Stimulus) {
	for i, name := range schema.Names(p.Stimuli) {
		s := p.stimuli[i]
		start := p.types[0].onset(s, 0)
		if slices.ContainsFunc(p.types, func(t *trialType) bool { return t.isDrawn(t.stimuli[name]) || t.onset(t.stimuli[name], 0) != start }) {
			start = -1
		}
		steps := max(p.Steps-max(start, 0), 0)
		if s.Length != nil {
			steps = min(steps, s.length)
		}
		when := recordings.Stimulus{Phase: p.Label(), Name: name, Cells: s.population, Start: start, Steps: steps, Period: s.period}
		if s.Cells != s.population {
			when.Group = s.Cells
		}
		all = append(all, when)
	}
	return all
}
