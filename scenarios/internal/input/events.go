package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/memory"
)

// EventFiles says how recordings of an event camera or a silicon cochlea are read.
type EventFiles struct {
	File      string `empty:"ok" doc:"N-MNIST's .bin, AEDAT 2.0 or 3.1, tonic's .npy, or a table of x, y, p and t; or a folder of them, whose subfolders are classes"`
	Size      [2]int `need:"yes" min:"1" max:"32768" doc:"the sensor's width and height; for sound, its channels and 1"`
	Chip      string `oneof:"dvs128 davis" default:"from the header" doc:"for AEDAT 2.0: the layout of its addresses"`
	TimeUnit  string `default:"from the header; µs in tonic's arrays" doc:"for tables: the unit of t"`
	FromFirst *bool  `default:"true for AEDAT" doc:"count time from each recording's first event"`
	datafile.Layout
}

// Event is a change at one pixel. Row 0 is at the top.
type Event struct {
	Microseconds float64
	X, Y         int32
	On           bool
}

var (
	readEvents  = strings.Fields(".bin .aedat .npy .npz .csv")
	otherEvents = strings.Fields(".aedat4 .dat .raw .es .h5 .hdf5")
)

func isEventFile(name string) (bool, error) {
	if slices.Contains(otherEvents, formatOf(name)) {
		return false, fmt.Errorf("%s is in a format that is not read; save it as tonic's .npy, or move it away", name)
	}
	return slices.Contains(readEvents, formatOf(name)), nil
}

// EventNames lists the recordings, with the subfolder of each if there are any.
func (r *Reader) EventNames(spec EventFiles) (names, classes []string, err error) {
	if !r.Folder.IsFolder(spec.File) {
		return []string{spec.File}, nil, nil
	}
	names, err = filesUnder(r.Folder, spec.File, ".", 0, isEventFile)
	if err != nil || len(names) == 0 {
		return nil, nil, cmp.Or(err, fmt.Errorf("%s holds no files that end in %s", spec.File, strings.Join(readEvents, ", ")))
	}
	datafile.SortNaturally(names)
	classes = classesOf(names)
	if i := slices.Index(classes, "."); i >= 0 {
		return nil, nil, fmt.Errorf("%s is in none of the subfolders, and so has no class", path.Join(spec.File, names[i]))
	}
	for i, name := range names {
		names[i] = path.Join(spec.File, name)
	}
	return names, classes, nil
}

// Events reads one recording.
func (r *Reader) Events(name string, spec EventFiles) ([]Event, error) {
	data, err := r.Folder.Read(name)
	if err != nil {
		return nil, err
	}
	r.Folder.Release(name)
	const mostGrowth = 10 // from a file to its events, while their list grows
	if err := memory.Fits(float64(mostGrowth * len(data))); err != nil {
		return nil, fmt.Errorf("%s %w", name, err)
	}
	var events []Event
	isAEDAT := bytes.HasPrefix(data, []byte(aedatMark))
	switch format := formatOf(name); {
	case isAEDAT:
		events, err = readAEDAT(data, spec)
	case strings.HasPrefix(format, ".aedat"):
		err = fmt.Errorf("does not begin with %s2.0 or 3.1, so it is of another format", aedatMark)
	case format == ".bin":
		events, err = readNMNIST(data)
	default:
		if events, err = r.eventTable(name, data, spec); err != nil {
			return nil, err
		}
	}
	if err == nil {
		err = settle(events, spec.Size, *cmp.Or(spec.FromFirst, &isAEDAT))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return events, nil
}

// settle holds events to the sensor and to the start of time.
func settle(events []Event, size [2]int, fromFirst bool) error {
	origin := 0.0
	if fromFirst && len(events) > 0 {
		origin = slices.MinFunc(events, func(a, b Event) int { return cmp.Compare(a.Microseconds, b.Microseconds) }).Microseconds
	}
	for i := range events {
		e := &events[i]
		e.Microseconds -= origin
		switch {
		case e.X < 0 || e.Y < 0 || int(e.X) >= size[0] || int(e.Y) >= size[1]:
			return fmt.Errorf("event %d is at x = %d, y = %d, outside the size of %d × %d; "+
				"either that is wrong, or the file is of another kind", i+1, e.X, e.Y, size[0], size[1])
		case e.Microseconds < 0:
			return fmt.Errorf("event %d comes before time 0; from_first = true would count from the first", i+1)
		}
	}
	return nil
}

var errNoPlace = errors.New(`does not say which columns are x and t; name them, as in columns = ["x", "y", "p", "t"]`)

func (r *Reader) eventTable(name string, data []byte, spec EventFiles) ([]Event, error) {
	x, y := &role{what: "x", names: []string{"x", "channel", "unit"}}, &role{what: "y", names: []string{"y"}}
	polarity, time := &role{what: "the polarity", names: []string{"p", "polarity", "pol"}}, timeRole()
	t, err := datafile.ParseTable(name, data, spec.Layout, slices.Concat(x.names, time.names))
	if err != nil {
		return nil, err
	}
	if err := cast(t, x, y, polarity, time); err != nil {
		return nil, err
	}
	if x.column < 0 || time.column < 0 {
		return nil, fmt.Errorf("%s %w", name, errNoPlace)
	}
	if datafile.IsRecords(data) && t.Note(time.column) == "" {
		spec.TimeUnit = cmp.Or(spec.TimeUnit, "us")
	}
	times, u, err := r.quantities(t, time.column, unitKey{"time_unit", spec.TimeUnit, units.Millisecond})
	if err = cmp.Or(err, r.account(t, spikeMeanings, []unit{u}, x, y, polarity, time)); err != nil {
		return nil, err
	}
	events := make([]Event, t.Rows)
	for row := range events {
		var values [3]float64
		for i, of := range []*role{x, y, polarity} {
			if of.column < 0 {
				continue
			}
			if values[i], err = t.Number(row, of.column); err != nil {
				return nil, err
			}
			if v := math.Abs(values[i]); v != math.Trunc(v) || v > math.MaxInt32 || of == polarity && v > 1 {
				return nil, t.Fault(row, of.column, "%v cannot be %s", values[i], of.what)
			}
		}
		events[row] = Event{1000 * times[row], int32(values[0]), int32(values[1]), values[2] > 0}
	}
	return events, nil
}
