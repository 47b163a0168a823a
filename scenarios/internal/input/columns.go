package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// quantities reads a column whose unit comes from its header or from a setting, never from a guess.
func (r *Reader) quantities(t *datafile.Table, column int, given, setting string, want units.Unit) ([]float64,
	units.Unit, error) {
	if note := t.Note(column); note != "" && given != "" && !strings.EqualFold(note, given) {
		return nil, "", fmt.Errorf("%s says that column %d is in %s, but %s is %q", t.Name, column+1, note, setting, given)
	}
	symbol := cmp.Or(given, t.Note(column))
	// Headers come in any case, in which "NS" and "ns" can only mean nS for a weight.
	if known, ok := map[string]string{"ns": "nS", "mv": "mV", "pa": "pA", "na": "nA",
		"hz": "Hz"}[strings.ToLower(symbol)]; ok && want != units.Millisecond {
		symbol = known
	} else if want == units.Millisecond || want == units.Micrometre {
		symbol = strings.ToLower(symbol)
	}
	factor, unit, err := schema.ParseQuantity("1"+symbol, r.Step)
	switch {
	case symbol == "" && want != schema.AnyUnit && want != units.Plain:
		return nil, "", fmt.Errorf("%s does not say in which unit column %d is; set %s, as in %s = %q", t.Name, column+1,
			setting, setting, want)
	case err != nil || want != schema.AnyUnit && unit != want:
		return nil, "", fmt.Errorf("%s: %q is not a unit for column %d; see %s", t.Name, symbol, column+1, setting)
	}
	values := make([]float64, t.Rows)
	for row := range values {
		if values[row], err = t.Number(row, column); err != nil {
			return nil, "", err
		}
		values[row] *= factor
	}
	return values, unit, nil
}

// wholeNumbers reads a column of cell numbers, or returns nil if it holds names.
func wholeNumbers(t *datafile.Table, column int) ([]int, error) {
	numbers, names := make([]int, t.Rows), 0
	var firstFault error
	for row := range numbers {
		x, err := t.Number(row, column)
		if err != nil && t.Field(row, column) != "" {
			names++
		} else if err == nil && (x != math.Trunc(x) || x < 0 || x > math.MaxInt32) {
			err = t.Fault(row, column, "%v is not the number of a cell", x)
		}
		numbers[row] = int(x)
		firstFault = cmp.Or(firstFault, err)
	}
	if 2*names > t.Rows {
		return nil, nil
	}
	return numbers, firstFault
}

// firstCell decides whether columns of cell numbers count from 0 or 1.
func firstCell(t *datafile.Table, setting *int, columns map[int][]int) (int, error) {
	if setting != nil {
		return *setting, nil
	}
	fromZero, fromOne := t.Rows == 0, false
	for column, numbers := range columns {
		note := datafile.Plain(t.Note(column))
		fromZero = fromZero || note == "from0" || slices.Contains(numbers, 0)
		fromOne = fromOne || note == "from1"
	}
	switch {
	case fromOne:
		return 1, nil
	case fromZero:
		return 0, nil
	}
	return 0, fmt.Errorf("%s has no cell 0, so it may count from 0 or from 1; "+
		"set first_cell to the number of the first cell", t.Name)
}

func cellIndices(t *datafile.Table, column int, numbers []int, first, count int) ([]uint32, error) {
	indices := make([]uint32, len(numbers))
	for row, number := range numbers {
		if number < first || number >= first+count {
			return nil, t.Fault(row, column, "there is no cell %d; the cells are %d to %d", number, first, first+count-1)
		}
		indices[row] = uint32(number - first)
	}
	return indices, nil
}
