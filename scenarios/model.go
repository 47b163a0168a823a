package scenarios

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

// format is the version of the scenario format.
const format = 1

type topSpec struct {
	Format        int            `need:"yes" doc:"the version of this format: 1"`
	Title         string         `empty:"ok" doc:"one line on what the scenario shows"`
	Dynamics      cells.Dynamics `need:"yes" oneof:"binary rate spiking" doc:"the level of detail"`
	DT            units.Time     `key:"dt" above:"0" default:"0.1 for spiking, else 1" doc:"the length of a step"`
	Substeps      int            `min:"1" max:"1000" doc:"divides the step without changing times given in steps"`
	Seed          int64          `doc:"of all random numbers"`
	StructureSeed *int64         `default:"seed" doc:"of wiring, positions, first weights, cell traits and random patterns"`
	StartFrom     string         `empty:"ok" doc:"a file from run --save, or a checkpoint: its learned weights and structure seed are taken"`
	Large         bool           `doc:"leaves a bundled scenario out of a plain verify"`

	Settings    document.Table           `doc:"values by name, used elsewhere as \"$name\""`
	Grid        any                      `doc:"runs the scenario for several values"`
	Patterns    map[string]patterns.Spec `doc:"sets of patterns by name"`
	Cells       document.Table           `need:"yes" doc:"populations by name"`
	Projections document.Table           `doc:"projections by name"`
	Plants      document.Table           `doc:"things in closed loop with the circuit, by name"`
	Phases      []any                    `need:"yes" doc:"what happens, in order"`
	Record      recordSpec               `doc:"what to record besides the measures"`
	Expect      document.Table           `doc:"ranges for results, as in \"read.distance\" = [20, 26]"`
}

// model is one simulation of a scenario, checked and ready to build.
type model struct {
	topSpec
	decoder  schema.Decoder
	folder   *datafile.Folder
	library  *patterns.Library
	spec     circuit.Spec
	checked  circuit.Summary
	types    map[string]string   // of the populations
	rules    map[string]string   // of the projections
	names    map[string][]string // of cells, where files give them
	phases   []*phase
	channels []channelPlan
}

var nameForm = regexp.MustCompile(`^[\pL_][\pL\d_-]{0,63}$`)

func (m *model) checkName(path schema.Path, name string) {
	if !nameForm.MatchString(name) {
		m.decoder.Add(path, "a name starts with a letter, and has up to 64 letters, digits, _ and -")
	}
}

func (m *model) fault(path schema.Path, format string, args ...any) {
	m.decoder.Add(path, format, args...)
}

func (m *model) stepsOf(path schema.Path, t units.Time) int64 {
	steps, err := schema.Steps(t, m.spec.DT)
	m.decoder.Merge(path, err)
	return steps
}

func (s *Scenario) resolve(c combination, repeat int) (*model, error) {
	m := &model{folder: s.folder, types: map[string]string{}, rules: map[string]string{}, names: map[string][]string{}}
	root := document.Copy(s.root).(document.Table)
	delete(root, "grid")
	for _, a := range c.values {
		_, err := force(root, a.key, document.Copy(a.value))
		m.decoder.Merge(a.path, err)
	}
	if m.readTop(root, s.uses) {
		m.spec.Seed = repeatSeed(m.Seed, repeat)
		m.readStart()
		m.library = &patterns.Library{Specs: m.Patterns, Folder: s.folder, Files: s.files, Problems: &m.decoder.Problems,
			Key: random.Seed(m.structureSeed()).Named("patterns")}
		m.readCircuit()
		m.readPhases()
		m.readRecord()
	}
	if m.decoder.Problems == nil {
		m.decoder.Merge(nil, memory.Fits(m.bytes()))
	}
	if m.decoder.Problems != nil {
		return nil, s.explain(m.decoder.Problems, string(m.Dynamics), labelsOf(c.settings))
	}
	return m, nil
}

func (m *model) structureSeed() int64 { return *cmp.Or(m.spec.StructureSeed, &m.spec.Seed) }

