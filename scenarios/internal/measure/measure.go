package measure

import (
	"cmp"
	"math"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

// Measure is a checked spec, and once started, its running state.
type Measure struct {
	Spec
	Name, Unit string

	// What Plan has worked out.
	kind                                 Kind
	orphan                               bool // something that it needs is at fault
	dt                                   units.Time
	from, to                             int64 // it covers the steps after from, up to to
	trialSteps, firstTrial, pass, passes int64
	signalUnit                           units.Unit
	bin                                  int64 // in steps
	advance                              int64 // the key lag, or the target's advance, in steps
	chosen                               selection.Selection
	spiking                              bool
	signed                               bool          // a bit that is off is -1
	level                                float32       // above which a cell is on
	set                                  *patterns.Set // to compare with
	link                                 circuit.Projection
	sources, targets                     int  // of link
	inSynapses                           bool // its variable is in each synapse of link
	synapseUnit                          units.Unit
	operands                             []*Measure
	response                             responseSteps
	own                                  cells.Level        // of cells whose energy is measured
	loops                                map[string]float64 // the gain of each projection of those cells to themselves

	// The present trial.
	gauge
	circuit       *circuit.Circuit
	cells         *circuit.Population
	current       Trial
	included      bool
	shift         int64 // the steps of the trial before the window's time 0
	now           int64
	counts        []float32     // of each cell's spikes in the window
	rates, wanted []float32     // room for the output of spiking cells, and for a pattern
	series        stats.Moments // of the samples
	last          float64       // sample
	rises, falls  float64       // from one sample to the next

	// All trials so far.
	seen       int64 // how many, this one too
	trials     stats.Moments
	latest     float64   // the last trial's number, which may be NaN
	final      float64   // that of the last trial that had one
	timeCourse []float64 // the samples of each step, summed
}

// gauge is what a kind does. It has sample, or trial, or pooled.
type gauge struct {
	sample    func() float64                 // of the present state
	everyStep bool                           // sample has a memory
	spikes    func(t int64, spikes []uint32) // t counts from the window's start, from 0
	begin     func()                         // a trial
	trial     func() float64                 // at its end
	pooled    func() float64                 // over all trials
	curve     func() recordings.Curve
	matrix    func() recordings.Matrix
	endTrial  func() // also of trials that the measure leaves out
	serialize func(*snapshot.Codec)
}

func (m *Measure) count() int { return m.chosen.Count() }

// Start attaches the measure to a circuit.
func (m *Measure) Start(c *circuit.Circuit) {
	m.circuit, m.cells, m.wanted = c, c.Population(m.Cells), make([]float32, m.count())
	m.seen, m.trials = 0, stats.Moments{} // as a run may come back to a phase
	m.gauge = m.kind.start(m)
	if m.spiking && m.kind.readsOutput() {
		m.counts, m.rates = make([]float32, m.count()), make([]float32, m.count())
		m.spikes = m.countEach
	}
	if m.Curve && m.sample != nil {
		m.timeCourse = make([]float64, m.to-m.from)
	}
}

func (m *Measure) countEach(_ int64, spikes []uint32) {
	for _, cell := range spikes {
		m.counts[m.chosen.Index(cell)]++
	}
}

// Begin starts the trial that was joined.
func (m *Measure) Begin() {
	if !m.included {
		return
	}
	m.seen++
	m.series = stats.Moments{}
	m.rises = 0
	m.falls = 0
	clear(m.counts)
	if m.begin != nil {
		m.begin()
	}
}

// Next returns the first step of the trial after t at which Look must be called.
func (m *Measure) Next(t int64) int64 {
	switch {
	case !m.included || m.sample == nil || t >= m.shift+m.to:
		return math.MaxInt64
	case m.everyStep || m.Curve || m.OverTime != "" && m.OverTime != "last":
		return max(t, m.shift+m.from) + 1
	}
	return m.shift + m.to
}

// Count takes in the spikes of a step, which is the t-th of the trial.
func (m *Measure) Count(t, step int64) {
	if t -= m.shift; m.included && m.spikes != nil && m.from < t && t <= m.to {
		m.now = step
		m.spikes(t-m.from-1, m.within(m.cells.Spikes(step)))
	}
}

// within keeps those of an ascending list of cells that are measured.
func (m *Measure) within(cells []uint32) []uint32 { return m.chosen.Keep(cells, nil) } // a range needs no room

// Look samples the circuit, if the t-th step of the trial is due.
func (m *Measure) Look(t int64) {
	if m.Next(t-1) != t {
		return
	}
	t -= m.shift
	m.now = t
	x := m.sample()
	// The margin keeps rounding in a long sum from counting as a change.
	if margin := 1e-9 * math.Abs(m.last); m.series.N > 0 && x-m.last > margin {
		m.rises++
	} else if m.series.N > 0 && m.last-x > margin {
		m.falls++
	}
	m.series.Add(x)
	m.last = x
	if m.timeCourse != nil {
		m.timeCourse[t-m.from-1] += x
	}
}

// End ends the trial and returns its number, or NaN if it has none.
func (m *Measure) End() float64 {
	if m.endTrial != nil {
		m.endTrial()
	}
	x := math.NaN()
	switch {
	case !m.included:
	case m.trial != nil:
		x = m.trial()
	case m.sample == nil:
	case m.OverTime == "" || m.OverTime == "last":
		x = m.last
	case m.OverTime == "rises":
		x = m.rises
	case m.OverTime == "falls":
		x = m.falls
	default:
		x = m.series.Summary(m.OverTime)
	}
	if m.included && (m.Above != nil || m.Below != nil) {
		x = truth(x > *cmp.Or(m.Above, new(math.Inf(-1))) && x < *cmp.Or(m.Below, new(math.Inf(1))))
	}
	m.latest = x
	if !math.IsNaN(x) {
		m.trials.Add(x)
		m.final = x
	}
	return x
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Result gives the phase's number and its standard error over trials. Either may be NaN.
func (m *Measure) Result() (value, standardError float64) {
	switch {
	case m.seen == 0 || m.OverTrials == "last" && m.trials.N == 0:
		return math.NaN(), math.NaN()
	case m.pooled != nil:
		return m.pooled(), math.NaN()
	case m.OverTrials == "last":
		return m.final, math.NaN()
	case m.OverTrials == "" || m.OverTrials == "mean":
		return m.trials.Summary("mean"), m.trials.StandardError()
	}
	return m.trials.Summary(m.OverTrials), math.NaN()
}

// Shape gives the measure's curve, or nil if it has none.
func (m *Measure) Shape() *recordings.Curve {
	if m.seen > 0 && m.curve != nil {
		return new(m.curve())
	}
	if m.seen == 0 || m.timeCourse == nil {
		return nil
	}
	c := &recordings.Curve{XLabel: m.timeLabel(), YLabel: wording.Label(m.Name, m.Unit)}
	for i, sum := range m.timeCourse {
		c.X = append(c.X, float64(m.from+int64(i)+1)*float64(m.dt))
		c.Y = append(c.Y, sum/float64(m.seen))
	}
	return c
}

// Matrix gives the measure's, or nil if it has none.
func (m *Measure) Matrix() *recordings.Matrix {
	if m.seen == 0 || m.matrix == nil {
		return nil
	}
	return new(m.matrix())
}

// Serialize visits the running state.
func (m *Measure) Serialize(c *snapshot.Codec) {
	m.series.Serialize(c)
	m.trials.Serialize(c)
	for _, x := range []*float64{&m.last, &m.latest, &m.final, &m.rises, &m.falls} {
		snapshot.Value(c, x)
	}
	snapshot.Value(c, &m.seen)
	snapshot.Value(c, &m.now)
	snapshot.Array(c, m.counts)
	snapshot.Array(c, m.timeCourse)
	if m.serialize != nil {
		m.serialize(c)
	}
}
