// Package input reads the files that a scenario names: wiring, positions, spikes, time courses and patterns.
//
// Package datafile turns a file into rows and columns; here they get their meaning. One rule holds for all:
// each column, file and value is used as written, or is plainly harmless, or is refused with its place, its
// cause and the key that decides. A column of which we cannot tell gets a warning.
package input

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// Reader reads the input files of one simulation.
type Reader struct {
	Folder *datafile.Folder
	// DT is the step of the simulation, and Step what a user means by "1 step". They differ with substeps.
	DT, Step units.Time

	// Decoder takes the warnings, which go under Path: the key that names the file.
	Decoder *schema.Decoder
	Path    schema.Path
}

// At returns a reader for the file that a key names.
func (r Reader) At(path schema.Path) *Reader {
	r.Path = path
	return &r
}

// warn puts each warning under the key that would end it.
func (r *Reader) warn(key, format string, args ...any) {
	r.Decoder.Warnings.Add(r.Path.To(key), format, args...)
}

// idle notes a key, if it was given, as having no effect.
func (r *Reader) idle(given bool, key, reason string) {
	if given {
		r.Decoder.NoEffect(r.Path.To(key), reason)
	}
}

// table reads a file for the given roles.
func (r *Reader) table(name string, layout datafile.Layout, roles ...*role) (*datafile.Table, error) {
	var known []string
	for _, role := range roles {
		known = append(known, role.names...)
	}
	t, err := r.Folder.Table(name, layout, known)
	if err == nil {
		r.idleLayout(layout, t.Binary, t.Matrix != nil)
	}
	return t, err
}

func (r *Reader) idleLayout(layout datafile.Layout, binary, noColumns bool) {
	r.idle(binary && layout.Header != nil, "header", "on this kind of file")
	r.idle(binary && layout.Decimal != "", "decimal", "on this kind of file")
	r.idle(noColumns && layout.Columns != nil, "columns", "on this kind of file")
	r.idle(noColumns && layout.Ignore != nil, "ignore", "on this kind of file")
	r.idle(noColumns && layout.Where != nil, "where", "on this kind of file")
}
