package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/schema"
)

// EventFiles says how recordings of an event camera or a silicon cochlea are read.
type EventFiles struct {
	File         string `empty:"ok" doc:"N-MNIST's .bin, AEDAT 2 or 3.1, tonic's .npy, or a table of x, y, p and t; or a folder of them, whose subfolders are classes"`
	Size         [2]int `need:"yes" min:"1" max:"32768" doc:"the sensor's width and height; for sound, its channels and 1"`
	Chip         string `oneof:"dvs128 davis" default:"from the header" doc:"for AEDAT 2: the layout of its addresses"`
	TimeUnit     string `default:"from the header; µs in tonic's arrays" doc:"for tables: the unit of t"`
	FromFirst    *bool  `default:"true for AEDAT" doc:"count time from each recording's first event"`
	ClassPattern string `default:"the subfolder" doc:"a regular expression whose first group finds the class in each file's path, as '(\\d+)\\.npy$' does in user01/3.npy"`
	datafile.Layout
}

// Event is a change at one pixel. Row 0 is at the top.
type Event struct {
	Microseconds float64
	X, Y         int32
	On           bool
}

var (
	readEvents  = strings.Fields(".bin .aedat .aedat2 .npy .npz .csv .txt .tsv")
	otherEvents = strings.Fields(".aedat4 .dat .raw .es .h5 .hdf5")
)

// notes are the text files that come with a data set.
var notes = regexp.MustCompile(`(?i)^(read.?me|licen[cs]e|citation|notes?|changelog)`)

func isEventFile(name string) (bool, error) {
	if slices.Contains(otherEvents, formatOf(name)) {
		return false, fmt.Errorf("%s is in a format that is not read; save it as tonic's .npy, or move it away", name)
	}
	isNote := isPlainText(name) && notes.MatchString(path.Base(name))
	return slices.Contains(readEvents, formatOf(name)) && !isNote, nil
}

func isPlainText(name string) bool { return formatOf(name) == ".txt" || formatOf(name) == ".tsv" }

// withoutSideFiles leaves text files out of a folder of binary recordings, where they hold labels and the like.
func (r *Reader) withoutSideFiles(folder string, names []string) []string {
	text := slices.IndexFunc(names, isPlainText)
	if text < 0 || !slices.ContainsFunc(names, func(name string) bool { return !isPlainText(name) && formatOf(name) != ".csv" }) {
		return names
	}
	r.warn("file", "text files such as %s are left out, since the other recordings are binary; "+
		"if they hold events, give them the ending .csv, and otherwise move them away", path.Join(folder, names[text]))
	return slices.DeleteFunc(names, isPlainText)
}

// classesByPattern finds each file's class in its path. It sorts the files by class, as subfolders would.
func classesByPattern(names []string, pattern string) (classes []string, err error) {
	form, err := regexp.Compile(pattern)
	if err != nil || form.NumSubexp() == 0 {
		return nil, fmt.Errorf(`class_pattern must be a regular expression with a group in brackets, such as '_(\d+)\.bin$'`)
	}
	ofClass := map[string][]string{}
	for _, name := range names {
		found := form.FindStringSubmatch(name)
		if found == nil || found[1] == "" {
			return nil, fmt.Errorf("class_pattern finds no class in %s", name)
		}
		ofClass[found[1]] = append(ofClass[found[1]], name)
	}
	inOrder := schema.Names(ofClass)
	datafile.SortNaturally(inOrder)
	for _, class := range inOrder {
		copy(names[len(classes):], ofClass[class])
		classes = append(classes, slices.Repeat([]string{class}, len(ofClass[class]))...)
	}
	return classes, nil
}

// EventNames lists the recordings, with the class of each if they have any.
func (r *Reader) EventNames(spec EventFiles) (names, classes []string, err error) {
	if !r.Folder.IsFolder(spec.File) {
		names = []string{spec.File}
		if spec.ClassPattern != "" {
			classes, err = classesByPattern(names, spec.ClassPattern)
		}
		return names, classes, err
	}
	names, err = filesUnder(r.Folder, spec.File, ".", 0, isEventFile)
	if err != nil || len(names) == 0 {
		return nil, nil, cmp.Or(err, fmt.Errorf("%s holds no files that end in %s", spec.File, strings.Join(readEvents, ", ")))
	}
	datafile.SortNaturally(names)
	names = r.withoutSideFiles(spec.File, names)
	classes = classesOf(names)
	if spec.ClassPattern != "" {
		if classes, err = classesByPattern(names, spec.ClassPattern); err != nil {
			return nil, nil, err
		}
	} else if i := slices.Index(classes, "."); i >= 0 {
		return nil, nil, fmt.Errorf("%s is in none of the subfolders, and so has no class", path.Join(spec.File, names[i]))
	}
	for i, name := range names {
		names[i] = path.Join(spec.File, name)
	}
	return names, classes, nil
}