// readTop reports whether enough is right to read the rest.
func (m *model) readTop(root, written document.Table) bool {
	d := &m.decoder
	if version, ok := root["format"].(int64); ok && version != format {
		d.Add(schema.Path{"format"}, "is %d, but this release reads format %d", version, format)
		return false
	}
	settings, title := d.Table(schema.Path{"settings"}, root["settings"]), root["title"]
	delete(root, "settings")
	refuseUnused(&d.Problems, schema.Path{"settings"}, settings, written)
	// Phases wait, since each may give a setting other values.
	phases := root["phases"]
	delete(root, "phases")
	delete(root, "title")
	substitute(root, settings)
	refuseSettings(&d.Problems, nil, root, settings)
	for key, value := range map[string]any{"phases": phases, "title": title} {
		if value != nil {
			root[key] = value
		}
	}
	d.Dynamics, _ = root["dynamics"].(string)
	applyWhen(d, nil, root, d.Dynamics)
	for _, section := range []string{"patterns", "cells", "projections", "plants", "phases"} {
		applyLike(d, section, root[section])
	}
	m.topSpec = topSpec{DT: 1, Substeps: 1, Seed: 1, Settings: settings}
	if d.Dynamics == string(cells.Spiking) {
		m.DT = 0.1
	}
	if root["dt"] != nil {
		d.Decode(schema.Path{"dt"}, root["dt"], &m.DT)
	}
	d.DT = m.DT
	d.Decode(nil, root, &m.topSpec)
	d.Validate(nil, m.topSpec)
	for _, name := range schema.Names(m.Patterns) {
		if path := (schema.Path{"patterns", name}); !d.Under(path) {
			d.Merge(path, m.Patterns[name].Check())
		}
	}
	m.spec = circuit.Spec{DT: m.DT / units.Time(m.Substeps), StructureSeed: m.StructureSeed}
	return !d.Under(schema.Path{"dt"}) && !d.Under(schema.Path{"substeps"}) && slices.Contains(dynamicsNames, d.Dynamics)
}

func (m *model) steps() (total int64) {
	for _, p := range m.phases {
		total += p.steps * p.trials
	}
	return total
}

// programBytes is the memory of the program itself and its buffers.
const programBytes = 30e6

func (m *model) bytes() float64 { return programBytes + m.checked.Bytes + m.library.Bytes }

func (m *model) summarise() Summary {
	s := Summary{Schedule: m.checked.Schedule, DT: float64(m.spec.DT), Substeps: m.Substeps, Seed: m.spec.Seed, Projections: []recordings.Projection{}}
	for _, name := range schema.Names(m.spec.Cells) {
		c := m.spec.Cells[name]
		s.Populations = append(s.Populations, recordings.Population{Name: name, Type: m.types[name], Dynamics: string(c.Dynamics), Count: c.Count})
	}
	for _, name := range schema.Names(m.checked.Projections) {
		p := m.checked.Projections[name]
		s.Projections = append(s.Projections, recordings.Projection{Name: name, From: p.From, To: p.To, Rule: m.rules[name],
			Teacher: p.Teacher, Synapses: int64(math.Round(m.checked.Synapses[name])), Inhibits: m.inhibits(p)})
	}
	start := int64(0)
	for _, p := range m.phases {
		s.Phases = append(s.Phases, recordings.Phase{Name: p.label(), Start: start, Steps: p.steps, Trials: p.trials, Learn: p.Learn})
		start += p.steps * p.trials
	}
	return s
}

func (m *model) inhibits(p circuit.Projection) bool {
	target := m.spec.Cells[p.To]
	name := cmp.Or(p.Receptor, m.spec.Cells[p.From].Transmitter)
	if len(p.Receptors) > 0 {
		name = schema.Names(p.Receptors)[0]
	}
	if reversal := target.Receptors[name].Reversal; p.Weight.Unit == units.Nanosiemens && reversal != nil {
		return *reversal < target.VThreshold
	}
	return p.Weight.A**cmp.Or(p.Gain, new(1.0)) < 0 && p.Weight.Distribution != units.Uniform
}
