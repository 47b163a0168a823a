package protocol

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// Whoever sleeps until the step that level names must miss no change.
func TestAStimulusHoldsItsLevelForAsLongAsItSays(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 0))
	for range 300 {
		s := stimulus{dt: 1, length: r.Int64N(6),
			stimulusSpec: stimulusSpec{Start: units.Of(float64(r.IntN(9)), units.Millisecond)}}
		s.Length = new(units.Time(s.length))
		s.period = (s.length + r.Int64N(4)) * r.Int64N(2)
		start := int64(s.Start.A)
		var level float32
		for step, until := int64(0), int64(0); step < 40; step++ {
			if step == until {
				level, until = s.level(&trialType{stimuli: map[string]*stimulus{s.name: &s}}, 0, step)
			}
			age := step - start
			if s.period > 0 {
				age %= s.period
			}
			check.Same(t, fmt.Sprintf("step %d of %+v", step, s), level == 1, step >= start && age < s.length)
		}
	}
}

func TestEachShuffledPassShowsEveryPatternOnceInANewOrder(t *testing.T) {
	feeder := Feeder{Phase: &Phase{Spec: Spec{Trials: 20, Shuffle: true}, Items: 20}, pass: -1}
	var passes [2][]int64
	for trial := range int64(40) {
		passes[trial/20] = append(passes[trial/20], feeder.Item(trial))
	}
	check.Same(t, "whether the orders are equal", slices.Equal(passes[0], passes[1]), false)
	for _, pass := range passes {
		slices.Sort(pass)
		check.Same(t, "different patterns", len(slices.Compact(pass)), 20)
	}
}

func TestACourseKeepsItsAreaAtAnyStep(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 0))
	for range 50 {
		table, area, value := "time_ms,value\n", 0.0, 0.0
		for ms := 0.0; ms < 10; {
			length := float64(1+r.IntN(20)) / 8
			value = float64(r.IntN(9))
			table += fmt.Sprint(ms, ",", value, "\n")
			area += value * min(length, 10-ms)
			ms += length
		}
		files := &input.Reader{Folder: &datafile.Folder{Path: check.Folder(t, map[string]string{"c": table})},
			Decoder: &schema.Decoder{}}
		s := stimulus{dt: []float64{0.1, 0.5, 2}[r.IntN(3)],
			stimulusSpec: stimulusSpec{Course: &input.TimeCourseFile{File: "c"}}}
		check.Must(0, s.readTimeCourse(files))(t)
		sum := 0.0
		for step := range int64(math.Round(10 / s.dt)) {
			level, _ := s.level(&trialType{stimuli: map[string]*stimulus{s.name: &s}}, 0, step)
			sum += float64(level) * s.dt
		}
		check.Near(t, table, sum, area, 1e-4)
	}
}
