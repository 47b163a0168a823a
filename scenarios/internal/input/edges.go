package input

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// EdgesFile is the wiring rule "edges".
type EdgesFile struct {
	_          struct{} `doc:"the synapses listed in a table or .npy: source, target, and maybe weight and delay"`
	File       string   `need:"yes" doc:"the edge list"`
	FirstCell  *int     `min:"0" default:"0 if the file has a cell 0" doc:"the number of the first cell"`
	WeightUnit string   `default:"from the header" doc:"of the weight column"`
	DelayUnit  string   `default:"from the header" doc:"of the delay column"`
	datafile.Layout
}

// EdgeList is an edge list being read. Ends that go by name get their numbers once all lists are known.
type EdgeList struct {
	*circuit.Edges
	WeightUnit units.Unit
	// Err is what went wrong in [NumberCells].
	Err error

	table *datafile.Table
	ends  [2]edgeEnd
}

type edgeEnd struct {
	population string
	count      int
	column     int
	numbers    *[]uint32
	named      bool
}

var (
	sourceColumns = []string{"source", "pre", "from", "src", "sourceid", "preid", "presynaptic", "i"}
	targetColumns = []string{"target", "post", "to", "dst", "targetid", "postid", "postsynaptic", "j"}
	weightColumns = []string{"weight", "weights", "w"}
	delayColumns  = []string{"delay", "delays"}
)

// EdgeUse is what a projection wants of its edge list.
type EdgeUse struct {
	// From and To name the two populations, and Sources and Targets are their counts.
	From, To         string
	Sources, Targets int
	// Weights and Delays are set unless the projection gives its own.
	Weights, Delays bool
	// NeedsUnit is set if a weight cannot be a plain number.
	NeedsUnit bool
}

// Edges reads an edge list. If its cells go by name, [NumberCells] must follow.
func (r *Reader) Edges(spec EdgesFile, use EdgeUse) (*EdgeList, error) {
	list := &EdgeList{Edges: &circuit.Edges{}}
	if err := r.readEnds(list, spec, use); err != nil {
		return nil, err
	}
	if err := r.readEdgeValues(list, spec, use); err != nil {
		return nil, err
	}
	return list, nil
}

func (r *Reader) readEnds(list *EdgeList, spec EdgesFile, p EdgeUse) error {
	names := [2][]string{sourceColumns, targetColumns}
	if p.From != p.To {
		names = [2][]string{append([]string{p.From}, sourceColumns...), append([]string{p.To}, targetColumns...)}
	}
	t, err := r.Folder.Table(spec.File, spec.Layout, slices.Concat(names[0], names[1], weightColumns, delayColumns))
	if err != nil {
		return err
	}
	list.table, list.ends = t, [2]edgeEnd{{p.From, p.Sources, t.Find(names[0]...), &list.Sources, false},
		{p.To, p.Targets, t.Find(names[1]...), &list.Targets, false}}
	if t.Columns == nil && t.Width == 2 {
		list.ends[0].column, list.ends[1].column = 0, 1
	}
	if list.ends[0].column < 0 || list.ends[1].column < 0 {
		return fmt.Errorf(`%s does not say which of its %d columns are source and target; name them, `+
			`as in columns = ["source", "target", "weight", "delay"]`, t.Name, t.Width)
	}
	numbered := map[int][]int{}
	for i := range list.ends {
		end := &list.ends[i]
		numbers, err := wholeNumbers(t, end.column)
		if err != nil {
			return err
		}
		end.named = numbers == nil
		if !end.named {
			numbered[end.column] = numbers
		}
	}
	for _, end := range list.ends {
		if end.named {
			continue
		}
		first, err := firstCell(t, spec.FirstCell, numbered)
		if err == nil {
			*end.numbers, err = cellIndices(t, end.column, numbered[end.column], first, end.count)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readEdgeValues takes the file's weights and delays, unless the projection gives its own.
func (r *Reader) readEdgeValues(list *EdgeList, spec EdgesFile, p EdgeUse) error {
	t := list.table
	column, err := t.FindOptional(weightColumns...)
	if p.Weights && err != nil {
		return err
	}
	if p.Weights && column >= 0 {
		values, unit, err := r.quantities(t, column, spec.WeightUnit, "weight_unit", schema.AnyUnit)
		if err != nil {
			return err
		}
		if unit == units.Plain && p.NeedsUnit {
			return fmt.Errorf(`%s does not say in which unit its weights are; set weight_unit, `+
				`as in weight_unit = "nS"`, t.Name)
		}
		list.WeightUnit = unit
		list.Weights = make([]float32, len(values))
		for i, w := range values {
			list.Weights[i] = float32(w)
		}
	}
	if !p.Delays {
		return nil
	}
	column, err = t.FindOptional(delayColumns...)
	if column < 0 {
		return err
	}
	values, _, err := r.quantities(t, column, spec.DelayUnit, "delay_unit", units.Millisecond)
	for row, delay := range values {
		t, fault := r.onGrid(delay, false)
		if fault != nil {
			return list.table.Fault(row, column, "%v", fault)
		}
		list.Delays = append(list.Delays, t)
	}
	return err
}

// NumberCells numbers the cells that lists name: as a positions file does, or else in natural order
// over all lists, so that neither the order of rows nor that of projections matters.
func NumberCells(lists []*EdgeList, names map[string][]string) {
	found := map[string]map[string]bool{}
	eachNamed := func(visit func(*EdgeList, edgeEnd)) {
		for _, list := range lists {
			for _, end := range list.ends {
				if end.named {
					visit(list, end)
				}
			}
		}
	}
	eachNamed(func(list *EdgeList, end edgeEnd) {
		if found[end.population] == nil {
			found[end.population] = map[string]bool{}
		}
		for row := range list.table.Rows {
			found[end.population][list.table.Field(row, end.column)] = true
		}
	})
	eachNamed(func(list *EdgeList, end edgeEnd) {
		if names[end.population] == nil {
			names[end.population] = schema.Names(found[end.population])
			datafile.SortNaturally(names[end.population])
		}
		*end.numbers = make([]uint32, list.table.Rows)
		list.Err = cmp.Or(list.Err, list.number(end, names[end.population], end.count))
	})
}

func (list *EdgeList) number(end edgeEnd, names []string, count int) error {
	if len(names) > count {
		return fmt.Errorf("the files name %d cells of %q, whose count is %d", len(names), end.population, count)
	}
	numbers := make(map[string]uint32, len(names))
	for i, name := range names {
		numbers[name] = uint32(i)
	}
	for row := range list.table.Rows {
		name := list.table.Field(row, end.column)
		number, known := numbers[name]
		if !known || name == "" {
			return list.table.Fault(row, end.column, "%q names no cell of %q", name, end.population)
		}
		(*end.numbers)[row] = number
	}
	return nil
}