// Events reads one recording. Unless polarities are merged, it should have some.
func (r *Reader) Events(name string, spec EventFiles, merged bool) ([]Event, error) {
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
		if events, err = r.eventTable(name, data, spec, merged); err != nil {
			return nil, err
		}
	}
	if err == nil {
		events, err = r.withoutStrays(name, events, spec.Size)
	}
	if err == nil {
		err = startTime(events, *cmp.Or(spec.FromFirst, &isAEDAT))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return events, nil
}

// areFew tells the faulty addresses that every real camera sends now and then from a wrong size or format.
func areFew(strays, all int) bool { return 100*strays <= all || strays <= 10 && 2*strays < all }

// withoutStrays drops a few events that lie outside the sensor, and refuses more.
func (r *Reader) withoutStrays(name string, events []Event, size [2]int) ([]Event, error) {
	isStray := func(e Event) bool { return e.X < 0 || e.Y < 0 || int(e.X) >= size[0] || int(e.Y) >= size[1] }
	first := slices.IndexFunc(events, isStray)
	if first < 0 {
		return events, nil
	}
	example, all := events[first], len(events)
	events = slices.DeleteFunc(events, isStray)
	if !areFew(all-len(events), all) {
		return nil, fmt.Errorf("event %d is at x = %d, y = %d, outside the size of %d × %d, as %d of its %d are; "+
			"either that is wrong, or the file is of another kind", first+1, example.X, example.Y, size[0], size[1],
			all-len(events), all)
	}
	r.warn("size", "stray events outside the %d × %d pixels are left out, such as %d of the %d in %s", size[0], size[1],
		all-len(events), all, name)
	return events, nil
}

// startTime makes sure that no event comes before time 0.
func startTime(events []Event, fromFirst bool) error {
	origin := 0.0
	if fromFirst && len(events) > 0 {
		origin = slices.MinFunc(events, func(a, b Event) int { return cmp.Compare(a.Microseconds, b.Microseconds) }).Microseconds
	}
	for i := range events {
		if events[i].Microseconds -= origin; events[i].Microseconds < 0 {
			return fmt.Errorf("event %d comes before time 0; from_first = true would count from the first", i+1)
		}
	}
	return nil
}

var errNoPlace = errors.New(`does not say which columns are x and t; name them, as in columns = ["x", "y", "p", "t"]`)

func (r *Reader) eventTable(name string, data []byte, spec EventFiles, merged bool) ([]Event, error) {
	x, y := &role{what: "x", names: []string{"x", "channel", "unit"}}, &role{what: "y", names: []string{"y"}}
	polarity, time := &role{what: "the polarity", names: strings.Fields("p polarity polarities pol on ison ps")}, timeRole()
	x.names, y.names, time.names = append(x.names, "xs"), append(y.names, "ys"), append(time.names, "ts")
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
	if y.column < 0 && spec.Size[1] > 1 {
		return nil, fmt.Errorf(`%s has no column y, but the size has %d rows; name its columns, as in `+
			`columns = ["x", "y", "p", "t"]`, name, spec.Size[1])
	}
	if polarity.column < 0 && !merged {
		if err := r.doWithoutPolarity(t, x, y, time); err != nil {
			return nil, err
		}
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

// doWithoutPolarity refuses a table in which another column may be the polarity.
func (r *Reader) doWithoutPolarity(t *datafile.Table, roles ...*role) error {
	for column, c := range t.Columns {
		isSign := func(row int) bool {
			x, err := t.Number(row, column)
			return err == nil && (x == 0 || math.Abs(x) == 1)
		}
		if !c.Ignored && !taken(column, roles) && allRows(t, isSign) {
			return fmt.Errorf(`%s has no column p, but %q may be the polarity; if so, call it "p" in columns = [...], `+
				`and if not, set ignore = [%[2]q]`, t.Name, c.Text)
		}
	}
	r.warn("polarity", `%s has no polarity, so all its events count as off; if that is right, set polarity = "merged"`, t.Name)
	return nil
}
