package sweep

import (
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/safecsv"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings/analysis"
)

// numericAxis is one whose values are all quantities of one kind. As texts, "10 Hz" would sort before "2 Hz", so tables
// have them a second time, as numbers.
type numericAxis struct {
	index int
	name  string // with the unit
}

type numericAxes []numericAxis

func (p *Plan) numericAxes() (axes numericAxes) {
	for i, name := range p.Axes {
		_, unit, _ := schema.ParseQuantity(p.Points[0].Values[i], 0)
		if unit != units.Plain && !slices.ContainsFunc(p.Points, func(point Point) bool {
			_, own, _ := schema.ParseQuantity(point.Values[i], 0)
			return own != unit
		}) {
			axes = append(axes, numericAxis{i, wording.Label(name, string(unit))})
		}
	}
	return axes
}

func (axes numericAxes) heading() (names []string) {
	for _, axis := range axes {
		names = append(names, axis.name)
	}
	return names
}

func (axes numericAxes) row(values []string) (numbers []string) {
	for _, axis := range axes {
		x, _, _ := schema.ParseQuantity(values[axis.index], 0)
		numbers = append(numbers, safecsv.Number(x))
	}
	return numbers
}

// addTo takes a table whose rows begin with the values of all axes.
func (axes numericAxes) addTo(t analysis.Table) analysis.Table {
	t.Heading = append(t.Heading, axes.heading()...)
	for i, row := range t.Rows {
		t.Rows[i] = append(row, axes.row(row)...)
	}
	return t
}
