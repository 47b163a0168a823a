package input

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
)

// EdgesFile is the wiring rule "edges".
type EdgesFile struct {
	_           struct{} `doc:"the synapses in a file: a table of source, target, and maybe weight and delay; or a matrix of weights"`
	File        string   `need:"yes" doc:"a table, .npy or .npz; a SciPy sparse .npz; or Matrix Market"`
	FirstCell   *int     `min:"0" default:"0 if the file has a cell 0" doc:"the number of the first cell"`
	FirstSource *int     `min:"0" default:"first_cell" doc:"the same for the sources alone"`
	FirstTarget *int     `min:"0" default:"first_cell" doc:"the same for the targets alone"`
	WeightUnit  string   `default:"from the header" doc:"of the weights: a unit, or a quantity that they multiply"`
	DelayUnit   string   `default:"from the header" doc:"of the delays"`
	Round       bool     `doc:"move delays to the nearest step, and onto spiking cells to at least one; otherwise those between steps are refused"`
	Rows        string   `oneof:"source target" default:"source" doc:"says that the file is a matrix, in which 0 is no synapse, and what each row belongs to"`
	datafile.Layout
}

// EdgeUse is what a projection wants of its edge list.
type EdgeUse struct {
	From, To Cells
	// Weights and Delays are set unless the projection gives its own.
	Weights, Delays bool
	// OntoSpiking is set if a weight needs a unit, and a rounded delay is at least a step.
	OntoSpiking bool
	// PlainWeights is set if they may even so have none, as they may add to a variable that has none.
	PlainWeights bool
}

// EdgeList is an edge list that has been read.
type EdgeList struct {
	*circuit.Edges
	WeightUnit units.Unit
	// Err is what went wrong in [NumberCells].
	Err error

	named       map[*cellColumn]*[]uint32 // ends that get their numbers once all lists are known
	weightFault func(edge int, cause string) error
}

// Edges reads an edge list. If its cells go by name, [NumberCells] must follow.
func (r *Reader) Edges(spec EdgesFile, use EdgeUse) (*EdgeList, error) {
	source := &role{what: "the source",
		names: strings.Fields("source pre from src sourceid preid presynaptic i sourcenodeid prerootid")}
	target := &role{what: "the target",
		names: strings.Fields("target post to dst targetid postid postsynaptic j targetnodeid postrootid")}
	if use.From.Name != use.To.Name {
		source.names = slices.Insert(source.names, 0, datafile.Plain(use.From.Name))
		target.names = slices.Insert(target.names, 0, datafile.Plain(use.To.Name))
	}
	weight := &role{what: "the weight", names: []string{"weight", "weights", "w"}, overruled: !use.Weights,
		hints: strings.Fields("weight strength conductance efficacy syncount nsyn"),
		units: []units.Unit{units.Nanosiemens, units.Picoampere, units.Millivolt}}
	delay := &role{what: "the delay", names: []string{"delay", "delays", "latency"}, overruled: !use.Delays,
		hints: []string{"delay", "latenc"}, units: []units.Unit{units.Millisecond}}
	roles := []*role{source, target, weight, delay}

	t, err := r.table(spec.File, spec.Layout, roles...)
	if err != nil {
		return nil, err
	}
	if isMatrix(t, spec, use) {
		return r.matrix(t, spec, use)
	}
	if err := cast(t, roles...); err != nil {
		return nil, err
	}
	if t.Columns == nil && t.Width == 2 {
		source.column, target.column = 0, 1
	}
	if source.column < 0 || target.column < 0 {
		return nil, fmt.Errorf(`%s does not say which of its %d columns are source and target; `+
			`name them in the file's order, `+
			`as in columns = ["source", "target", "weight", "delay"], or if it is a matrix set rows = "source"`, t.Name,
			t.Width)
	}
	list := &EdgeList{Edges: &circuit.Edges{}, named: map[*cellColumn]*[]uint32{}}
	if err := r.readEnds(list, t, source.column, target.column, spec, use); err != nil {
		return nil, err
	}
	weightUnit, badWeight := r.readWeights(list, t, weight, spec, use)
	delayUnit, badDelay := r.readDelays(list, t, delay, spec, use)
	return list, cmp.Or(badWeight, badDelay, r.account(t, edgeMeanings(use), []unit{weightUnit, delayUnit}, roles...))
}

func edgeMeanings(use EdgeUse) meanings {
	m := meanings{dividers: regexp.MustCompile(`^(source|target|pre|post|from|to|edge|syn|synapse|nt)?` +
		`(pop|population|type|typeid|class|kind|receptor|receptortype|transmitter|projection|trial|step|time|epoch|seed|run)$`)}
	m.multipliers = regexp.MustCompile(`^(sign|polarity)$`)
	if use.Weights {
		m.multipliers = regexp.MustCompile(`^(sign|polarity|n|count|nsyns?|syncount|synapses|multiplicity|scale|gain)$`)
	}
	return m
}

