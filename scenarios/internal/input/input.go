// Package input reads the files that a scenario names: wiring, positions, spikes, courses and patterns.
//
// Package datafile turns a file into rows and columns; here they get their meaning. Where a file could
// mean two things, it is refused with the name of the key that decides.
package input

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
)

// Reader reads the input files of one simulation.
type Reader struct {
	Folder *datafile.Folder
	// DT is the step of the simulation, and Step what a user means by "1 step". They differ with substeps.
	DT, Step units.Time
}
