package scenarios

import (
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/space"
)

type stimulusSpec struct {
	Cells     string          `need:"yes" doc:"the population"`
	Amount    units.Value     `need:"yes" unit:"any" doc:"a rate for spiking input cells, a current for other spiking cells, else a number added to the field; a distribution varies by cell"`
	Start     units.Value     `unit:"ms" doc:"when in the trial it begins; a distribution is drawn anew for each trial"`
	Length    *units.Time     `min:"0" default:"to the trial's end" doc:"how long it lasts"`
	Period    units.Time      `min:"0" doc:"repeats it, which makes pulses"`
	Frequency units.Frequency `min:"0" doc:"multiplies the amount by a sine, or with an offset by offset + sine"`
	Phase     float64         `doc:"of the sine at the start, in degrees"`
	Offset    float64         `doc:"added to the sine"`
	Course    *courseFile     `doc:"a table of time and value: from each time on, the amount is multiplied by that value"`
	Range     *[2]int         `min:"0" doc:"only the cells from the first number up to, not including, the second"`
	Region    *region         `doc:"only the cells in a ball"`
	OnProbes  bool            `doc:"false leaves it out of probe trials"`
}

// SetDefaults implements schema.Defaulter.
func (s *stimulusSpec) SetDefaults() { s.OnProbes = true }

type region struct {
	Centre [3]units.Length `need:"yes" doc:"x, y and z"`
	Radius units.Length    `need:"yes" min:"0" doc:"of the ball"`
}

type courseFile struct {
	File     string `need:"yes" doc:"the table; its name alone may stand for this"`
	TimeUnit string `default:"from the header" doc:"of the times, which count from the stimulus' start"`
	datafile.Layout
}

// ShortKey implements schema.Shorthand.
func (courseFile) ShortKey() string { return "file" }

type stimulus struct {
	stimulusSpec
	key, traits    random.Key
	dt             float64
	length, period int64
	times          []int64
	values         []float64
}

func (m *model) readStimulus(path schema.Path, name string, p *phase) *stimulus {
	s := &stimulus{stimulusSpec: p.Stimuli[name], key: p.key.Named("stimulus").Named(name), dt: float64(m.spec.DT),
		traits: random.Seed(m.structureSeed()).Named("stimulus").Named(name)}
	c, ok := m.population(path.To("cells"), s.Cells)
	if !ok {
		return s
	}
	if s.period = m.stepsOf(path.To("period"), s.Period); s.Length != nil {
		s.length = m.stepsOf(path.To("length"), *s.Length)
	}
	if s.Amount.Unit != driveUnit(c) {
		m.fault(path.To("amount"), "is %s, but %q takes %s", schema.Kind(s.Amount.Unit), s.Cells, schema.Kind(driveUnit(c)))
	}
	if s.Start.Distribution == units.Constant && m.stepsOf(path.To("start"), units.Time(s.Start.A)) >= p.steps {
		m.fault(path.To("start"), "is not within the trial")
	}
	if s.period > 0 && (s.length > s.period || s.Length == nil && s.Course == nil) {
		m.fault(path.To("length"), "must be given, and at most the period")
	}
	if s.Frequency == 0 && (s.Phase != 0 || s.Offset != 0) {
		m.fault(path.To("frequency"), "is missing: phase and offset belong to a sine")
	}
	if s.Range != nil && (s.Range[0] >= s.Range[1] || s.Range[1] > c.Count) {
		m.fault(path.To("range"), "must go from a lower to a higher number, at most %d", c.Count)
	}
	if s.Region != nil && c.Place == nil && c.Positions == nil {
		m.fault(path.To("region"), "needs cells that have place or positions")
	}
	if s.Course != nil && !m.decoder.Under(path.To("course")) {
		m.decoder.Merge(path.To("course"), m.readCourse(s))
	}
	return s
}

func (m *model) readCourse(s *stimulus) error {
	t, err := m.folder.Table(s.Course.File, s.Course.Layout, append([]string{"value"}, timeColumns...))
	if err != nil {
		return err
	}
	time, factor := t.Find(timeColumns...), t.Find("value")
	if t.Columns == nil {
		time = 0
	}
	if t.Width == 2 {
		factor = 1 - time
	}
	if time < 0 || factor < 0 || t.Rows == 0 {
		return fmt.Errorf("%s needs rows with the columns time and value", t.Name)
	}
	if size, unit, err := schema.ParseQuantity("1"+t.Note(factor), m.spec.DT); err == nil && unit != units.Plain && s.Amount != (units.Value{A: size, Unit: unit}) {
		return fmt.Errorf(`%s has values in %s, but they multiply the amount; set amount = "1 %[2]s"`, t.Name, t.Note(factor))
	}
	times, _, err := m.quantities(t, time, s.Course.TimeUnit, "time_unit", units.Millisecond)
	for row := 0; row < len(times) && err == nil; row++ {
		if times[row] < 0 || row > 0 && times[row] <= times[row-1] {
			return t.Fault(row, time, "times must start at 0 or later, and rise")
		}
		var value float64
		value, err = t.Number(row, factor)
		s.times, s.values = append(s.times, int64(min(math.Ceil(times[row]/s.dt-1e-6), mostSteps))), append(s.values, value)
	}
	return err
}

// amounts gives each cell's share of the stimulus.
func (s *stimulus) amounts(count int, positions [][3]float32) []float32 {
	amounts := make([]float32, count)
	s.traits.Fill(amounts, s.Amount)
	if s.Range != nil {
		clear(amounts[:s.Range[0]])
		clear(amounts[s.Range[1]:])
	}
	for i := 0; s.Region != nil && i < count; i++ {
		centre, radius := s.Region.Centre, float32(s.Region.Radius)
		if space.Distance(positions[i], space.Point{float32(centre[0]), float32(centre[1]), float32(centre[2])}) > radius*radius {
			amounts[i] = 0
		}
	}
	return amounts
}

// level is the factor on the amounts in the step after t of a trial, and until which step it holds.
func (s *stimulus) level(trial, t int64, probe bool) (level float32, until int64) {
	start := int64(math.Round(min(max(0, s.key.At(trial).Draw(s.Start))/s.dt, mostSteps)))
	switch {
	case probe && !s.OnProbes:
		return 0, math.MaxInt64
	case t < start:
		return 0, start
	}
	until = math.MaxInt64
	if s.period > 0 {
		start += (t - start) / s.period * s.period
		until = start + s.period
	}
	age, factor := t-start, 1.0
	if s.Length != nil && age >= s.length {
		return 0, until
	} else if s.Length != nil {
		until = start + s.length
	}
	if s.Course != nil {
		next, _ := slices.BinarySearch(s.times, age+1)
		if factor = 0; next > 0 {
			factor = s.values[next-1]
		}
		if next < len(s.times) {
			until = min(until, start+s.times[next])
		}
	}
	if s.Frequency > 0 {
		middle := (float64(age) + 0.5) * s.dt / 1000
		factor, until = factor*(s.Offset+portable.SinTurns(float64(middle*float64(s.Frequency))+s.Phase/360)), t+1
	}
	return float32(factor), until
}
