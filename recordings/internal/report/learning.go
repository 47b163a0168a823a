package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/vermis/vermis/recordings"
)

const timeCourseBins = 50

// earlyAndLate gathers the time course of a trial at the start and at the end of each phase that learns.
type earlyAndLate struct {
	point       recordings.Point
	phase       *recordings.Phase   // nil unless it is such a one
	timeCourses groups[*timeCourse] // by phase
}

// timeCourse is a population's rate, or the mean of a variable, by time in the trial.
type timeCourse struct {
	of, label   string
	phase       *recordings.Phase
	watched     int // cells that fire, or 0 for a variable
	early, late [timeCourseBins]struct{ sum, samples float64 }
}

// compared is the number of trials at each end: few, as most learning is fast at first.
func compared(p *recordings.Phase) int64 { return max(p.Trials/30, 1) }

func (l *earlyAndLate) take(record recordings.Record) {
	switch r := record.(type) {
	case *recordings.Phase:
		l.phase = nil
		if r.Point == l.point.Point && r.Learn && r.Trials >= 4 && r.Steps >= timeCourseBins {
			l.phase = r
		}
	case *recordings.Spikes:
		if c := l.timeCourseOf(r.Cells, r.Cells+"\n(Hz)"); c != nil && r.Watched > 0 {
			c.watched = r.Watched
			for _, step := range r.Step {
				c.add(r.Start+int64(step), 1)
			}
		}
	case *recordings.Samples:
		c := l.timeCourseOf(r.Of, variableLabel(l.point, r))
		for i := 0; c != nil && i < len(r.Value); i++ {
			c.add(r.Start+int64(r.Step[i/len(r.Cell)]), float64(r.Value[i]))
		}
	}
}

func (l *earlyAndLate) timeCourseOf(of, label string) *timeCourse {
	if l.phase == nil {
		return nil
	}
	own := l.timeCourses.items[l.phase.Name]
	if i := slices.IndexFunc(own, func(c *timeCourse) bool { return c.label == label }); i >= 0 {
		return own[i]
	}
	if len(own) >= mostPanels || own == nil && len(l.timeCourses.keys) >= mostPhases {
		return nil
	}
	c := &timeCourse{of: of, label: label, phase: l.phase}
	l.timeCourses.add(l.phase.Name, c)
	return c
}

func (c *timeCourse) add(step int64, value float64) {
	since := step - c.phase.Start - 1
	trial, bins := since/c.phase.Steps, &c.late
	if trial < compared(c.phase) {
		bins = &c.early
	} else if trial < c.phase.Trials-compared(c.phase) {
		return
	}
	if since >= 0 {
		bin := &bins[min(since%c.phase.Steps/c.binSteps(), timeCourseBins-1)]
		bin.sum += value
		bin.samples++
	}
}

// isSparse reports whether there are so few spikes that a curve would show only chance.
func (c *timeCourse) isSparse() bool {
	spikes := 0.0
	for i := range timeCourseBins {
		spikes += c.early[i].sum + c.late[i].sum
	}
	return c.watched > 0 && spikes < 2*timeCourseBins
}

// binSteps leaves the last bin what remains.
func (c *timeCourse) binSteps() int64 { return c.phase.Steps / timeCourseBins }

func (c *timeCourse) points(bins [timeCourseBins]struct{ sum, samples float64 }, dt float64) (points plotter.XYs) {
	for i, bin := range bins {
		from, to := int64(i)*c.binSteps(), int64(i+1)*c.binSteps()
		if i == timeCourseBins-1 {
			to = c.phase.Steps
		}
		mean := bin.sum / bin.samples
		if c.watched > 0 {
			mean = 1000 * bin.sum / (float64(to-from) * dt * float64(c.watched) * float64(compared(c.phase)))
		}
		points = append(points, plotter.XY{X: float64(from+to) / 2 * dt, Y: mean})
	}
	return points
}

func (l *earlyAndLate) figures() (figures []*Figure) {
	for _, phase := range l.timeCourses.keys {
		timeCourses := slices.DeleteFunc(l.timeCourses.items[phase], (*timeCourse).isSparse)
		if len(timeCourses) == 0 {
			continue
		}
		slices.SortStableFunc(timeCourses, func(a, b *timeCourse) int { return flowRank(l.point, a.of) - flowRank(l.point, b.of) })
		var panels []*panel
		some := trialCount(compared(timeCourses[0].phase))
		for _, c := range timeCourses {
			p := newPanel("time in the trial (ms)", c.label)
			p.name("early", p.line(c.points(c.early, l.point.DT), colour(5)))
			p.name("late", p.line(c.points(c.late, l.point.DT), colour(1)))
			p.X.Min, p.X.Max = 0, float64(c.phase.Steps)*l.point.DT
			panels = append(panels, p)
		}
		figures = append(figures, stack("early-late-"+phase, phase+": early and late trials",
			fmt.Sprintf("Early is the first %s of %d, and late the last. The curve of a population is the mean of its "+
				"recorded cells.", some, timeCourses[0].phase.Trials),
			halfWidth, max(90, (plainHeight-40)/vg.Length(len(panels))), panels...))
	}
	return figures
}
