package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/vermis/vermis/recordings"
)

const (
	tracedCells  = 4
	tracedPoints = 3000
)

// traces gathers the first samples of each recorded variable in each phase.
type traces struct {
	point   recordings.Point
	phase   string
	byPhase groups[*tracedVariable]
}

type tracedVariable struct {
	label string
	cells []uint32
	lines []plotter.XYs // one for each of the cells
}

func (t *traces) take(record recordings.Record) {
	switch r := record.(type) {
	case *recordings.Phase:
		t.phase = r.Name
	case *recordings.Samples:
		if r.Point != t.point.Point || len(r.Step) == 0 || len(r.Cell) == 0 {
			return
		}
		if v := t.variable(variableLabel(t.point, r)); v != nil {
			v.add(r, t.point.DT)
		}
	}
}

// variable returns nil when there are too many to draw.
func (t *traces) variable(label string) *tracedVariable {
	own := t.byPhase.items[t.phase]
	if i := slices.IndexFunc(own, func(v *tracedVariable) bool { return v.label == label }); i >= 0 {
		return own[i]
	}
	if len(own) >= mostPanels || own == nil && len(t.byPhase.keys) >= 50 {
		return nil
	}
	v := &tracedVariable{label: label}
	t.byPhase.add(t.phase, v)
	return v
}

func (v *tracedVariable) add(r *recordings.Samples, dt float64) {
	for column, cell := range r.Cell[:min(len(r.Cell), tracedCells)] {
		if !slices.Contains(v.cells, cell) && len(v.cells) < tracedCells {
			v.cells, v.lines = append(v.cells, cell), append(v.lines, nil)
		}
		i := slices.Index(v.cells, cell)
		for row := 0; i >= 0 && row < len(r.Step) && len(v.lines[i]) < tracedPoints; row++ {
			v.lines[i] = append(v.lines[i],
				plotter.XY{X: float64(r.Start+int64(r.Step[row])) * dt, Y: float64(r.Value[row*len(r.Cell)+column])})
		}
	}
}

func (t *traces) figures() (figures []*Figure) {
	for i, phase := range firstMiddleLast(t.byPhase.keys) {
		name := "traces"
		if i > 0 {
			name += "-" + phase
		}
		figures = append(figures, traceFigure(name, phase, t.byPhase.items[phase]))
	}
	return figures
}

// traceFigure stacks the variables of a phase over one span of time, so that they can be compared by eye.
func traceFigure(name, phase string, variables []*tracedVariable) *Figure {
	from, to := math.Inf(1), math.Inf(-1)
	cut := math.Inf(1) // where the first line ends that has more samples than are kept
	caption := "Recorded variables over the same span of time."
	for _, v := range variables {
		line := v.lines[0]
		from, to = min(from, line[0].X), max(to, line[len(line)-1].X)
		if len(line) == tracedPoints {
			cut = min(cut, line[len(line)-1].X)
		}
	}
	if cut <= to {
		to = cut
		caption += fmt.Sprintf(" It ends after the first %d samples.", tracedPoints)
	}
	if slices.ContainsFunc(variables, func(v *tracedVariable) bool { return len(v.cells) > 1 }) {
		caption += fmt.Sprintf(" Each line is one of the first %d recorded cells.", tracedCells)
	}
	var panels []*panel
	for _, v := range variables {
		p := newPanel("time (ms)", v.label)
		for i, points := range v.lines {
			line := p.line(slices.DeleteFunc(points, func(at plotter.XY) bool { return at.X > to }), colour(i))
			line.Width = 1
			if len(variables) == 1 && len(v.cells) > 1 {
				p.name(fmt.Sprint("cell ", v.cells[i]), line)
			}
		}
		p.X.Min, p.X.Max = from, to
		panels = append(panels, p)
	}
	return stack(name, phase+": traces", caption, fullWidth, 150, panels...)
}
