// Package build reads the tables cells, projections and plants into the spec of a circuit.
package build

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

// Blueprint is a circuit as a scenario describes it, with the means to read more of that scenario.
//
// Reading goes on past a fault, which is noted in the decoder, so that a user sees all of them at once.
type Blueprint struct {
	Decoder *schema.Decoder
	Files   input.Reader
	Library *patterns.Library

	Spec    circuit.Spec
	Checked circuit.Summary
	// Cells has the populations, and each group as if it were a population of its size.
	Cells map[string]circuit.Cells
	// Types has the name of each population's type, and Rules that of each projection's plasticity.
	Types, Rules map[string]string

	models      map[string]*model
	written     map[string]*writtenRule
	adjustments []adjustment
	synapses    map[string]*writtenSynapse
	synapseUses map[string]synapseUse // by projection
	cellNames   map[string][]string   // by population, where files give them
	weightFiles map[string]string     // by projection, as a remark
}

// Tables are the parts of a scenario that describe its circuit.
type Tables struct {
	Dynamics                                                            cells.Dynamics // of populations that name none
	Models, Rules, Synapses, Cells, Groups, Routes, Projections, Plants document.Table
	// Parents has, by section, the names of the tables that others are like.
	Parents map[string][]string
}

var nameForm = regexp.MustCompile(`^[\pL_][\pL\d_-]{0,63}$`)

// CheckName refuses a name that could not stand in a dotted key or in the name of a result.
func (b *Blueprint) CheckName(path schema.Path, name string) {
	if !nameForm.MatchString(name) {
		b.Decoder.Add(path, "a name starts with a letter, and has up to 64 letters, digits, _ and -")
	}
}

// Steps converts a time that must be a whole number of steps.
func (b *Blueprint) Steps(path schema.Path, t units.Time) int64 {
	steps, err := schema.Steps(t, b.Spec.DT)
	b.Decoder.Merge(path, err)
	return steps
}

// StructureSeed is the seed of all that is fixed in the circuit.
func (b *Blueprint) StructureSeed() int64 { return *cmp.Or(b.Spec.StructureSeed, &b.Spec.Seed) }

// Population returns the population or group that a key names, and whether it can be used.
func (b *Blueprint) Population(path schema.Path, name string) (circuit.Cells, bool) {
	c, ok := b.Cells[name]
	if !ok {
		b.Decoder.Add(path, "%s", schema.Unknown("population", name, schema.Names(b.Cells)))
	}
	return c, ok && c.Count > 0
}

// Spikes reports whether cells send spikes. The others have a graded output, and can be clamped.
func Spikes(c circuit.Cells) bool { return c.Dynamics == cells.Spiking }

// CheckDrive makes sure that a population takes outside input of a unit.
func (b *Blueprint) CheckDrive(path schema.Path, name string, unit units.Unit) {
	switch want, known := b.Checked.DriveUnits[name]; {
	case !known || unit == want:
	case want == dynamics.NoDrive:
		b.Decoder.Add(path, "cannot reach %q, whose equations do not use the input I", name)
	case unit == units.Hertz && len(b.Cells[name].Poisson) > 0:
		b.Decoder.Add(path, "is a rate; name the Poisson input that it adds to, as in poisson = %q",
			schema.Names(b.Cells[name].Poisson)[0])
	default:
		b.Decoder.Add(path, "is %s, but %q takes %s", schema.Kind(unit), name, schema.Kind(want))
	}
}

// Populations describes the populations as a recording does.
func (b *Blueprint) Populations() (all []recordings.Population) {
	for _, name := range schema.Names(b.Spec.Cells) {
		c := b.Spec.Cells[name]
		all = append(all, recordings.Population{
			Name: name, Type: b.Types[name], Dynamics: string(c.Dynamics), Count: c.Count, Regulates: c.Regulates,
			DrivenBy: strings.Join(b.Checked.DrivenBy[name], " "), ReadBy: strings.Join(b.Checked.ReadBy[name], " "),
		})
	}
	return all
}

// Projections describes the projections as a recording does, with their expected numbers of synapses.
func (b *Blueprint) Projections() []recordings.Projection {
	all := []recordings.Projection{}
	for _, name := range schema.Names(b.Checked.Projections) {
		p := b.Checked.Projections[name]
		all = append(all, recordings.Projection{
			Name: name, From: p.From, To: p.To, Rule: b.Learner(name), Teacher: p.Teacher,
			Synapses: int64(math.Round(b.Checked.Synapses[name])), Inhibits: b.inhibits(p),
			FromGroup: b.ifGroup(b.Spec.Projections[name].From), ToGroup: b.ifGroup(b.Spec.Projections[name].To),
		})
	}
	return all
}

// inhibits guesses a projection's sign, for diagrams.
func (b *Blueprint) inhibits(p circuit.Projection) bool {
	target := b.Spec.Cells[p.To]
	name := b.receptorsOf(p)[0]
	if reversal := target.Receptors[name].Reversal; p.Weight.Unit == units.Nanosiemens && reversal != nil {
		return *reversal < target.VThreshold
	}
	return p.Weight.A**cmp.Or(p.Gain, new(1.0)) < 0 && p.Weight.Distribution != units.Uniform
}
