// Package export writes a recording in the formats of other tools, in constant memory.
package export

import (
	"cmp"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/safecsv"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/summary"
)

// Formats lists what can be written.
var Formats = []string{"csv", "npz", "gdf", "phy"}

// column is one column of a table, with its NumPy type.
type column struct {
	name, note, dtype string
	// texts, unless nil, are what the numbers stand for. Only CSV writes them in their place.
	texts []string
}

func newColumn(name, note, dtype string) column { return column{name: name, note: note, dtype: dtype} }

// sink takes the rows of one table. A failure shows at close.
type sink interface {
	row(values ...float64)
	close() error
}

type exporter struct {
	format, folder string
	dt             float64
	sinks          map[string]sink
	weightsAt      map[string]int64
	phase          recordings.Phase
	end            *recordings.End
	err            error
}

// Write puts the selected part of one point into a folder, a file for each table. It returns the
// tables' names, and what kept the recording from being whole.
func Write(reader *recordings.Reader, selection recordings.Selection, format, folder string) (tables,
	faults []string, err error) {
	e := &exporter{format: format, folder: folder, dt: reader.Header.DT, sinks: map[string]sink{},
		weightsAt: map[string]int64{}}
	if _, err := summary.Salvage(reader, selection, func(record recordings.Record) error {
		if w, ok := record.(*recordings.Weights); ok {
			e.weightsAt[w.Projection] = w.Step
		}
		return nil
	}); err != nil {
		return nil, nil, err
	}
	faults, e.err = summary.Salvage(reader, selection, func(record recordings.Record) error {
		if point, ok := record.(*recordings.Point); ok && slices.Contains(selection.Points, point.Point) {
			e.dt = point.DT
		}
		e.take(record)
		return e.err
	})
	tables = schema.Names(e.sinks)
	for _, name := range tables {
		e.err = cmp.Or(e.err, e.sinks[name].close())
	}
	if e.end != nil && format == "csv" && e.err == nil {
		tables = append(tables, "results")
		e.err = writeResults(filepath.Join(folder, "results.csv"), reader.Header.Title, e.end.Results)
	}
	return tables, faults, e.err
}

// table returns the sink of a table, opening it at first use.
func (e *exporter) table(kind, name string, columns ...column) sink {
	name = kind + "-" + safecsv.FileName(name)
	if e.sinks[name] != nil {
		return e.sinks[name]
	}
	path, opened, err := filepath.Join(e.folder, name), sink(nil), error(nil)
	switch {
	case e.format == "csv":
		opened, err = newCSV(path+".csv", columns)
	case e.format == "npz":
		opened, err = newNPZ(path+".npz", columns)
	case kind != "spikes":
		return discard{}
	case e.format == "gdf":
		opened, err = newGDF(path + ".gdf")
	default:
		opened, err = newPhy(path, e.dt)
	}
	e.err = cmp.Or(e.err, err)
	if err != nil {
		return discard{}
	}
	e.sinks[name] = opened
	return opened
}

type discard struct{}

func (discard) row(...float64) {}
func (discard) close() error   { return nil }

// time avoids the 0.30000000000000004 of a plain product.
func (e *exporter) time(start int64, offset uint32) float64 {
	return math.Round(float64(start+int64(offset))*e.dt*1e9) / 1e9
}

func index(name string) column { return newColumn(name, "from 0", "<u4") }

// noteRecorded lists the cells that were recorded, if not all were, so that the others do not seem silent.
func (e *exporter) noteRecorded(name string, runs []uint32) {
	if len(runs) == 0 || e.sinks["recorded-"+safecsv.FileName(name)] != nil {
		return
	}
	t := e.table("recorded", name, newColumn("first", "from 0", "<u4"), newColumn("last", "from 0", "<u4"))
	for i := 0; i+1 < len(runs); i += 2 {
		t.row(float64(runs[i]), float64(runs[i+1]-1))
	}
}