func (r *Reader) readEnds(list *EdgeList, t *datafile.Table, source, target int, spec EdgesFile, use EdgeUse) error {
	from, badSource := readCellColumn(t, source, use.From)
	to, badTarget := readCellColumn(t, target, use.To)
	if err := cmp.Or(badSource, badTarget); err != nil {
		return err
	}
	number := func(own, other *cellColumn, first *int, key string, into *[]uint32) (err error) {
		r.idle(own.numbers == nil && first != nil, key, "on cells that go by name")
		if own.numbers == nil {
			list.named[own] = into
			return nil
		}
		*into, err = own.byNumber(first, spec.FirstCell, own.ownFirst(), other.ownFirst())
		if err != nil && first == nil && spec.FirstCell != nil {
			err = fmt.Errorf("%w; %s gives this end a first cell of its own", err, key)
		}
		return err
	}
	r.idle(spec.FirstCell != nil && (from.numbers == nil || spec.FirstSource != nil) && (to.numbers == nil ||
		spec.FirstTarget != nil),
		"first_cell", "where both ends go by name, or have a first cell of their own")
	return cmp.Or(number(from, to, spec.FirstSource, "first_source", &list.Sources),
		number(to, from, spec.FirstTarget, "first_target", &list.Targets))
}

func (r *Reader) readWeights(list *EdgeList, t *datafile.Table, weight *role, spec EdgesFile,
	use EdgeUse) (unit, error) {
	if weight.column < 0 || weight.overruled {
		r.idle(spec.WeightUnit != "", "weight_unit", "unless the weights come from the file")
		return unit{}, nil
	}
	values, u, err := r.quantities(t, weight.column, unitKey{"weight_unit", spec.WeightUnit, schema.AnyUnit})
	if err != nil {
		return u, err
	}
	list.weightFault = func(edge int, cause string) error { return t.Fault(edge, weight.column, "the weight %s", cause) }
	return u, list.setWeights(t, values, u, use)
}

func (list *EdgeList) setWeights(t *datafile.Table, values []float64, u unit, use EdgeUse) error {
	if u.kind == units.Plain && use.OntoSpiking && !use.PlainWeights {
		return fmt.Errorf(`%s does not say in which unit its weights are; set weight_unit, `+
			`as in weight_unit = "nS"`, t.Name)
	}
	list.WeightUnit = u.kind
	list.Weights = make([]float32, len(values))
	for i, w := range values {
		list.Weights[i] = float32(w)
	}
	return nil
}

// CheckBounds refuses the first weight that the projection would have to clip.
func (list *EdgeList) CheckBounds(bounds synapse.Bounds) error {
	if list.weightFault == nil { // the weights are from another file, and the circuit checks those
		return nil
	}
	for edge, w := range list.Weights {
		if cause := bounds.Excludes(w, list.WeightUnit == units.Nanosiemens); cause != "" {
			return list.weightFault(edge, cause)
		}
	}
	return nil
}

func (r *Reader) readDelays(list *EdgeList, t *datafile.Table, delay *role, spec EdgesFile, use EdgeUse) (unit, error) {
	if delay.column < 0 || delay.overruled {
		r.idleDelayKeys(spec)
		return unit{}, nil
	}
	if fromPyNN := slices.ContainsFunc(t.Comments,
		func(c string) bool { return strings.HasPrefix(c, "columns = [") }); fromPyNN {
		spec.DelayUnit = cmp.Or(spec.DelayUnit, "ms")
	}
	values, u, err := r.quantities(t, delay.column, unitKey{"delay_unit", spec.DelayUnit, units.Millisecond})
	for row, ms := range values {
		time, err := r.onGrid(ms, spec.Round)
		if spec.Round && use.OntoSpiking {
			time = max(time, r.DT)
		}
		if err != nil {
			return u, t.Fault(row, delay.column, "%v", err)
		}
		list.Delays = append(list.Delays, time)
	}
	return u, err
}

func (r *Reader) idleDelayKeys(spec EdgesFile) {
	r.idle(spec.DelayUnit != "", "delay_unit", "unless the delays come from the file")
	r.idle(spec.Round, "round", "unless the delays come from the file")
}

// NumberCells numbers the cells that lists name: as a positions file does, or else in natural order over
// all lists, so that neither the order of rows nor that of projections matters.
func NumberCells(lists []*EdgeList) {
	columns := map[string][]*cellColumn{}
	for _, list := range lists {
		for end := range list.named {
			columns[end.cells.Name] = append(columns[end.cells.Name], end)
		}
	}
	names := map[string][]string{}
	for population, ends := range columns {
		names[population] = ends[0].cells.Names
		if names[population] == nil {
			names[population] = namesIn(ends...)
		}
	}
	for _, list := range lists {
		ends := slices.SortedFunc(maps.Keys(list.named), func(a, b *cellColumn) int { return a.column - b.column })
		for _, end := range ends {
			numbers, err := end.byName(names[end.cells.Name])
			if err != nil {
				numbers = make([]uint32, end.table.Rows) // so that no further fault follows from it
			}
			*list.named[end] = numbers
			list.Err = cmp.Or(list.Err, err)
		}
	}
}
