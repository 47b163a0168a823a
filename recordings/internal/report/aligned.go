package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

const (
	mostTrialRows   = 60      // of each type, in a raster
	mostNotedTrials = 200_000 // of a phase
	mostAligned     = 3       // populations of a phase
	histogramBins   = 80
)

// protocol is the trials of a phase that mixes types or draws onsets, for which a plain mean over trials would mislead.
type protocol struct {
	recordings.Trials
	phase recordings.Phase
	event int // the column of the stimulus that times count from, or -1
	cells []*alignedSpikes
}

// alignedSpikes has one cell's spikes trial by trial, and the spikes of all recorded cells in bins, by type.
type alignedSpikes struct {
	cells   string
	watched int
	cell    uint32
	spikes  [][]int64 // by trial, in steps from the event; only in the trials that are drawn
	counts  []map[int64]float64
}

// protocols gathers them in two readings, since a trial's record may follow its spikes.
type protocols struct {
	point   recordings.Point
	all     []*protocol
	present *protocol
	drawn   []bool // by trial of the present phase
}

func (p *protocols) note(record recordings.Record) error {
	switch r := record.(type) {
	case *recordings.Phase:
		p.all = append(slices.DeleteFunc(p.all, (*protocol).isPlain), &protocol{phase: *r})
	case *recordings.Trials:
		if len(p.all) == 0 || len(p.all) > mostPhases {
			return nil
		}
		t := p.all[len(p.all)-1]
		if r.Phase == t.phase.Name && r.First == int64(len(t.Probe)) && r.First < mostNotedTrials &&
			(r.First == 0 || slices.Equal(r.TypeNames, t.TypeNames) && slices.Equal(r.Stimuli, t.Stimuli) && len(r.Type) > 0 == (len(t.Type) > 0)) {
			t.TypeNames, t.Stimuli = r.TypeNames, r.Stimuli
			t.Probe, t.Type = append(t.Probe, r.Probe...), append(t.Type, r.Type...)
			t.Onset, t.Length = append(t.Onset, r.Onset...), append(t.Length, r.Length...)
		}
	}
	return nil
}

// isPlain also chooses the event: the stimulus that begins first, among those that every trial has a time for. One
// whose time is drawn goes before one whose time is not.
func (t *protocol) isPlain() bool {
	t.event = -1
	drawn := false
	for column := range t.Stimuli {
		var onsets stats.Moments
		for at := column; at < len(t.Onset); at += len(t.Stimuli) {
			onsets.Add(t.Onset[at])
		}
		varies := onsets.Max > onsets.Min
		if math.Abs(onsets.Mean) <= float64(t.phase.Steps) && (t.event < 0 || varies && !drawn || varies == drawn && t.Onset[column] < t.Onset[t.event]) {
			t.event, drawn = column, varies
		}
	}
	return len(t.Probe) < 2 || t.phase.Steps < 20 || len(t.TypeNames) < 2 && !drawn
}

func (t *protocol) typeOf(trial int) int {
	if len(t.Type) == 0 {
		return 0
	}
	return int(t.Type[trial])
}

func (t *protocol) onset(trial int) int64 {
	if t.event < 0 {
		return 0
	}
	return int64(min(max(t.Onset[trial*len(t.Stimuli)+t.event], 0), float64(t.phase.Steps)))
}

func (t *protocol) binSteps() int64 { return (t.phase.Steps + histogramBins - 1) / histogramBins }

// rows lists the trials of each type that the raster shows, at even intervals.
func (t *protocol) rows() [][]int {
	all := make([][]int, max(len(t.TypeNames), 1))
	for trial := range t.Probe {
		all[t.typeOf(trial)] = append(all[t.typeOf(trial)], trial)
	}
	for kind, trials := range all {
		all[kind] = nil
		for i := 0; i < len(trials); i += (len(trials) + mostTrialRows - 1) / mostTrialRows {
			all[kind] = append(all[kind], trials[i])
		}
	}
	return all[:min(len(all), mostSeries)]
}

func (p *protocols) take(record recordings.Record) {
	switch r := record.(type) {
	case *recordings.Phase:
		p.present = nil
		if i := slices.IndexFunc(p.all, func(t *protocol) bool { return t.phase == *r }); i >= 0 && !p.all[i].isPlain() {
			p.present, p.drawn = p.all[i], make([]bool, len(p.all[i].Probe))
			for _, trial := range slices.Concat(p.present.rows()...) {
				p.drawn[trial] = true
			}
		}
	case *recordings.Spikes:
		if p.present != nil && r.Point == p.point.Point && len(r.Cell) > 0 && r.Watched > 0 {
			p.takeSpikes(p.present, r)
		}
	}
}

