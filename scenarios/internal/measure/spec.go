// Package measure turns a phase's activity into numbers: one for each trial, and one for the phase.
//
// A [Kind] says what is measured, and registers itself in one of the files beside this one. [Plan] checks
// a user's [Spec] against it and gives a [Measure]. The runner then calls, for each trial, Join and Begin;
// Count for the spikes of each step; Look at the steps that Next names; and End.
//
// What all kinds share is in Measure: the window, the choice of trials, and how steps and trials become
// one number. What is a kind's own is its gauge.
package measure

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

// Spec describes a measure. Each kind takes only some of the keys.
type Spec struct {
	Kind       string   `need:"yes" doc:"what is measured"`
	Cells      string   `doc:"the population or group"`
	Projection string   `doc:"the projection"`
	Plant      string   `doc:"the plant"`
	Range      *[2]int  `min:"0" doc:"only the cells from the first number up to, not including, the second"`
	Variable   string   `default:"output; for weights, the weight" doc:"which variable"`
	To         *Target  `doc:"what to compare with: the name of patterns, or a table"`
	With       string   `doc:"a second population or projection"`
	Of         []string `doc:"two other measures of this phase"`

	Level     *units.Value    `unit:"any" default:"midway; 0 Hz" doc:"a cell is on above this output, or for spiking cells this rate"`
	Invert    bool            `doc:"a cell is on at or below level, as a pausing Purkinje cell is"`
	Radius    int             `min:"0" doc:"of the memory"`
	Overlap   float64         `min:"-1" max:"1" default:"1" doc:"the overlap at which a pattern counts as reached"`
	Statistic string          `oneof:"mean sd variance min max positive zero" default:"mean" doc:"over synapses; positive and zero are shares"`
	Bin       units.Time      `min:"0" doc:"width of a time bin"`
	Smooth    int             `min:"0" max:"1000" doc:"average each bin with this many on either side"`
	Lag       units.Time      `min:"0" doc:"the longest lag, in whole bins"`
	Frequency units.Frequency `min:"0" doc:"of the sine that is fitted"`

	Baseline *[2]units.Time `doc:"the time in each trial whose rate a response must rise above"`
	Blur     units.Time     `min:"0" doc:"standard deviation of a Gaussian that first smooths the rate"`
	Earliest units.Time     `min:"0" doc:"from the window's start to that of the first bin in which a response may begin"`
	Share    float64        `min:"0" max:"1" doc:"of the bins from then on, in which it must be held"`

	Cluster int `min:"0" zero:"unset" default:"1" doc:"so many consecutive cells count as one"`

	Parameter string          `doc:"the key or parameter of the cells that is calibrated"`
	Between   *[2]units.Value `unit:"any" doc:"its lowest and highest value"`
	Mean      *units.Value    `unit:"any" doc:"the target: a cell's mean rate in the window, or its mean output at the window's end"`
	Active    *float64        `min:"0" max:"1" doc:"or the share of trials in which that is above level"`

	Align      string         `doc:"a stimulus, from whose beginning in each trial the window and all times then count"`
	Window     *[2]units.Time `default:"the whole trial" doc:"the time in each trial, after the first and up to the second"`
	OverTime   string         `oneof:"last mean min max rises falls" default:"last" doc:"how the window's steps become one number"`
	Curve      bool           `doc:"also record the time course, averaged over trials"`
	Above      *float64       `doc:"makes each trial 1 if its number is above this, else 0"`
	Below      *float64       `doc:"the same for below; both may be given"`
	Trials     *[2]int64      `min:"0" doc:"only the trials from the first number up to, not including, the second"`
	Type       string         `doc:"only the trials of this type"`
	Last       int64          `min:"0" zero:"unset" default:"all" doc:"only the last so many of the trials that the other keys choose"`
	Probes     string         `oneof:"only skip" doc:"only the probe trials, or only the others"`
	OverTrials string         `oneof:"mean sd min max sum last" default:"mean" doc:"how the trials become one number"`
}

// IdleKeys implements schema.Conditional.
func (s Spec) IdleKeys(idle func(key, reason string)) {
	switch s.Kind {
	case "rate":
		if !s.Curve {
			idle("bin", "without curve = true")
		}
	case "sparseness", "cosine":
		idle("invert", "on this kind, which takes the output as it is")
		idle("level", "on this kind, which takes the output as it is")
	case "accuracy":
		idle("level", "on this kind, which looks for the most active cell")
	case "period":
		idle("invert", "on this kind, which compares whole states")
		idle("level", "on this kind, which compares whole states")
	}
}

// IdleKeys implements schema.Conditional.
func (t Target) IdleKeys(idle func(key, reason string)) {
	if t.Cells != "" {
		idle("offset", "without patterns")
		idle("advance", "without patterns")
	}
}

// Target is what activity is compared with.
type Target struct {
	Patterns string     `doc:"a set of patterns; the trial's own is taken"`
	Offset   int        `doc:"takes the pattern this far after the trial's own"`
	Advance  units.Time `min:"0" doc:"moves on by one pattern after each such time"`
	Cells    string     `doc:"instead of patterns: the output of a binary or rate population"`
}

// ShortKey implements schema.Shorthand.
func (Target) ShortKey() string { return "patterns" }

// Setting is what a measure must know of its scenario and phase.
type Setting struct {
	circuit.Spec
	Checked       circuit.Summary
	Patterns      *patterns.Library
	Problems      *schema.Problems
	Steps, Trials int64
	Pass          int64 // the trials of one
	// Types and Stimuli name those of the phase, and Trial describes one.
	Types, Stimuli []string
	Trial          func(number int64) Trial
	// Shown returns the highest number that a trial's own pattern has, as seen from a set.
	Shown   func(set string) int
	Earlier map[string]*Measure
}

// needs says which cells a kind works on.
type needs int

const (
	anyCells needs = iota
	gradedCells
	spikingCells
)

// Kind is a kind of measure.
type Kind struct {
	Doc, Unit string
	// Keys are its own; those marked ! must be given.
	Keys  string
	needs needs
	check func(m *Measure, s *Setting, path schema.Path)
	start func(m *Measure) gauge
}

// AllKeys lists the keys that the kind takes; those that end in ! must be given.
func (k Kind) AllKeys() []string {
	keys := strings.Fields(k.Keys + anyKind)
	if slices.Contains(keys, "window") {
		keys = append(keys, "align")
	}
	return keys
}

// Kinds holds the kinds by name.
var Kinds = schema.Registry[Kind]{Kind: "measure"}

// Groups of keys that kinds share.
const (
	anyKind = " kind trials probes type last"
	// perTrial is for kinds that give a number in each trial.
	perTrial = " above below over_trials"
	// stepwise is for kinds that can be sampled in any step.
	stepwise = " window over_time curve" + perTrial
	// readout is for kinds that take each cell as on or off.
	readout = "cells! range level invert" + stepwise
)

// readsOutput reports whether the kind looks at what cells give out: for spiking cells, their rates.
func (k Kind) readsOutput() bool { return strings.HasPrefix(k.Keys, readout) }

// WatchedSpikes names all cells whose spikes the measure may need.
func (s Spec) WatchedSpikes(checked circuit.Summary, watch func(population string, cells selection.Criteria)) {
	watch(s.Cells, selection.Criteria{Range: s.Range})
	link := checked.Projections[s.Projection]
	for _, name := range []string{s.With, link.From, link.To, cmp.Or(s.To, &Target{}).Cells} {
		watch(name, selection.Criteria{})
	}
}
