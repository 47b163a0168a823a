package build

import (
	"fmt"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// TableSpec is an entry under tables.
type TableSpec struct {
	DT     units.Time `key:"dt" need:"yes" above:"0" doc:"the time for which each row holds"`
	Values []any      `doc:"a value for each time; or for each time a list with one for each column"`
	File   string     `doc:"instead of values: a table or an array with a row for each time"`
	Unit   string     `default:"none, or from the header" doc:"of bare numbers, in values or in the file"`
	datafile.Layout
}

// readTables takes those of a model, and those that a population or a projection has besides or in their place.
func (b *Blueprint) readTables(modelPath schema.Path, ofModel document.Table, path schema.Path, raw any) map[string]cells.Table {
	own, all := b.Decoder.Table(path, raw), map[string]cells.Table{}
	for _, name := range schema.Names(ofModel) {
		if own[name] == nil {
			all[name] = b.readTable(modelPath.To(name), ofModel[name])
		}
	}
	for _, name := range schema.Names(own) {
		all[name] = b.readTable(path.To(name), own[name])
	}
	return all
}

func (b *Blueprint) readTable(path schema.Path, raw any) (t cells.Table) {
	var spec TableSpec
	var err error
	b.Decoder.Decode(path, raw, &spec)
	switch {
	case !b.sound(path, spec):
	case (spec.File == "") == (len(spec.Values) == 0):
		b.Decoder.Add(path, "needs values or a file, and not both")
	case spec.File != "":
		t, err = b.Files.At(path).TimedValues(spec.File, spec.Layout, spec.Unit)
		b.Decoder.Merge(path, err)
	default:
		t = b.readRows(path.To("values"), spec)
	}
	if t.DT = spec.DT; b.Decoder.Under(path) { // so that no further fault follows from it
		t.DT, t.Values = 1, make([]float64, max(t.Columns, 1))
	}
	return t
}

func (b *Blueprint) readRows(path schema.Path, spec TableSpec) cells.Table {
	first, _ := spec.Values[0].([]any)
	t := cells.Table{Columns: len(first), Unit: schema.AnyUnit}
	for i := 0; i < len(spec.Values) && !b.Decoder.Under(path); i++ {
		row, isList := spec.Values[i].([]any)
		if len(row) != t.Columns || isList && len(row) == 0 {
			b.Decoder.Add(path.Item(i), "has %d columns, but the first row has %d", len(row), t.Columns)
		} else if !isList {
			row = spec.Values[i : i+1]
		}
		for _, raw := range row {
			if _, isText := raw.(string); !isText && spec.Unit != "" {
				raw = fmt.Sprint(raw, " ", spec.Unit)
			}
			var x float64
			x, t.Unit = b.Decoder.Quantity(path.Item(i), raw, t.Unit)
			t.Values = append(t.Values, x)
		}
	}
	return t
}
