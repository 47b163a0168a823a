package input

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
)

// SpikesFile is the key spikes of a population.
type SpikesFile struct {
	File        string     `need:"yes" doc:"a table of cell and time or of times alone; NEST's .gdf or .dat, also a folder of them or a name with *; .ras of Auryn or PyNN; .npz; or a Phy folder"`
	TimeUnit    string     `default:"from the header or the format" doc:"of the times: a unit, or a quantity such as the length of a sample"`
	FirstCell   *int       `min:"0" default:"0 if the file has a cell 0" doc:"the number of the first cell"`
	Round       bool       `doc:"move times to the nearest step; otherwise those between steps are refused"`
	TrialLength units.Time `min:"0" zero:"unset" doc:"lays the values of a column trial in a row, each this long"`
	Groups      []string   `default:"all, with a warning of noise" doc:"for Phy: only the clusters with these labels, such as good and mua; unsorted for those without"`
	datafile.Layout
}

// ShortKey implements schema.Shorthand.
func (SpikesFile) ShortKey() string { return "file" }

var cellNames = strings.Fields("cell sender senders neuron id gid unit cluster cellid neuronid nodeid nodeids i " +
	"clusterid unitid rootid")

func timeRole() *role {
	return &role{what: "the time", names: strings.Fields("time times t spiketime spiketimes timestamp timestamps")}
}

var spikeMeanings = meanings{
	dividers: regexp.MustCompile(`^(pop|population|group|layer|area|region|trial|sweep|repeat|repetition|run|session|` +
		`episode|epoch|segment|block|condition|stimulus|seed|point|phase|subject|animal|polarity|tetrode|shank|probe)(s|id|name|index|number|no)?$`),
	multipliers: regexp.MustCompile(`^(n|counts?|spikes?|nspikes|spikecount|multiplicity|fired|spiked)$`),
	foreign:     regexp.MustCompile(`^(v|vm|voltage|potential|membranepotential|g(ex|in|exc|inh)|isyn(ex|in)?|weights?|targets?|rate|(time)?offset)$`),
	wrongKind: "shows that the rows are not plain spikes, but samples or other events; " +
		"record spikes with a spike recorder",
	otherWay: ", or for trials set trial_length",
}

// Spikes reads the spikes of a population.
func (r *Reader) Spikes(spec SpikesFile, population Cells) ([]cells.Spike, error) {
	if r.isPhy(spec.File) {
		return r.readPhy(spec, population)
	}
	if format := formatOf(spec.File); format == ".aedat" || format == ".bin" {
		return nil, fmt.Errorf("%s is a recording of events; name it as the events of a set of patterns, and present that",
			spec.File)
	}
	r.idle(spec.Groups != nil, "groups", "except on a Phy folder")
	cell, time := &role{what: "the cell", names: cellNames}, timeRole()
	t, err := r.spikeTable(spec, cell, time)
	if t == nil || err != nil {
		return nil, err
	}
	if err := cast(t, cell, time); err != nil {
		return nil, err
	}
	if cell.column >= 0 && holdsUnit(t, cell.column) {
		cell.column = -1
	}
	applyFormat(t, &spec, cell, time)
	switch {
	case time.column < 0 || t.Matrix != nil ||
		cell.column < 0 && len(columnsBut(t, time.column)) > 0 && spec.TrialLength == 0:
		return nil, fmt.Errorf(`%s does not say which columns are the cell and the time; name them, `+
			`as in columns = ["cell", "time"]`, t.Name)
	case cell.column < 0 && population.Count != 1:
		return nil, fmt.Errorf("%s lists times alone, which is for a count of 1, not %d", t.Name, population.Count)
	}
	times, u, err := r.quantities(t, time.column, unitKey{"time_unit", spec.TimeUnit, units.Millisecond})
	if err != nil {
		return nil, err
	}
	trial := &role{what: "the trial", column: -1, overruled: true}
	if spec.TrialLength > 0 {
		if trial.column, err = layInRow(t, times, time.column, spec.TrialLength); err != nil {
			return nil, err
		}
	}
	indices, err := r.spikingCells(t, cell.column, spec, population)
	if err = cmp.Or(r.account(t, spikeMeanings, []unit{u}, cell, time, trial), err); err != nil {
		return nil, err
	}
	if err := refuseSamples(t, indices, times, cell, time, trial); err != nil {
		return nil, err
	}
	return r.pairSpikes(t, time.column, indices, times, spec.Round)
}

