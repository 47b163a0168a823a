package build

import (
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
	PositionsFile *input.PositionsFile `key:"positions" doc:"a table of the cells' places"`
	SpikeTimes    [][]units.Time       `for:"spiking-input" doc:"a list of times for each cell, from the start of the run"`
	SpikesFile    *input.SpikesFile    `key:"spikes" for:"spiking-input" doc:"a file of spikes"`
}

func (b *Blueprint) readCells(name string, raw any, dynamics cells.Dynamics) {
	d, path := b.Decoder, schema.Path{"cells", name}
	b.CheckName(path, name)
	table := d.Table(path, raw)
	spec := CellsSpec{Cells: circuit.Cells{Dynamics: dynamics}}
	if own, _ := table["dynamics"].(string); slices.Contains(document.DynamicsNames, own) {
		spec.Dynamics = cells.Dynamics(own)
	}
	typeName, named := table["type"].(string)
	kind, err := cells.Lookup(typeName)
	if named {
		d.Merge(path.To("type"), err)
	}
	if err != nil {
		kind, _ = cells.Lookup("lif")
	}
	spec.Params = kind.Defaults(spec.Dynamics)
	if d.Dynamics = string(spec.Dynamics); spec.Input && spec.Dynamics == cells.Spiking {
		d.Dynamics = "spiking-input"
	}
	if table["regulates"] != nil {
		spec.Count = 1
	}
	d.Decode(path, table, &spec)
	d.Dynamics = string(dynamics)
	for cell, times := range spec.SpikeTimes {
		for _, t := range times {
			b.Steps(path.To("spike_times"), t)
			spec.Spikes = append(spec.Spikes, cells.Spike{Cell: cell, Time: t})
		}
	}
	if spec.SpikeTimes != nil && len(spec.SpikeTimes) != spec.Count {
		b.Decoder.Add(path.To("spike_times"), `has %d lists for %d cells; write [["5 ms", "9 ms"], ...] with a list for each cell`, len(spec.SpikeTimes), spec.Count)
	}
	if d.Under(path.To("spike_times")) {
		spec.Spikes = nil
	}
	if spec.SpikesFile != nil && b.sound(path.To("spikes"), spec.SpikesFile) && spec.Count > 0 {
		spikes, err := b.Files.Spikes(*spec.SpikesFile, spec.Count)
		d.Merge(path.To("spikes"), err)
		spec.Spikes = append(spec.Spikes, spikes...)
	}
	if spec.PositionsFile != nil && b.sound(path.To("positions"), spec.PositionsFile) && spec.Count > 0 {
		spec.Positions, b.cellNames[name], err = b.Files.Positions(*spec.PositionsFile)
		d.Merge(path.To("positions"), err)
	}
	b.Spec.Cells[name], b.Types[name] = spec.Cells, typeName
}
