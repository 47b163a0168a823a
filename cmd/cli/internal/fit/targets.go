package fit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/interp"

	"github.com/vermis/vermis/cmd/cli/internal/sweep"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/recordings"
)

// target is something that a run should give.
type target interface {
	// compare fails if no run of the scenario could have it, as with an unknown name.
	compare(run sweep.Findings) (Comparison, error)
}

// Comparison sets a run beside one target. Numbers that a run has not given are nil.
type Comparison struct {
	Name   string   `json:"name"`
	Unit   string   `json:"unit"`
	Wanted *float64 `json:"wanted"` // nil for a trace
	// Found is the measure's value, or the root mean square of a trace's difference.
	Found *float64 `json:"found"`
	// Miss is the difference as a share of the target, or of a trace's standard deviation.
	Miss    *float64 `json:"miss"`
	Reached bool     `json:"reached"`
}

func finiteOrNil(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

type measureTarget struct {
	name, unit string
	value      float64
}

// parseTarget reads NAME=VALUE. The name may have settings in brackets, with equals signs of their own.
func parseTarget(text string) (t measureTarget, err error) {
	at := strings.LastIndex(text, "=")
	if at < 1 {
		return t, errors.New("write PHASE.MEASURE=VALUE, as in run.rate=20Hz")
	}
	t.name = strings.TrimSpace(text[:at])
	t.value, t.unit, err = splitAmount(text[at+1:])
	return t, err
}

func (t measureTarget) compare(run sweep.Findings) (Comparison, error) {
	found, exists := run.Values[t.name]
	if !exists {
		return Comparison{}, fmt.Errorf("--target: %s", schema.Unknown("result", t.name, schema.Names(run.Values)))
	}
	unit := run.Units[t.name]
	wanted, err := convert(t.value, cmp.Or(t.unit, unit), unit)
	if err != nil {
		return Comparison{}, fmt.Errorf("--target %s: %w", t.name, err)
	}
	return Comparison{Name: t.name, Unit: unit, Wanted: &wanted, Found: finiteOrNil(found),
		Miss: finiteOrNil(math.Abs(found-wanted) / cmp.Or(math.Abs(wanted), 1))}, nil
}

// traceTarget is a time course for the mean of a variable over its recorded cells.
type traceTarget struct {
	name, unit    string
	times, values []float64 // times in ms from the start of the run
}

// readTrace reads CELLS.VARIABLE=FILE.
func readTrace(text string) (t traceTarget, err error) {
	name, path, _ := strings.Cut(text, "=")
	if t.name = name; !strings.Contains(name, ".") || path == "" {
		return t, errors.New("write CELLS.VARIABLE=FILE, as in granule.v=patch.csv")
	}
	table, err := new(datafile.Folder).Table(path, datafile.Layout{}, nil)
	if err != nil {
		return t, err
	}
	if table.Width != 2 || table.Rows < 2 {
		return t, fmt.Errorf("%s needs two columns, the time and the value, and at least two rows", path)
	}
	perTime, err := convert(1, cmp.Or(unitOf(table, 0), "ms"), "ms")
	if t.unit = unitOf(table, 1); err != nil {
		return t, fmt.Errorf("%s: the first column must be a time: %w", path, err)
	}
	for row := range table.Rows {
		time, badTime := table.Number(row, 0)
		value, badValue := table.Number(row, 1)
		if err := cmp.Or(badTime, badValue); err != nil {
			return t, err
		}
		t.times, t.values = append(t.times, time*perTime), append(t.values, value)
	}
	return t, nil
}

// unitOf gives the unit that a column's header names, or "".
func unitOf(table *datafile.Table, column int) string {
	if table.Columns == nil {
		return ""
	}
	c := table.Columns[column]
	if _, _, err := schema.ParseQuantity("1 "+c.Note, 0); err != nil && !c.Bracketed {
		return ""
	}
	return c.Note
}

func (t traceTarget) compare(run sweep.Findings) (Comparison, error) {
	recorded, step, err := readMeans(run.Recording, t.name)
	if err != nil {
		return Comparison{}, fmt.Errorf("--trace %s: %w", t.name, err)
	}
	scale, err := convert(1, cmp.Or(t.unit, recorded.unit), recorded.unit)
	if err != nil {
		return Comparison{}, fmt.Errorf("--trace %s: %w", t.name, err)
	}
	var course interp.PiecewiseLinear
	_ = course.Fit(recorded.times, recorded.values) // which ascend
	first, last := recorded.times[0], recorded.times[len(recorded.times)-1]
	slack := max(step, recorded.times[1]-first) * 1.001
	var wanted, squares stats.Moments
	for i, time := range t.times {
		if time < first-slack || time > last+slack {
			return Comparison{}, fmt.Errorf("--trace %s: the file has the time %g ms, but the run records only from %g to %g ms",
				t.name, time, first, last)
		}
		value := float64(t.values[i] * scale)
		difference := course.Predict(time) - value
		wanted.Add(value)
		squares.Add(float64(difference * difference))
	}
	found := math.Sqrt(squares.Mean)
	return Comparison{Name: t.name, Unit: recorded.unit, Found: finiteOrNil(found),
		Miss: finiteOrNil(found / cmp.Or(wanted.Summary("sd"), math.Abs(wanted.Mean), 1))}, nil
}

// readMeans gives a recorded variable's mean over cells at each time, and the run's step in ms.
func readMeans(path, name string) (t traceTarget, dt float64, err error) {
	reader, err := recordings.Open(path)
	if err != nil {
		return t, 0, err
	}
	defer func() { _ = reader.Close() }()
	if reader.Header.Points > 1 {
		return t, 0, errors.New("the scenario has a grid; pin it to one point with --set")
	}
	byStep := map[int64]*stats.Moments{}
	for record, err := range reader.Records(recordings.Selection{}) {
		if err != nil {
			return t, 0, err
		}
		if r, ok := record.(*recordings.Samples); ok && r.Of+"."+r.Variable == name {
			for i, x := range r.Value {
				step := r.Start + int64(r.Step[i/len(r.Cell)])
				if t.unit = r.Unit; byStep[step] == nil {
					byStep[step] = &stats.Moments{}
				}
				byStep[step].Add(float64(x))
			}
		}
	}
	if len(byStep) < 2 {
		return t, 0, errors.New("the scenario does not record it; add it to record.variables")
	}
	for _, step := range slices.Sorted(maps.Keys(byStep)) {
		t.times, t.values = append(t.times, float64(step)*reader.Header.DT), append(t.values, byStep[step].Mean)
	}
	return t, reader.Header.DT, nil
}