// applyFormat fills in what the formats without a header are known to mean.
func applyFormat(t *datafile.Table, spec *SpikesFile, cell, time *role) {
	format := formatOf(spec.File)
	switch pair := t.Columns == nil && t.Width == 2; {
	case time.column >= 0:
	case t.Width == 1 && cell.column < 0:
		time.column = 0
	case pair && format == ".ras":
		cell.column, time.column = 1, 0
		spec.FirstCell = cmp.Or(spec.FirstCell, new(0))
		// Auryn writes seconds and no comments; PyNN writes ms under lines such as "# dt = 0.1".
		if slices.ContainsFunc(t.Comments, pynnComment.MatchString) {
			spec.TimeUnit = cmp.Or(spec.TimeUnit, "ms")
		}
		spec.TimeUnit = cmp.Or(spec.TimeUnit, "s")
	case pair && (format == ".gdf" || formatOf(t.Name) == ".gdf"):
		cell.column, time.column = 0, 1
		spec.TimeUnit = cmp.Or(spec.TimeUnit, "ms")
	case pair && (format == ".dat" || formatOf(t.Name) == ".dat"):
		cell.column, time.column = 0, 1
	}
}

var pynnComment = regexp.MustCompile(`^(dt|first_id|last_id|first_index|last_index|variable) = `)

func formatOf(name string) string {
	return strings.ToLower(filepath.Ext(strings.TrimSuffix(name, ".gz")))
}

func (r *Reader) spikingCells(t *datafile.Table, column int, spec SpikesFile, population Cells) ([]uint32, error) {
	if column < 0 {
		r.idle(spec.FirstCell != nil, "first_cell", "on a list of times alone")
		return make([]uint32, t.Rows), nil
	}
	c, err := readCellColumn(t, column, population)
	switch {
	case err != nil:
		return nil, err
	case c.numbers != nil:
		return c.byNumber(spec.FirstCell, c.ownFirst())
	case population.Names != nil:
		return c.byName(population.Names)
	}
	// Without a list of all names, a silent cell would shift the others.
	if names := namesIn(c); len(names) == population.Count {
		return c.byName(names)
	}
	return nil, t.Fault(0, column, "cells can go by name only if all %d fire, or a positions file names them",
		population.Count)
}

// layInRow moves each trial's times after those of the one before, and returns the column of the trials.
// Numbered trials start at 0 or 1, so that one without spikes keeps its place.
func layInRow(t *datafile.Table, times []float64, timeColumn int, length units.Time) (int, error) {
	column := t.Find("trial", "trials", "trialid", "trialindex", "trialnumber", "sweep", "repeat",
		"repetition", "episode")
	if column < 0 {
		return 0, fmt.Errorf("%s has no column trial for trial_length to lay in a row", t.Name)
	}
	c, err := readCellColumn(t, column, Cells{Count: math.MaxInt32})
	if err != nil {
		return 0, err
	}
	var trials []uint32
	if c.numbers == nil {
		trials, err = c.byName(namesIn(c))
	} else {
		trials, err = c.byNumber(c.ownFirst(), new(1))
	}
	for row, trial := range trials {
		if times[row] < 0 || times[row] > float64(length) {
			return 0, t.Fault(row, timeColumn, "%v ms is not within the trial_length of %v ms", times[row], length)
		}
		times[row] += float64(float64(trial) * float64(length))
	}
	return column, err
}

// refuseSamples recognises the recording of a variable, whatever that is called: a further column of
// numbers, and every cell at the same evenly spaced times.
func refuseSamples(t *datafile.Table, indices []uint32, times []float64, roles ...*role) error {
	const fewestSamples = 3
	column := slices.IndexFunc(t.Columns, func(c datafile.Column) bool {
		return !c.Ignored && !t.Renamed && !remarks.MatchString(c.Name) && !taken(slices.Index(t.Columns, c), roles)
	})
	if column < 0 || constant(t, column) {
		return nil
	}
	moments := slices.Compact(slices.Sorted(slices.Values(times)))
	senders := slices.Compact(slices.Sorted(slices.Values(indices)))
	if _, err := t.Number(0, column); err != nil || len(moments) < fewestSamples || len(moments)*len(senders) != t.Rows {
		return nil //nolint:nilerr // words are no samples
	}
	for i := 2; i < len(moments); i++ {
		if math.Abs(moments[i]-moments[i-1]-(moments[1]-moments[0])) > 1e-6 {
			return nil
		}
	}
	return fmt.Errorf("%s, column %d: every cell has a value of %q at the same even times, "+
		"so these look like samples and not spikes. "+
		"If they are spikes, set ignore = [%[3]q]", t.Name, column+1, t.Columns[column].Text)
}

func (r *Reader) pairSpikes(t *datafile.Table, timeColumn int, indices []uint32, times []float64,
	round bool) ([]cells.Spike, error) {
	spikes := make([]cells.Spike, len(times))
	for row, ms := range times {
		time, err := r.onGrid(ms, round)
		if err != nil {
			return nil, t.Fault(row, timeColumn, "%v", err)
		}
		spikes[row] = cells.Spike{Cell: int(indices[row]), Time: time}
	}
	return spikes, nil
}
