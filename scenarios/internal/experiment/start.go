package experiment

import (
	"bufio"
	"errors"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/record"
)

// readStart takes the structure seed of the run that this one starts from.
func (m *simulation) readStart() {
	if m.top.StartFrom == "" {
		return
	}
	saved, err := record.OpenCheckpoint(m.Files.Folder.Locate(m.top.StartFrom))
	if err == nil {
		if m.top.StructureSeed != nil && *m.top.StructureSeed != saved.StructureSeed {
			m.Decoder.Add(schema.Path{"structure_seed"},
				"differs from the %d of the saved run, whose weights fit only its own wiring", saved.StructureSeed)
		}
		m.Spec.StructureSeed = &saved.StructureSeed
		err = errors.Join(m.Files.Folder.Note(m.top.StartFrom), saved.Close())
	}
	m.Decoder.Merge(schema.Path{"start_from"}, err)
}

func (m *simulation) loadStart(c *circuit.Circuit) error {
	if m.top.StartFrom == "" {
		return nil
	}
	saved, err := record.OpenCheckpoint(m.Files.Folder.Locate(m.top.StartFrom))
	if err != nil {
		return err
	}
	loaded, err := c.LoadWeights(bufio.NewReader(saved.Section("circuit")))
	if err == nil && len(loaded) == 0 {
		err = errors.New("no plastic projection of the saved run has a namesake here")
	}
	return errors.Join(err, saved.Close())
}
