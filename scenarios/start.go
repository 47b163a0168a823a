package scenarios

import (
	"bufio"
	"errors"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
)

// readStart takes the structure seed of the run that this one starts from.
func (m *model) readStart() {
	if m.StartFrom == "" {
		return
	}
	saved, err := openCheckpoint(m.folder.Locate(m.StartFrom))
	if err == nil {
		if m.StructureSeed != nil && *m.StructureSeed != saved.StructureSeed {
			m.fault(schema.Path{"structure_seed"}, "differs from the %d of the saved run, whose weights fit only its own wiring", saved.StructureSeed)
		}
		m.spec.StructureSeed = &saved.StructureSeed
		err = errors.Join(m.folder.Note(m.StartFrom), saved.file.Close())
	}
	m.decoder.Merge(schema.Path{"start_from"}, err)
}

func (m *model) loadStart(c *circuit.Circuit) error {
	if m.StartFrom == "" {
		return nil
	}
	saved, err := openCheckpoint(m.folder.Locate(m.StartFrom))
	if err != nil {
		return err
	}
	loaded, err := c.LoadWeights(bufio.NewReader(saved.section("circuit")))
	if err == nil && len(loaded) == 0 {
		err = errors.New("no plastic projection of the saved run has a namesake here")
	}
	return errors.Join(err, saved.file.Close())
}
