package experiment

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/build"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
	"github.com/vermis/vermis/scenarios/internal/patterns"
	"github.com/vermis/vermis/scenarios/internal/protocol"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// format is the version of the scenario format.
const format = 1

// TopSpec is the top of a scenario.
type TopSpec struct {
	Format        int            `need:"yes" doc:"the version of this format: 1"`
	Title         string         `empty:"ok" doc:"one line on what the scenario shows"`
	Dynamics      cells.Dynamics `need:"yes" oneof:"binary rate spiking" doc:"the level of detail"`
	DT            units.Time     `key:"dt" above:"0" default:"0.1 for spiking, else 1" doc:"the length of a step"`
	Substeps      int            `min:"1" max:"1000" doc:"divides the step without changing times given in steps"`
	Seed          int64          `doc:"of all random numbers"`
	StructureSeed *int64         `default:"seed" doc:"of wiring, positions, first weights, cell traits and random patterns"`
	StartFrom     string         `empty:"ok" doc:"a file from run --save, or a checkpoint: its learned weights, calibrated values and structure seed are taken"`
	Digest        string         `oneof:"whole parts" default:"whole" doc:"parts takes another digest, for which rank 0 need only hear the spikes that are recorded or measured"`
	Large         bool           `doc:"leaves a bundled scenario out of a plain verify"`

	Settings    document.Table           `doc:"values by name, used elsewhere as \"$name\""`
	Grid        any                      `doc:"runs the scenario for several values"`
	Patterns    map[string]patterns.Spec `doc:"sets of patterns by name"`
	Models      document.Table           `doc:"cell types from equations, by name"`
	Rules       document.Table           `doc:"plasticity rules from equations, by name"`
	Synapses    document.Table           `doc:"kinds of synapse from equations, by name"`
	Cells       document.Table           `need:"yes" doc:"populations by name"`
	Groups      document.Table           `doc:"parts of populations by name, which can stand wherever a population can"`
	Projections document.Table           `doc:"projections by name"`
	Routes      document.Table           `doc:"wirings without synapses, for others to follow, by name"`
	Plants      document.Table           `doc:"things in closed loop with the circuit, by name"`
	Phases      []any                    `need:"yes" doc:"what happens, in order"`
	Record      record.Spec              `doc:"what to record besides the measures"`
	Expect      document.Table           `doc:"ranges for results, as in \"read.distance\" = [20, 26]"`
}

// simulation is one point of a scenario's grid, checked and ready to build.
type simulation struct {
	*build.Blueprint
	top      TopSpec
	phases   []*protocol.Phase
	channels []record.Channel
	// calibrated has, by population, the parameters whose values come from the run that this one starts from.
	calibrated map[string][]string
	parents    map[string][]string // by section, the tables that others are like
}

// resolve reads the scenario with one combination of its grid.
func (s *Scenario) resolve(c document.Combination, repeat int) (*simulation, error) {
	d := &schema.Decoder{}
	sim := &simulation{Blueprint: &build.Blueprint{Decoder: d}}
	root := document.Copy(s.Root).(document.Table)
	delete(root, "grid")
	for _, a := range c.Values {
		_, err := document.Force(root, a.Key, document.Copy(a.Value))
		d.Merge(a.Path, err)
	}
	if sim.readTop(root, s.Uses()) {
		sim.Spec.Seed, sim.Spec.Ranks = repeatSeed(sim.top.Seed, repeat), s.ranks
		sim.readRest(s)
	}
	if d.Problems == nil {
		if s.ranks.Local() > 0 { // or else the machines are not known
			d.Merge(nil, memory.Fits(sim.bytes()))
		}
		sim.noteDoubts(s.driven)
	}
	if d.Problems != nil {
		return nil, s.Explain(d.Problems, string(sim.top.Dynamics), document.LabelsOf(c.Settings))
	}
	return sim, nil
}

// readRest reads each part after those that it can name.
func (sim *simulation) readRest(s *Scenario) {
	top := sim.top
	sim.Files = input.Reader{Folder: s.folder, DT: sim.Spec.DT, Step: top.DT, Decoder: sim.Decoder}
	sim.readStart()
	sim.Library = &patterns.Library{
		Specs: top.Patterns, Reader: sim.Files, Files: s.files,
		Key: random.Seed(sim.StructureSeed()).Named("patterns"),
	}
	sim.Read(build.Tables{
		Dynamics: top.Dynamics, Models: top.Models, Rules: top.Rules, Synapses: top.Synapses, Cells: top.Cells, Groups: top.Groups, Routes: top.Routes,
		Projections: top.Projections, Plants: top.Plants, Parents: sim.parents,
	})
	phases := protocol.Reader{Blueprint: sim.Blueprint, Settings: top.Settings, Substeps: top.Substeps}
	sim.phases = phases.Read(top.Phases)
	for name, keys := range sim.calibrated {
		for _, key := range keys {
			sim.KeepForEachCell(name, key)
		}
	}
	sim.CheckAgain()
	sim.channels = record.Plan(top.Record, sim.Blueprint, sim.phases)
	if !s.driven { // as a program may ask for any spike
		sim.Spec.Watched = sim.watched()
	}
}

