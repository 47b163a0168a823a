// Package summary works out a recording's statistics, in memory that does not grow with its length.
package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/recordings"
)

// Options choose what is summarised.
type Options struct {
	recordings.Selection
	// Bin is in ms. It is that of the Fano factor, the histogram and the correlogram.
	Bin       float64
	Histogram bool
	// Correlate names two populations, and Lag is the longest lag between them in bins.
	Correlate []string
	Lag       int
}

// Summary describes one point of a recording. Numbers that cannot be found are NaN.
type Summary struct {
	Header recordings.Header
	Point  recordings.Point
	End    *recordings.End
	// Faults say why the file is not whole.
	Faults      []string
	Phases      []recordings.Phase
	Spikes      []*Spikes
	Variables   []*Variable
	Weights     []*Weights
	Correlogram []float64 // from -Lag to Lag
	BinSteps    int64
}

// Spikes has a population's statistics.
type Spikes struct {
	Cells                      string
	Watched                    int
	Count                      int64
	Rate, CV, Fano, Sparseness float64
	// Histograms has the mean rate in each whole bin of a trial, by phase.
	Histograms map[string][]float64

	counts    []float32
	intervals *stats.Intervals
	binned    *stats.Counts
	series    []float64
	stretches []*stretch
	firstBin  int64 // of the present stretch
}

// stretch is the selected steps of one phase: those after from, up to to.
type stretch struct {
	phase    *recordings.Phase
	from, to int64
}

// Variable has the statistics of all samples of a variable. States count as 0 and 1.
type Variable struct {
	Of, Name, Unit string
	stats.Moments
}

// Weights has the distribution of a projection's last recorded weights.
type Weights struct {
	Projection, Unit string
	Step             int64
	stats.Moments
	Histogram *stats.Histogram
}

// Limits that keep a summary small.
const (
	mostBins      = 1 << 20
	weightBins    = 40
	bytesEachCell = 100
)

type summariser struct {
	Summary
	Options
	now      *stretch
	lastStep int64
}

// Of reads a recording. Damage does not stop it: it goes into Faults.
func Of(reader *recordings.Reader, options Options) (*Summary, error) {
	s := &summariser{Summary: Summary{Header: reader.Header}, Options: options}
	if s.Points == nil {
		s.Points = []int{0}
	}
	if s.Points[0] < 0 || s.Points[0] >= s.Header.Points {
		return nil, fmt.Errorf("there is no point %d; the points are 0 to %d", s.Points[0], s.Header.Points-1)
	}
	var err error
	if s.Faults, err = Salvage(reader, s.Selection, s.take); err != nil {
		return nil, err
	}
	stopped := s.End == nil || s.End.Failure != ""
	if s.Header.Driven && s.End != nil { // a program may end its run at any step
		stopped, s.lastStep = true, s.End.Steps
	}
	if s.now != nil && stopped {
		s.now.to = max(s.now.from, min(s.now.to, s.lastStep)) // the run stopped within this phase
	}
	for _, spikes := range s.Spikes {
		s.finish(spikes)
	}
	return &s.Summary, cmp.Or(s.binWeights(reader), s.correlate())
}

func (s *summariser) take(record recordings.Record) (err error) {
	switch r := record.(type) {
	case *recordings.End:
		s.End = r
	case *recordings.Point:
		if r.Point == s.Points[0] {
			s.Point = *r
			s.BinSteps = max(1, int64(math.Round(100/r.DT)))
			if s.Bin > 0 {
				s.BinSteps, err = schema.Steps(units.Time(s.Bin), units.Time(r.DT))
				s.BinSteps = max(s.BinSteps, 1)
			}
		}
	case *recordings.Phase:
		from, to := s.StepsOf(r)
		s.Phases = append(s.Phases, *r)
		s.now = &stretch{r, max(from-1, 0), max(to-1, 0)}
	case *recordings.Spikes:
		return s.takeSpikes(r)
	case *recordings.Samples:
		v := s.variable(r.Of, r.Variable, r.Unit)
		for _, x := range r.Value {
			v.Add(float64(x))
		}
	case *recordings.States:
		v := s.variable(r.Cells, "state", "")
		for i := range len(r.Step) * len(r.Cell) {
			if r.On(i/len(r.Cell), i%len(r.Cell)) {
				v.Add(1)
			} else {
				v.Add(0)
			}
		}
	case *recordings.Weights:
		w := entry(&s.Weights, func(w *Weights) bool { return w.Projection == r.Projection })
		if w.Projection == "" || w.Step != r.Step {
			*w = Weights{Projection: r.Projection, Unit: r.Unit, Step: r.Step}
		}
		for _, x := range r.Weight {
			w.Add(float64(x))
		}
	}
	return err
}

// entry finds an item, or appends a zero one.
func entry[T any](list *[]*T, is func(*T) bool) *T {
	i := slices.IndexFunc(*list, is)
	if i < 0 {
		i, *list = len(*list), append(*list, new(T))
	}
	return (*list)[i]
}

func (s *summariser) variable(of, name, unit string) *Variable {
	v := entry(&s.Variables, func(v *Variable) bool { return v.Of == of && v.Name == name })
	v.Of, v.Name, v.Unit = of, name, unit
	return v
}

// Count is the size of a population, or 0 if there is none of that name.
func (s *Summary) Count(name string) int {
	for _, p := range s.Point.Populations {
		if p.Name == name {
			return p.Count
		}
	}
	return 0
}

func (s *summariser) binWeights(reader *recordings.Reader) error {
	if s.Weights == nil {
		return nil
	}
	for _, w := range s.Weights {
		w.Histogram = stats.NewHistogram(w.Moments, weightBins)
	}
	_, err := Salvage(reader, s.Selection, func(record recordings.Record) error {
		r, ok := record.(*recordings.Weights)
		for i := 0; ok && i < len(s.Weights); i++ {
			if w := s.Weights[i]; w.Projection == r.Projection && w.Step == r.Step {
				for _, x := range r.Weight {
					w.Histogram.Add(float64(x))
				}
			}
		}
		return nil
	})
	return err
}
