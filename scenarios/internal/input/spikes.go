package input

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// SpikesFile is the key spikes of a population.
type SpikesFile struct {
	File      string `need:"yes" doc:"a table of cell and time or of times alone, NEST's .gdf or .dat, Auryn's .ras, .npz, or a Phy folder"`
	TimeUnit  string `default:"from the header or the format" doc:"of the times"`
	FirstCell *int   `min:"0" default:"0 if the file has a cell 0" doc:"the number of the first cell"`
	Round     bool   `doc:"move times to the nearest step; otherwise those between steps are refused"`
	datafile.Layout
}

// ShortKey implements schema.Shorthand.
func (SpikesFile) ShortKey() string { return "file" }

var (
	cellColumns = []string{"cell", "sender", "senders", "neuron", "id", "gid", "unit", "cluster", "cellid", "neuronid",
		"nodeid", "nodeids", "i"}
	timeColumns = []string{"time", "times", "t", "spiketime", "spiketimes", "timestamp", "timestamps"}
)

// onGrid forgives the rounding of a time that was saved as float32.
func (r *Reader) onGrid(ms float64, round bool) (units.Time, error) {
	nearest := math.Round(ms/float64(r.DT)) * float64(r.DT)
	if ms >= 0 && (round || float32(nearest) == float32(ms)) {
		ms = nearest
	}
	_, err := schema.Steps(units.Time(ms), r.DT)
	return units.Time(ms), err
}

// Spikes reads the spikes of that many cells.
func (r *Reader) Spikes(spec SpikesFile, count int) ([]cells.Spike, error) {
	if r.Folder.IsFolder(spec.File) {
		return r.readPhy(spec, count)
	}
	t, err := r.Folder.Table(spec.File, spec.Layout, slices.Concat(cellColumns, timeColumns))
	format := strings.ToLower(filepath.Ext(strings.TrimSuffix(spec.File, ".gz")))
	if errors.Is(err, datafile.ErrNoRows) && (format == ".gdf" || format == ".ras") {
		return nil, nil // these have no header, so that is how silent cells are saved
	} else if err != nil {
		return nil, err
	}
	cell, time := t.Find(cellColumns...), t.Find(timeColumns...)
	switch {
	case time >= 0:
	case t.Width == 1 && cell < 0:
		cell, time = -1, 0
	case t.Columns == nil && t.Width == 2 && (format == ".gdf" || format == ".dat"):
		cell, time = 0, 1
		if format == ".gdf" {
			spec.TimeUnit = cmp.Or(spec.TimeUnit, "ms")
		}
	case t.Columns == nil && t.Width == 2 && format == ".ras":
		cell = 1
		time = 0
		spec.TimeUnit = cmp.Or(spec.TimeUnit, "s")
		spec.FirstCell = cmp.Or(spec.FirstCell, new(0))
	}
	if time < 0 || cell < 0 && t.Width > 1 {
		return nil, fmt.Errorf(`%s does not say which columns are the cell and the time; name them, `+
			`as in columns = ["cell", "time"]`, t.Name)
	}
	if cell < 0 && count != 1 {
		return nil, fmt.Errorf("%s lists times alone, which is for a count of 1, not %d", t.Name, count)
	}
	times, _, err := r.quantities(t, time, spec.TimeUnit, "time_unit", units.Millisecond)
	if err != nil {
		return nil, err
	}
	return r.pairSpikes(spec, times, t, cell, count, func(row int, err error) error {
		return t.Fault(row, time, "%v", err)
	})
}

func (r *Reader) pairSpikes(spec SpikesFile, times []float64, t *datafile.Table, column, count int,
	fault func(int, error) error) ([]cells.Spike, error) {
	indices := make([]uint32, len(times))
	if column >= 0 {
		numbers, err := wholeNumbers(t, column)
		if err != nil || numbers == nil {
			return nil, cmp.Or(err, t.Fault(0, column, "the cells of spikes go by number"))
		}
		first, err := firstCell(t, spec.FirstCell, map[int][]int{column: numbers})
		if err != nil {
			return nil, err
		}
		if indices, err = cellIndices(t, column, numbers, first, count); err != nil {
			return nil, err
		}
	}
	spikes := make([]cells.Spike, len(times))
	for row, ms := range times {
		time, err := r.onGrid(ms, spec.Round)
		if err != nil && ms > 0 {
			err = fmt.Errorf("%w; round = true takes the nearest", err)
		}
		if err != nil {
			return nil, fault(row, err)
		}
		spikes[row] = cells.Spike{Cell: int(indices[row]), Time: time}
	}
	return spikes, nil
}

var sampleRateForm = regexp.MustCompile(`(?m)^\s*sample_rate\s*=\s*([\d.eE+]+)\s*(#.*)?$`)

func (r *Reader) readPhy(spec SpikesFile, count int) ([]cells.Spike, error) {
	data, err := r.Folder.Read(filepath.Join(spec.File, "params.py"))
	if err != nil {
		return nil, fmt.Errorf("a folder is read as Phy's, but %w", err)
	}
	text, _ := datafile.Text(data)
	rate := 0.0
	if found := sampleRateForm.FindStringSubmatch(text); found != nil {
		rate, _ = strconv.ParseFloat(found[1], 64)
	}
	if !(rate > 0) {
		return nil, fmt.Errorf("%s: params.py gives no sample_rate", spec.File)
	}
	samples, err := r.Folder.Table(filepath.Join(spec.File, "spike_times.npy"), datafile.Layout{}, nil)
	if err != nil {
		return nil, err
	}
	clusters, err := r.Folder.Table(filepath.Join(spec.File, "spike_clusters.npy"), datafile.Layout{}, nil)
	if errors.Is(err, fs.ErrNotExist) { // not yet curated
		clusters, err = r.Folder.Table(filepath.Join(spec.File, "spike_templates.npy"), datafile.Layout{}, nil)
	}
	if err != nil {
		return nil, err
	}
	if samples.Width != 1 || clusters.Width != 1 || samples.Rows != clusters.Rows {
		return nil, fmt.Errorf("%s: its times and clusters must be single columns of one length", spec.File)
	}
	times, _, err := r.quantities(samples, 0, "", "time_unit", units.Plain)
	if err != nil {
		return nil, err
	}
	for i := range times {
		times[i] *= 1000 / rate
	}
	spec.FirstCell = cmp.Or(spec.FirstCell, new(0))
	return r.pairSpikes(spec, times, clusters, 0, count, func(row int, err error) error {
		return samples.Fault(row, 0, "%v", err)
	})
}