// watched tells the cells whose spikes are recorded or measured.
func (sim *simulation) watched() func(population string, cell int) bool {
	chosen := map[string][]selection.Selection{}
	watch := func(name string, c selection.Criteria) {
		population := sim.PopulationOf(name)
		chosen[population] = append(chosen[population], sim.Members(name).Narrow(c.Of(sim.Cells[name].Count, nil)))
	}
	if sim.Decoder.Problems != nil || !sim.Spec.DigestInParts {
		return nil
	}
	for _, channel := range sim.channels {
		channel.WatchedSpikes(watch)
	}
	for _, phase := range sim.phases {
		for _, m := range phase.Measures {
			m.WatchedSpikes(sim.Checked, watch)
		}
	}
	return func(name string, cell int) bool {
		return slices.ContainsFunc(chosen[name], func(s selection.Selection) bool { return s.Has(cell) })
	}
}

// readTop reports whether enough is right to read the rest.
func (sim *simulation) readTop(root, written document.Table) bool {
	d := sim.Decoder
	if version, ok := root["format"].(int64); ok && version != format {
		d.Add(schema.Path{"format"}, "is %d, but this release reads format %d", version, format)
		return false
	}
	settings := d.Table(schema.Path{"settings"}, root["settings"])
	title := root["title"]
	delete(root, "settings")
	document.RefuseUnused(&d.Problems, schema.Path{"settings"}, settings, written)
	// Phases wait, since each may give a setting other values.
	phases := root["phases"]
	delete(root, "phases")
	delete(root, "title")
	document.Substitute(root, settings)
	document.RefuseSettings(&d.Problems, nil, root, settings)
	for key, value := range map[string]any{"phases": phases, "title": title} {
		if value != nil {
			root[key] = value
		}
	}
	d.Dynamics, _ = root["dynamics"].(string)
	document.ApplyWhen(d, nil, root, d.Dynamics)
	sim.parents = map[string][]string{}
	for _, section := range []string{"patterns", "cells", "groups", "routes", "projections", "plants", "phases", "models", "rules", "synapses"} {
		sim.parents[section] = document.ApplyLike(d, section, root[section], build.BundledTables(section))
	}
	sim.top = TopSpec{DT: 1, Substeps: 1, Seed: 1, Settings: settings}
	if d.Dynamics == string(cells.Spiking) {
		sim.top.DT = 0.1
	}
	if root["dt"] != nil {
		d.Decode(schema.Path{"dt"}, root["dt"], &sim.top.DT)
	}
	d.DT = sim.top.DT
	d.Decode(nil, root, &sim.top)
	d.Validate(nil, sim.top)
	for _, name := range schema.Names(sim.top.Patterns) {
		if path := (schema.Path{"patterns", name}); !d.Under(path) {
			d.Merge(path, sim.top.Patterns[name].Check())
		}
	}
	sim.Spec = circuit.Spec{DT: sim.top.DT / units.Time(sim.top.Substeps), StructureSeed: sim.top.StructureSeed,
		DigestInParts: sim.top.Digest == "parts"}
	return !d.Under(schema.Path{"dt"}) && !d.Under(schema.Path{"substeps"}) &&
		slices.Contains(document.DynamicsNames, d.Dynamics)
}

func (sim *simulation) allSteps() (total int64) {
	for _, p := range sim.phases {
		total += p.Steps * p.AllTrials
	}
	return total
}

// programBytes is the memory of the program itself and its buffers.
const programBytes = 26e6

// bytes is the memory of the run, or the most that any of its ranks can need.
func (sim *simulation) bytes() float64 {
	return sim.commonBytes() + sim.Checked.Bytes + sim.leaderBytes()
}

// commonBytes is what every rank takes besides its part of the circuit.
func (sim *simulation) commonBytes() float64 {
	return programBytes + sim.Library.Bytes + sim.Files.Folder.Bytes()
}

func (sim *simulation) leaderBytes() float64 {
	bytes := sim.exemplarBytes()
	for _, phase := range sim.phases {
		for _, m := range phase.Measures {
			bytes += m.Bytes(phase.AllTrials)
		}
	}
	return bytes
}

// exemplarBytes is for the projections that keep every pattern that is written to them.
func (sim *simulation) exemplarBytes() (bytes float64) {
	const perPattern, perActiveSource, perTarget, usualShare = 72, 8, 4, 0.05
	for name, p := range sim.Checked.Projections {
		from := sim.Spec.Cells[p.From]
		active := float64(from.Count)
		if from.TwoState() && from.Low() == 0 {
			active *= usualShare
		}
		each := perPattern + float64(perActiveSource*active) + float64(perTarget*sim.Spec.Cells[p.To].Count)
		for _, phase := range sim.phases {
			if p.Interaction != nil && phase.Learns(name) {
				steps := float64(phase.Steps)
				if *phase.Reset && p.Delay != nil { // nothing arrives before that
					steps = max(steps-math.Round(p.Delay.A/float64(sim.Spec.DT)), 0)
				}
				bytes += float64(steps * float64(phase.AllTrials) * each)
			}
		}
	}
	return bytes
}

func (sim *simulation) summarise() Summary {
	s := Summary{
		Populations: sim.Populations(), Projections: sim.Projections(), Schedule: sim.Checked.Schedule,
		DT: float64(sim.Spec.DT), Substeps: sim.top.Substeps, Seed: sim.Spec.Seed,
	}
	start := int64(0)
	for _, p := range sim.phases {
		s.Phases = append(s.Phases,
			recordings.Phase{Name: p.Label(), Start: start, Steps: p.Steps, Trials: p.AllTrials, Learn: p.Learn})
		start += p.Steps * p.AllTrials
	}
	return s
}
