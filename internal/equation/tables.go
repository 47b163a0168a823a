package equation

import (
	"fmt"
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// Table is Brian's TimedArray: values that follow each other in time. A text calls it as name(t), or if it has
// columns as name(t, i). After its last row that row stays.
type Table struct {
	// DT is the time for which each row holds.
	DT units.Time
	// Values go row by row, and Columns is 0 for a table that is called with the time alone.
	Values  []float64
	Columns int
	Unit    units.Unit
}

// UseTables lets the model's texts call them, and notes their faults under a path.
func (m *Model) UseTables(path schema.Path, tables map[string]Table) {
	m.tables = map[string]*table{}
	for _, name := range schema.Names(tables) {
		t := tables[name]
		switch _, isFunction := functions[name]; {
		case isFunction || Reserved(name) || m.Find(name) != nil:
			m.Problems.Add(path.To(name), "this name has another meaning; choose another")
		case !(t.DT > 0):
			m.Problems.Add(path.To(name, "dt"), "must be above 0 ms")
		case len(t.Values) == 0 || t.Columns < 0 || len(t.Values)%max(t.Columns, 1) != 0:
			m.Problems.Add(path.To(name, "values"), "needs at least one row, and all rows equally long")
		default:
			dt, _ := m.Graph.DT().Constant()
			m.tables[name] = newTable(t, dt)
		}
	}
}

type table struct {
	Table
	formula.Function
	steady bool // no row ends within a step
}

func newTable(t Table, dt float64) *table {
	width, scale, steps := max(t.Columns, 1), dimension.Of(t.Unit).Scale(), float64(t.DT)/dt
	// As in Brian, a time is first rounded to a fine grid, so that one at the start of a row is never taken for the row before.
	parts := 1.0
	for parts < 8*steps {
		parts *= 2
	}
	find := func(time, column float64) float64 {
		if !(0 <= column && column < float64(width)) || time != time {
			return math.NaN()
		}
		row := (time/(float64(t.DT)/parts) + 0.5) / parts
		return t.Values[int(min(max(row, 0), float64(len(t.Values)/width-1)))*width+int(column)] * scale
	}
	return &table{t, formula.Function{Of: find}, math.Abs(steps-math.Round(steps)) < 1e-9*steps}
}

func (s *Scope) lookUp(name string, t *table, arguments []Value) (Value, error) {
	column := Value{Node: s.Graph.Number(0)}
	switch {
	case t.Columns == 0 && len(arguments) != 1:
		return Value{}, fmt.Errorf("%s has one value for each time, and is called as in %[1]s(t)", name)
	case t.Columns > 0 && len(arguments) != 2:
		return Value{}, fmt.Errorf("%s has %d columns, and is called as in %[1]s(t, i)", name, t.Columns)
	case !arguments[0].Fits(dimension.Time):
		return Value{}, fmt.Errorf("%s takes a time, but this is %v", name, arguments[0].Dimension)
	case t.Columns > 0:
		column = arguments[1]
	}
	if column.Dimension != dimension.Plain {
		return Value{}, fmt.Errorf("a column of %s is a plain number, but this is %v", name, column.Dimension)
	}
	if column.Node == s.Graph.Index() && s.Cells > t.Columns {
		return Value{}, fmt.Errorf("%s has %d columns for %d cells", name, t.Columns, s.Cells)
	}
	call := t.Call
	if t.steady && arguments[0].Node == s.Graph.Time() && !column.Timed() {
		call = t.CallSteady
	}
	return Value{Node: call(arguments[0].Node, column.written()), Dimension: dimension.Of(t.Unit), wholeness: wholeness{analog: true}}, nil
}
