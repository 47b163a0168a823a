// Package sample writes a recording that is small enough to be worked out by hand. Only tests import it.
package sample

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

// Title would be markup in a page, and a formula in a spreadsheet.
const Title = "=<b>two cells</b>"

// Open gives 100 ms in steps of 0.5 ms. Of the population a, cell 0 fires at 10, 20 and 50 ms, and cell 1 at 15.
func Open(t *testing.T) *recordings.Reader {
	populations := []recordings.Population{{Name: "a", Type: "lif", Dynamics: "spiking", Count: 2}}
	var data bytes.Buffer
	for _, record := range []recordings.Record{
		&recordings.Header{Format: 1, Title: Title, DT: 0.5, Points: 1, Populations: populations},
		&recordings.Point{DT: 0.5, Populations: populations},
		&recordings.Phase{Name: "run", Steps: 200, Trials: 1},
		&recordings.Spikes{Cells: "a", Watched: 2, Step: []uint32{20, 30, 40, 100}, Cell: []uint32{0, 1, 0, 0}},
		&recordings.End{Records: 4, Steps: 200, Spikes: 4,
			Results: []recordings.Result{{Name: "run.rate", Measure: "run.rate", Value: 20}}},
	} {
		check.Must(0, recordings.Write(&data, record))(t)
	}
	folder := check.Folder(t, map[string]string{"a.vermis": data.String()})
	reader := check.Must(recordings.Open(filepath.Join(folder, "a.vermis")))(t)
	t.Cleanup(func() { check.Must(0, reader.Close())(t) })
	return reader
}