func (p *protocols) takeSpikes(t *protocol, r *recordings.Spikes) {
	i := slices.IndexFunc(t.cells, func(a *alignedSpikes) bool { return a.cells == r.Cells })
	if i < 0 && len(t.cells) >= mostPanels {
		return
	} else if i < 0 {
		a := &alignedSpikes{cells: r.Cells, watched: r.Watched, cell: r.Cell[0], spikes: make([][]int64, len(t.Probe))}
		for range max(len(t.TypeNames), 1) {
			a.counts = append(a.counts, map[int64]float64{})
		}
		i, t.cells = len(t.cells), append(t.cells, a)
	}
	a := t.cells[i]
	for k, cell := range r.Cell {
		since := r.Start + int64(r.Step[k]) - t.phase.Start - 1
		if trial := int(since / t.phase.Steps); since >= 0 && trial < len(t.Probe) {
			step := since%t.phase.Steps - t.onset(trial)
			a.counts[t.typeOf(trial)][int64(math.Floor(float64(step)/float64(t.binSteps())))]++
			if cell == a.cell && p.drawn[trial] && len(a.spikes[trial]) < 2*rasterSpikes/mostTrialRows {
				a.spikes[trial] = append(a.spikes[trial], step+1)
			}
		}
	}
}

func (p *protocols) figures() (figures []*Figure) {
	for _, t := range p.all {
		slices.SortStableFunc(t.cells, func(a, b *alignedSpikes) int { return flowRank(p.point, b.cells) - flowRank(p.point, a.cells) })
		for _, a := range t.cells[:min(len(t.cells), mostAligned)] {
			figures = append(figures, t.figure(a, p.point.DT))
		}
	}
	return figures
}

func (t *protocol) figure(a *alignedSpikes, dt float64) *Figure {
	time := "time in the trial (ms)"
	if t.event >= 0 {
		time = "time from " + t.Stimuli[t.event] + " (ms)"
	}
	ticks, rates, row := newPanel(time, "trials, by type"), newPanel(time, a.cells+" (Hz)"), 0.0
	for kind, trials := range t.rows() {
		marks := &raster{stride: 1, colour: colour(kind)}
		for _, trial := range trials {
			row++
			for _, step := range a.spikes[trial] {
				marks.spikes = append(marks.spikes, plotter.XY{X: float64(step) * dt, Y: row})
			}
		}
		ticks.Add(marks)
		if line := rates.line(t.histogram(a, kind, dt), colour(kind)); len(t.TypeNames) > 0 {
			rates.name(t.TypeNames[kind], line)
		}
	}
	ticks.X.Min, ticks.X.Max, ticks.Y.Min, ticks.Y.Max = rates.X.Min-float64(float64(t.binSteps())*dt), rates.X.Max, 0.5, row+0.5
	rates.Y.Min = 0
	return stack("aligned-"+t.phase.Name+"-"+a.cells, t.phase.Name+": "+a.cells+" trial by trial",
		fmt.Sprintf("Above are the spikes of cell %d, with a row for each of up to %d trials of a type, the earliest lowest. "+
			"Below is the mean rate of all recorded cells over all trials of a type, in bins of %s.",
			a.cell, mostTrialRows, wording.Time(float64(t.binSteps())*dt)), halfWidth, 140, ticks, rates)
}

// histogram divides each bin by the time that the trials spend in it, which differs where the event comes at drawn times.
func (t *protocol) histogram(a *alignedSpikes, kind int, dt float64) (points plotter.XYs) {
	width := t.binSteps()
	for bin := int64(-histogramBins); bin < histogramBins; bin++ {
		covered := int64(0)
		for trial := range t.Probe {
			if first := bin*width + t.onset(trial); t.typeOf(trial) == kind {
				covered += max(0, min(first+width, t.phase.Steps)-max(first, 0))
			}
		}
		if covered > 0 {
			points = append(points, plotter.XY{X: (float64(bin) + 0.5) * float64(width) * dt,
				Y: 1000 * a.counts[kind][bin] / (float64(covered) * dt * float64(a.watched))})
		}
	}
	return points
}
