package input

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// unit is what the numbers of a column count: size times the unit in which its kind is kept.
type unit struct {
	size float64
	kind units.Unit
}

// spellings are the names of units that headers use besides the symbols, in lower case. Headers come in any
// case, so "ns" and "us" are conductances unless a time is wanted.
var spellings = map[string]string{
	"ns": "nS", "us": "uS", "µs": "uS", "mv": "mV", "pa": "pA", "na": "nA", "hz": "Hz", "khz": "kHz",
	"sec": "s", "secs": "s", "second": "s", "seconds": "s", "msec": "ms", "milliseconds": "ms",
	"usec": "us", "µsec": "us", "microseconds": "us", "micron": "um", "microns": "um",
}

var unitForm = regexp.MustCompile(`^(?:[x×]\s*)?([-+.\d]+(?:[eE][-+]?\d+)?)?\s*(.*)$`)

// parseUnit reads a symbol such as "ms", or a quantity such as "0.1 ms".
func parseUnit(text string, want units.Unit, step units.Time) (unit, error) {
	parts := unitForm.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return unit{}, errors.New("not a unit")
	}
	symbol := parts[2]
	lower := strings.ToLower(symbol)
	timeOrLength := want == units.Millisecond || want == units.Micrometre
	if timeOrLength {
		symbol = lower
	}
	if spelled, ok := spellings[lower]; ok && (!timeOrLength || len([]rune(lower)) > 2) {
		symbol = spelled
	}
	size, kind, err := schema.ParseQuantity(cmp.Or(parts[1], "1")+" "+symbol, step)
	if err == nil && (want != schema.AnyUnit && kind != want || size == 0) {
		err = errors.New("not a unit of the right kind")
	}
	return unit{size, kind}, err
}

func (u unit) isWritten(text string) bool {
	other, err := parseUnit(text, u.kind, 0)
	return err == nil && other == u
}

// unitKey is a key that can give a column's unit.
type unitKey struct {
	name, given string
	want        units.Unit
}

// unitOf finds a column's unit from its header or from a key, never from a guess.
func (r *Reader) unitOf(t *datafile.Table, column int, key unitKey) (unit, error) {
	note := t.Note(column)
	text := cmp.Or(key.given, note)
	if text == "" && key.want != schema.AnyUnit && key.want != units.Plain {
		return unit{}, fmt.Errorf("%s does not say in which unit column %d is; set %s, as in %[3]s = %q", t.Name,
			column+1, key.name, key.want)
	}
	u, err := parseUnit(text, key.want, r.Step)
	if err != nil {
		return u, fmt.Errorf("%s: %q is not a unit for column %d; see %s", t.Name, text, column+1, key.name)
	}
	if note == "" || key.given == "" {
		return u, nil
	}
	// A note that is no unit, such as "samples", is what the key is there to explain.
	noted, err := parseUnit(note, key.want, r.Step)
	if err != nil && t.Columns[column].Bracketed { // it may be a unit of another kind
		noted, err = parseUnit(note, schema.AnyUnit, r.Step)
	}
	if err == nil && noted != u {
		return u, fmt.Errorf("%s says that column %d is in %s, but %s is %q", t.Name, column+1, note, key.name, key.given)
	}
	return u, nil
}

// quantities reads a column in the unit in which its kind is kept.
func (r *Reader) quantities(t *datafile.Table, column int, key unitKey) ([]float64, unit, error) {
	u, err := r.unitOf(t, column, key)
	if err != nil {
		return nil, u, err
	}
	values, err := scaled(t, column, u.size)
	return values, u, err
}

func scaled(t *datafile.Table, column int, factor float64) ([]float64, error) {
	values := make([]float64, t.Rows)
	for row := range values {
		x, err := t.Number(row, column)
		if err != nil {
			return nil, err
		}
		values[row] = x * factor
		if !(math.Abs(values[row]) < 1e30) {
			return nil, t.Fault(row, column, "%v is too large in this unit", x)
		}
	}
	return values, nil
}

// OnGrid refuses a time between two steps. It forgives the rounding of one that was saved as float32.
func (r *Reader) OnGrid(ms float64) (units.Time, error) {
	if nearest := r.nearestStep(ms); ms >= 0 && float32(nearest) == float32(ms) {
		ms = nearest
	}
	_, err := schema.Steps(units.Time(ms), r.DT)
	return units.Time(ms), err
}

func (r *Reader) nearestStep(ms float64) float64 { return math.Round(ms/float64(r.DT)) * float64(r.DT) }

// onGrid is OnGrid for a file that has the key round.
func (r *Reader) onGrid(ms float64, round bool) (units.Time, error) {
	if ms >= 0 && round {
		ms = r.nearestStep(ms)
	}
	time, err := r.OnGrid(ms)
	if err != nil && ms > 0 && !round {
		err = fmt.Errorf("%w; round = true takes the nearest", err)
	}
	return time, err
}
