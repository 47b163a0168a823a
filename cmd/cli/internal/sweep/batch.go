package sweep

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// This file lets a fit run its candidates as one small sweep after another.

// NewBatch plans a run for each row of values, all with the scenario's own seed, so that they differ only by those values.
// Points that cannot be run will end as failures.
func NewBatch(scenario string, sets, axes []string, rows [][]string, home string) (*Plan, error) {
	p := &Plan{Format: 1, Scenario: scenario, Sets: sets, Axes: axes, OneSeed: true}
	if err := p.locate(home); err != nil {
		return nil, err
	}
	for _, values := range rows {
		p.Points = append(p.Points, Point{Values: values})
	}
	_ = p.Review() // each point meets its fault again when it is run
	return p, nil
}

// Pending lists the points that have neither succeeded nor failed.
func (p *Plan) Pending() (indices []int) {
	for i, point := range p.Points {
		if p.outcome(point) == nil {
			indices = append(indices, i)
		}
	}
	return indices
}

// Findings are what a point has given.
type Findings struct {
	Failure, Recording string
	// Values and Units are by the name of a result. A value is NaN if the run gave none.
	Values map[string]float64
	Units  map[string]string
}

// Findings reads those of a point that has ended.
func (p *Plan) Findings(point Point) Findings {
	o := cmp.Or(p.outcome(point), &outcome{Failure: "its outcome has been removed"})
	f := Findings{Failure: o.Failure, Recording: p.path("points", point.ID+".vermis"),
		Values: map[string]float64{}, Units: map[string]string{}}
	for _, r := range o.Results {
		name := p.withoutAxes(r)
		f.Values[name], f.Units[name] = *cmp.Or(r.Value, new(math.NaN())), r.Unit
	}
	return f
}

// withoutAxes names a result alike in all points. An axis that pins one of the scenario's grid would be part of its name.
func (p *Plan) withoutAxes(r *result) string {
	var others []string
	for _, s := range r.Settings {
		if !slices.Contains(p.Axes, s.Name) {
			others = append(others, s.Name+"="+s.Value)
		}
	}
	switch len(others) {
	case len(r.Settings):
		return r.Name
	case 0:
		return r.Measure
	}
	return r.Measure + "[" + strings.Join(others, ",") + "]"
}
