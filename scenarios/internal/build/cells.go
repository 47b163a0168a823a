package build

import (
	"reflect"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// CellsSpec is a table under [cells].
type CellsSpec struct {
	Type string `need:"yes" doc:"a cell type, which gives the defaults"`
	circuit.Cells
	Parameters    document.Table       `doc:"for a type with a model of its own: that model's parameters. With equations, start and tables are tables too"`
	PositionsFile *input.PositionsFile `key:"positions" doc:"a table of the cells' places"`
	SpikeTimes    [][]units.Time       `for:"spiking-input" doc:"a list of times for each cell, from the start of the run"`
	SpikesFile    *input.SpikesFile    `key:"spikes" for:"spiking-input" doc:"a file of spikes"`
}

func (b *Blueprint) readCells(name string, raw any, dynamics cells.Dynamics) {
	d, path := b.Decoder, schema.Path{"cells", name}
	b.CheckName(path, name)
	table := d.Table(path, raw)
	spec := b.defaults(path, table, dynamics)

	// Which keys apply depends on the population's own dynamics.
	d.Dynamics = string(spec.Dynamics)
	if spec.Input && Spikes(spec.Cells) {
		d.Dynamics = "spiking-input"
	}
	table = b.withModel(path, table, &spec)
	b.refuseBuiltInKeys(path, table, spec)
	b.readByCell(path, table, &spec)
	d.Decode(path, table, &spec)
	d.Dynamics = string(dynamics)

	if spec.Noise > 0 && spec.NoiseTime == 0 && spec.Tau > 0 && b.Spec.DT != d.DT {
		d.Warnings.Add(path.To("noise"), `is drawn in each of the substeps, which weakens it; `+
			`noise_time = "1 step" keeps its effect`)
	}
	b.readParameters(path.To("parameters"), spec)
	b.readSpikeTimes(path.To("spike_times"), &spec)
	b.readFiles(name, &spec)
	b.Spec.Cells[name] = spec.Cells
	b.Types[name] = spec.Type
}

// defaults are those of the type that a table names. An unknown type counts as lif, so that the other
// keys can still be checked.
func (b *Blueprint) defaults(path schema.Path, table document.Table, dynamics cells.Dynamics) CellsSpec {
	spec := CellsSpec{Cells: circuit.Cells{Dynamics: dynamics}}
	if own, _ := table["dynamics"].(string); slices.Contains(document.DynamicsNames, own) {
		spec.Dynamics = cells.Dynamics(own)
	}
	typeName, named := table["type"].(string)
	kind, err := b.findType(typeName)
	if named {
		b.Decoder.Merge(path.To("type"), err)
	}
	if err != nil {
		kind, _ = cells.Lookup("lif")
	}
	spec.Params = kind.Defaults(spec.Dynamics)
	if spec.Equations != nil && table["dynamics"] == nil {
		spec.Dynamics = spec.Equations.Dynamics()
	}
	if table["regulates"] != nil {
		spec.Count = 1
	}
	return spec
}

// sharedKeys are the keys of the built-in cells that also apply to a type with a model of its own.
var sharedKeys = []string{"receptors", "hold_receptors", "poisson", "i_noise"}

func (b *Blueprint) refuseBuiltInKeys(path schema.Path, table document.Table, spec CellsSpec) {
	if spec.Model == nil && spec.Equations == nil {
		return
	}
	for _, f := range schema.Fields(reflect.ValueOf(spec.Params)) {
		if table[f.Key] != nil && !slices.Contains(sharedKeys, f.Key) {
			b.Decoder.Add(path.To(f.Key), "is for the built-in cells; this type has a model of its own, "+
				"which is set under parameters")
		}
	}
}

func (b *Blueprint) readParameters(path schema.Path, spec CellsSpec) {
	switch {
	case spec.Parameters == nil || spec.Equations != nil:
	case spec.Model == nil:
		b.Decoder.Add(path, "is for types with a model of their own; "+
			"the keys of %q stand in the population's table itself", spec.Type)
	default:
		decodePart(b.Decoder, path, spec.Parameters, spec.Model)
	}
}

func (b *Blueprint) readSpikeTimes(path schema.Path, spec *CellsSpec) {
	for cell, times := range spec.SpikeTimes {
		for _, t := range times {
			b.Steps(path, t)
			spec.Spikes = append(spec.Spikes, cells.Spike{Cell: cell, Time: t})
		}
	}
	if spec.SpikeTimes != nil && len(spec.SpikeTimes) != spec.Count {
		b.Decoder.Add(path, `has %d lists for %d cells; write [["5 ms", "9 ms"], ...] with a list for each cell`,
			len(spec.SpikeTimes), spec.Count)
	}
	if b.Decoder.Under(path) {
		spec.Spikes = nil // or the circuit would report them again
	}
}

// readFiles reads the positions first, since spikes may go by the names that those give.
func (b *Blueprint) readFiles(name string, spec *CellsSpec) {
	if spec.Count < 1 {
		return
	}
	if path := (schema.Path{"cells", name, "positions"}); spec.PositionsFile != nil && b.sound(path, spec.PositionsFile) {
		positions, names, err := b.Files.At(path).Positions(*spec.PositionsFile)
		b.Decoder.Merge(path, err)
		spec.Positions = positions
		b.cellNames[name] = names
	}
	if path := (schema.Path{"cells", name, "spikes"}); spec.SpikesFile != nil && b.sound(path, spec.SpikesFile) {
		spikes, err := b.Files.At(path).Spikes(*spec.SpikesFile,
			input.Cells{Name: name, Count: spec.Count, Names: b.cellNames[name]})
		b.Decoder.Merge(path, err)
		spec.Spikes = append(spec.Spikes, spikes...)
	}
}