func (e *exporter) take(record recordings.Record) {
	time := newColumn("time", "ms", "<f8")
	switch r := record.(type) {
	case *recordings.End:
		e.end = r
	case *recordings.Spikes:
		e.noteRecorded(r.Cells, r.Runs)
		t := e.table("spikes", r.Cells, index("cell"), time)
		for i, cell := range r.Cell {
			t.row(float64(cell), e.time(r.Start, r.Step[i]))
		}
	case *recordings.Samples:
		t := e.table("samples", r.Of+"-"+r.Variable, time, index("cell"), newColumn("value", r.Unit, "<f4"))
		for i, x := range r.Value {
			t.row(e.time(r.Start, r.Step[i/len(r.Cell)]), float64(r.Cell[i%len(r.Cell)]), float64(x))
		}
	case *recordings.States:
		t := e.table("states", r.Cells, time, index("cell"), newColumn("on", "", "<u4"))
		for i := range len(r.Step) * len(r.Cell) {
			row, cell, on := i/len(r.Cell), i%len(r.Cell), 0.0
			if r.On(row, cell) {
				on = 1
			}
			t.row(e.time(r.Start, r.Step[row]), float64(r.Cell[cell]), on)
		}
	case *recordings.Weights:
		e.noteRecorded(r.Projection, r.Runs)
		t := e.table("weights", r.Projection, index("source"), index("target"), newColumn("weight", r.Unit, "<f4"),
			newColumn("delay", "ms", "<f8"))
		for i := 0; r.Step == e.weightsAt[r.Projection] && i < len(r.Weight); i++ {
			t.row(float64(r.Source[i]), float64(r.Target[i]), float64(r.Weight[i]), e.time(0, r.Delay[i]))
		}
	case *recordings.Group:
		t := e.table("groups", r.Cells+"-"+r.Name, index("cell"))
		for run := range slices.Chunk(r.Runs, 2) {
			for cell := run[0]; cell < run[1]; cell++ {
				t.row(float64(cell))
			}
		}
	case *recordings.Positions:
		t := e.table("positions", r.Cells, newColumn("x", "um", "<f4"), newColumn("y", "um", "<f4"), newColumn("z", "um", "<f4"))
		for place := range slices.Chunk(r.XYZ, 3) {
			t.row(float64(place[0]), float64(place[1]), float64(place[2]))
		}
	case *recordings.Measure:
		t := e.table("trials", r.Phase+"-"+r.Name, index("trial"), newColumn("value", r.Unit, "<f8"))
		for i, x := range r.Value {
			t.row(float64(r.Trial[i]), x)
		}
	case *recordings.Phase:
		e.phase = *r
	case *recordings.Trials:
		e.takeTrials(r)
	case *recordings.Matrix:
		t := e.table("matrix", r.Phase+"-"+r.Name, time, newColumn("other time", "ms", "<f8"), newColumn("value", "", "<f4"))
		for i, x := range r.Value {
			t.row(r.X[i/len(r.X)], r.X[i%len(r.X)], float64(x))
		}
	case *recordings.Curve:
		t := e.table("curve", r.Phase+"-"+r.Name, newColumn(r.XLabel, "", "<f8"), newColumn(r.YLabel, "", "<f8"))
		for i, x := range r.X {
			t.row(x, r.Y[i])
		}
	}
}

func writeResults(path, title string, results []recordings.Result) error {
	return files.Replace(path, func(out io.Writer) error {
		w := safecsv.NewWriter(out)
		w.Row("title", "measure", "value", "error", "unit", "theory")
		for _, r := range results {
			theory := math.NaN()
			if len(r.Theory) > 0 && r.Theory[0].Label == "theory" {
				theory = r.Theory[0].Value
			}
			w.Row(title, r.Name, safecsv.Number(r.Value), safecsv.Number(r.Error), r.Unit, safecsv.Number(theory))
		}
		return w.Flush()
	})
}
