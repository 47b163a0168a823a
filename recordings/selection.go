package recordings

import (
	"math"
	"slices"
	"sort"
	"strings"
)

// Selection narrows what a reader yields. Its zero value selects everything. Point and End records
// always come.
type Selection struct {
	// Points are numbers of grid points.
	Points []int
	// Names are of populations, projections and plants.
	Names []string
	// Phase is a phase's name, with or without its settings in brackets.
	Phase string
	// Trials count from 0 in each phase.
	Trials Span
	// Steps count from the start of each point.
	Steps Span
}

// Span is the numbers from From up to but not including To. A To of zero means no end.
type Span struct{ From, To int64 }

func (s Span) end() int64 {
	if s.To == 0 {
		return math.MaxInt64
	}
	return s.To
}

func (s Span) has(i int64) bool { return s.From <= i && i < s.end() }

type filter struct {
	Selection
	phase *Phase
}

func (f *filter) wants(point int, name string) bool {
	return (f.Points == nil || slices.Contains(f.Points, point)) && (f.Names == nil || name == "" ||
		slices.Contains(f.Names, name))
}

func (f *filter) wantsPhase(point int, name string) bool {
	return f.wants(point, "") && (f.Phase == "" || name == f.Phase || strings.HasPrefix(name, f.Phase+"["))
}

// steps is the selected part of the present phase, as from and to.
func (f *filter) steps() (from, to int64) {
	from, to = f.Steps.From, f.Steps.end()
	if f.Phase == "" && f.Trials == (Span{}) {
		return from, to
	}
	if f.phase == nil || !f.wantsPhase(f.phase.Point, f.phase.Name) {
		return 0, 0
	}
	return f.StepsOf(f.phase)
}

// StepsOf gives the steps of a phase that Trials and Steps select: from, up to but not including to.
func (s Selection) StepsOf(p *Phase) (from, to int64) {
	from = s.Steps.From
	to = min(s.Steps.end(), p.Start+min(s.Trials.end(), p.Trials)*p.Steps+1)
	// Step 0 is the initial state, and goes with the first trial.
	if first := p.Start + min(s.Trials.From, p.Trials)*p.Steps; first > 0 {
		from = max(from, first+1)
	}
	return from, max(from, to)
}

// rows finds the selected range of a column of steps.
func (f *filter) rows(start int64, offsets []uint32) (i, j int) {
	from, to := f.steps()
	find := func(step int64) int {
		return sort.Search(len(offsets), func(k int) bool { return start+int64(offsets[k]) >= step })
	}
	return find(from), max(find(from), find(to))
}

// keep trims a record to the selection, and reports whether anything is left.
func (f *filter) keep(record Record) bool {
	switch r := record.(type) {
	case *Point:
		f.phase = nil
	case *Phase:
		f.phase = r
		return f.wantsPhase(r.Point, r.Name)
	case *Spikes:
		i, j := f.rows(r.Start, r.Step)
		from, to := f.steps()
		r.Step, r.Cell = r.Step[i:j], r.Cell[i:j]
		return from < to && f.wants(r.Point, r.Cells)
	case *Samples:
		i, j := f.rows(r.Start, r.Step)
		r.Step = r.Step[i:j]
		r.Value = r.Value[i*len(r.Cell) : j*len(r.Cell)]
		return i < j && f.wants(r.Point, r.Of)
	case *States:
		i, j := f.rows(r.Start, r.Step)
		width := (len(r.Cell) + 7) / 8
		r.Step = r.Step[i:j]
		r.Bits = r.Bits[i*width : j*width]
		return i < j && f.wants(r.Point, r.Cells)
	case *Weights:
		from, to := f.steps()
		return from <= r.Step && r.Step < to && f.wants(r.Point, r.Projection)
	case *Action:
		from, to := f.steps()
		return from <= r.Step && r.Step < to && f.wants(r.Point, r.Of)
	case *Group:
		return f.wants(r.Point, r.Cells)
	case *Positions:
		return f.wants(r.Point, r.Cells)
	case *Trials:
		i := min(max(f.Trials.From-r.First, 0), int64(len(r.Probe)))
		j := min(max(f.Trials.end()-r.First, i), int64(len(r.Probe)))
		r.First += i
		r.Pattern = r.Pattern[i:j]
		r.Probe = r.Probe[i:j]
		width := int64(len(r.Stimuli))
		if r.Onset, r.Length = r.Onset[i*width:j*width], r.Length[i*width:j*width]; len(r.Type) > 0 {
			r.Type = r.Type[i:j]
		}
		return i < j && f.wantsPhase(r.Point, r.Phase)
	case *Measure:
		kept := 0
		for i, trial := range r.Trial {
			if f.Trials.has(int64(trial)) {
				r.Trial[kept] = trial
				r.Value[kept] = r.Value[i]
				kept++
			}
		}
		r.Trial = r.Trial[:kept]
		r.Value = r.Value[:kept]
		return kept > 0 && f.wantsPhase(r.Point, r.Phase)
	case *Matrix:
		return f.wantsPhase(r.Point, r.Phase)
	case *Curve:
		return f.wantsPhase(r.Point, r.Phase)
	case *Stimulus:
		return f.wantsPhase(r.Point, r.Phase)
	case *Image:
		return f.wantsPhase(r.Point, r.Phase) && f.Trials.has(r.Trial)
	}
	return true
}
