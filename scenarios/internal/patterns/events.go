package patterns

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// EventsSpec makes a sensor's events the spikes of cells, which go by polarity, then by row, then by column.
type EventsSpec struct {
	input.EventFiles
	Bars     *Bars  `doc:"without a file: made-up recordings of a moving bar, whose direction is the label"`
	Pool     int    `min:"0" zero:"unset" default:"1" doc:"a cell takes a square of pixels with this side"`
	Polarity string `oneof:"both merged on off" default:"both" doc:"both has cells for off and then cells for on; the others have one cell a place"`
}

// Spike is in a step of a trial, counted from 1.
type Spike struct{ Step, Cell uint32 }

func (e *EventsSpec) side(axis int) int { return (e.Size[axis] + max(e.Pool, 1) - 1) / max(e.Pool, 1) }

func (e *EventsSpec) hasBoth() bool { return e.Polarity == "" || e.Polarity == "both" }

// ofPolarity tells a message that some events are left out.
func (e *EventsSpec) ofPolarity() string {
	if e.Polarity == "on" || e.Polarity == "off" {
		return " whose polarity is " + e.Polarity
	}
	return ""
}

func (l *Library) buildEvents(name string, spec Spec) (*Set, error) {
	e, set := spec.Events, &Set{Name: name}
	set.Width, set.Length = e.side(0), e.side(0)*e.side(1)
	if e.hasBoth() {
		set.Length *= 2
	}
	read, count, labels, err := l.openEvents(name, spec)
	if spec.Labels != nil && err == nil {
		if labels, err = l.labels(spec, count); err != nil {
			return nil, schema.Fault("labels", "%v", err)
		}
	}
	set.Count = cmp.Or(spec.Count, count-spec.Skip)
	if err != nil {
		return nil, err
	} else if set.Count < 1 || set.Count > count-spec.Skip {
		return nil, schema.Fault("count", "asks for %d recordings after skipping %d, but there are %d", max(set.Count, 1),
			spec.Skip, count)
	}
	if labels != nil {
		set.Labels = labels[spec.Skip:][:set.Count]
	}
	for i := spec.Skip; i < spec.Skip+set.Count; i++ {
		events, err := read(i)
		l.Bytes += float64(8 * float64(len(events)))
		spikes, tooLong := e.spikesOf(events, 1000*float64(l.Reader.DT))
		if tooLong != nil {
			tooLong = fmt.Errorf("recording %d %w", i+1, tooLong)
		}
		if err = cmp.Or(err, tooLong, memory.Fits(l.Bytes)); err != nil {
			return nil, schema.Problems{{Path: schema.Path{"events", "file"}, Cause: err.Error()}}
		}
		set.Recordings = append(set.Recordings, spikes)
	}
	if set.Steps() == 0 {
		return nil, schema.Fault("events", "no recording has an event%s", e.ofPolarity())
	}
	return set, nil
}

func (l *Library) openEvents(name string, spec Spec) (read func(int) ([]input.Event, error), count int, labels []int, err error) {
	e, reader := spec.Events, l.Reader.At(schema.Path{"patterns", name, "events"})
	switch {
	case e.File == "" && e.Bars == nil:
		return nil, 0, nil, schema.Fault("events", "needs a file, or bars")
	case e.File == "" && memory.Fits(e.Bars.bytes(e.Size)) != nil:
		return nil, 0, nil, schema.Fault("events", "%v", memory.Fits(e.Bars.bytes(e.Size)))
	case e.File == "":
		for i := range e.Bars.Count {
			labels = append(labels, i%e.Bars.Directions)
		}
		return func(i int) ([]input.Event, error) {
			return e.Bars.record(e.Size, labels[i], l.Key.Named(name).At(int64(i)).Stream()), nil
		}, e.Bars.Count, labels, nil
	}
	names, classes, err := reader.EventNames(e.EventFiles)
	if err != nil {
		return nil, 0, nil, schema.Problems{{Path: schema.Path{"events", "file"}, Cause: err.Error()}}
	}
	if classes != nil && spec.Labels == nil {
		labels, err = l.labelClasses(name, classes, spec.ClassNames)
	}
	return func(i int) ([]input.Event, error) {
		return reader.Events(names[i], e.EventFiles, e.Polarity == "merged")
	}, len(names), labels, err
}

// spikesOf gives each event the time of the end of the step in which it falls.
func (e *EventsSpec) spikesOf(events []input.Event, stepInMicroseconds float64) ([]Spike, error) {
	const slack = 1e-9 // of a step, for times that lie on its edge but for rounding
	spikes, pool := make([]Spike, 0, len(events)), max(e.Pool, 1)
	for _, event := range events {
		if e.Polarity == "on" && !event.On || e.Polarity == "off" && event.On {
			continue
		}
		cell := int(event.Y)/pool*e.side(0) + int(event.X)/pool
		if e.hasBoth() && event.On {
			cell += e.side(0) * e.side(1)
		}
		step := math.Floor(event.Microseconds/stepInMicroseconds+slack) + 1
		if step > math.MaxUint32 {
			return nil, fmt.Errorf("has an event after %.3g s, which is beyond 2³² steps; see time_unit and from_first",
				event.Microseconds/1e6)
		}
		spikes = append(spikes, Spike{uint32(step), uint32(cell)})
	}
	slices.SortFunc(spikes, func(a, b Spike) int { return cmp.Compare(a.Step, b.Step) })
	return spikes, nil
}

// Steps is the length of the longest recording.
func (s *Set) Steps() (steps int64) {
	for _, spikes := range s.Recordings {
		if len(spikes) > 0 {
			steps = max(steps, int64(spikes[len(spikes)-1].Step))
		}
	}
	return steps
}
