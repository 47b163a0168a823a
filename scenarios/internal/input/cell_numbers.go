package input

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// Cells is a population as files know it.
type Cells struct {
	Name  string
	Count int
	// Names, unless nil, are those that its positions file gives the cells.
	Names []string
}

// cellColumn is a column that says which cell a row is about.
type cellColumn struct {
	table   *datafile.Table
	column  int
	cells   Cells
	numbers []int // nil if the cells go by name
}

var allDigits = regexp.MustCompile(`^\d+$`)

// nameOf makes "7" and "7.0" one name. Long numbers stay text, in which no digit is lost.
func nameOf(field string) string {
	if x, err := strconv.ParseFloat(field, 64); err == nil && x == math.Trunc(x) && 0 <= x && x < 1e15 &&
		!allDigits.MatchString(field) {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return field
}

// readCellColumn finds whether the cells go by number or by name. Digits are names if the positions file has
// them as names, or if they are too many for the number of a cell.
func readCellColumn(t *datafile.Table, column int, cells Cells) (*cellColumn, error) {
	c := &cellColumn{table: t, column: column, cells: cells}
	if namedByDigits(cells.Names) && c.holdsAny(cells.Names) {
		return c, nil
	}
	numbers, names := make([]int, t.Rows), 0
	var firstFault error
	for row := range numbers {
		x, err := t.Number(row, column)
		switch {
		case err != nil && t.Field(row, column) != "":
			names++
		case err == nil && x > math.MaxInt32 && allDigits.MatchString(t.Field(row, column)):
			return c, nil
		case err == nil && (x != math.Trunc(x) || x < 0 || x > math.MaxInt32):
			err = t.Fault(row, column, "%s is not the number of a cell", t.Field(row, column))
		}
		numbers[row] = int(x)
		firstFault = cmp.Or(firstFault, err)
	}
	if 2*names > t.Rows {
		return c, nil
	}
	c.numbers = numbers
	return c, firstFault
}

func (c *cellColumn) holdsAny(names []string) bool {
	held := namesIn(c)
	slices.Sort(held)
	return slices.ContainsFunc(names, func(name string) bool {
		_, found := slices.BinarySearch(held, name)
		return found
	})
}

// namedByDigits is false for names that only count the rows from 0 or 1, which first_cell already covers.
func namedByDigits(names []string) bool {
	return slices.ContainsFunc(names, allDigits.MatchString) && !countRows(names, 0) && !countRows(names, 1)
}

func countRows(names []string, first int) bool {
	for row, name := range names {
		if name != strconv.Itoa(first+row) {
			return false
		}
	}
	return len(names) > 0
}

// ownFirst is the number of the first cell, as far as this column alone says: by its header, by holding a 0,
// or by the names of the positions file. Otherwise it is nil.
func (c *cellColumn) ownFirst() *int {
	if digits, noted := strings.CutPrefix(datafile.Plain(c.table.Note(c.column)), "from"); noted {
		if first, err := strconv.Atoi(digits); err == nil {
			return &first
		}
	}
	switch {
	case c.numbers == nil:
	case c.table.Rows == 0 || slices.Contains(c.numbers, 0) || countRows(c.cells.Names, 0):
		return new(0)
	case countRows(c.cells.Names, 1):
		return new(1)
	}
	return nil
}

// byNumber gives each row's cell. The first number is the first of the candidates that is not nil.
func (c *cellColumn) byNumber(candidates ...*int) ([]uint32, error) {
	first := cmp.Or(candidates...)
	if first == nil {
		return nil, fmt.Errorf("%s has no cell 0, so it may count from 0 or from 1; "+
			"set first_cell to the number of the first cell", c.table.Name)
	}
	indices := make([]uint32, len(c.numbers))
	for row, number := range c.numbers {
		if number < *first || number >= *first+c.cells.Count {
			return nil, c.table.Fault(row, c.column, "there is no cell %d; the cells are %d to %d", number, *first,
				*first+c.cells.Count-1)
		}
		indices[row] = uint32(number - *first)
	}
	return indices, nil
}

func (c *cellColumn) name(row int) string { return nameOf(c.table.Field(row, c.column)) }

// byName gives each row's cell, from the names of all cells in order.
func (c *cellColumn) byName(names []string) ([]uint32, error) {
	if len(names) > c.cells.Count {
		return nil, fmt.Errorf("the files name %d cells of %q, whose count is %d", len(names), c.cells.Name, c.cells.Count)
	}
	numbers := make(map[string]uint32, len(names))
	for i, name := range names {
		numbers[name] = uint32(i)
	}
	indices := make([]uint32, c.table.Rows)
	for row := range indices {
		number, known := numbers[c.name(row)]
		if !known || c.name(row) == "" {
			return nil, c.table.Fault(row, c.column, "%q names no cell of %q", c.name(row), c.cells.Name)
		}
		indices[row] = number
	}
	return indices, nil
}

// namesIn lists all names that the columns hold, in natural order.
func namesIn(columns ...*cellColumn) []string {
	found := map[string]bool{}
	for _, c := range columns {
		for row := range c.table.Rows {
			found[c.name(row)] = true
		}
	}
	names := schema.Names(found)
	datafile.SortNaturally(names)
	return names
}
