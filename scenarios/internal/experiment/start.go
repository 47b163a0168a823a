package experiment

import (
	"bufio"
	"errors"
	"slices"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// readStart takes the structure seed of the run that this one starts from.
func (sim *simulation) readStart() {
	if sim.top.StartFrom == "" {
		return
	}
	saved, err := record.OpenCheckpoint(sim.Files.Folder.Locate(sim.top.StartFrom))
	if err == nil {
		if sim.top.StructureSeed != nil && *sim.top.StructureSeed != saved.StructureSeed {
			sim.Decoder.Add(schema.Path{"structure_seed"},
				"differs from the %d of the saved run, whose weights fit only its own wiring", saved.StructureSeed)
		}
		sim.Spec.StructureSeed, sim.calibrated = &saved.StructureSeed, saved.Calibrated
		err = errors.Join(sim.Files.Folder.Note(sim.top.StartFrom), saved.Close())
	}
	sim.Decoder.Merge(schema.Path{"start_from"}, err)
}

func (sim *simulation) loadStart(c *circuit.Circuit) error {
	if sim.top.StartFrom == "" {
		return nil
	}
	saved, err := record.OpenCheckpoint(sim.Files.Folder.Locate(sim.top.StartFrom))
	if err != nil {
		return err
	}
	loaded, err := c.LoadWeights(bufio.NewReader(saved.Section("circuit")))
	takesValues := false
	for name, keys := range sim.Calibrated() {
		takesValues = takesValues || slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(saved.Calibrated[name], key) })
	}
	if err == nil && len(loaded) == 0 && !takesValues {
		err = errors.New("no plastic projection of the saved run has a namesake here")
	}
	return errors.Join(err, saved.Close())
}
