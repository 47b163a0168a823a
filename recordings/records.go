// Package recordings reads and writes what a run records, and needs no simulator.
//
// A recording is a plain run of msgpack maps, each a checksummed chunk with a kind. [Open] a file
// and range over [Reader.Records], which streams it in constant memory. Times are counts of steps;
// multiply by the header's DT for milliseconds. The format is described in docs/recordings.md.
package recordings

import (
	"errors"
	"slices"
)

// Format is the version of the format that this package writes.
const Format = 1

// Record is one chunk: a pointer to one of this package's record types.
type Record interface {
	kind() string
	// sound reports whether the columns agree in length.
	sound() bool
}

var errUnsound = errors.New("its columns do not agree")

func newRecord(kind string) Record {
	for _, r := range []Record{&Spikes{}, &Samples{}, &States{}, &Weights{}, &Positions{}, &Phase{}, &Trials{},
		&Measure{}, &Curve{}, &Matrix{}, &Image{}, &Stimulus{}, &Action{}, &Group{}, &Point{}, &Header{}, &End{}} {
		if r.kind() == kind {
			return r
		}
	}
	return nil
}

// Header is the first record. With a grid, its seed, step and populations are those of the first point.
type Header struct {
	Format  int    `json:"format"`
	Program string `json:"program"`
	Name    string `json:"name"`
	Title   string `json:"title"`
	// Scenario is TOML with every setting from the command line applied. Source is the file as written.
	Scenario string `json:"scenario"`
	Source   string `json:"source"`
	// Folder is where the scenario's paths start, relative to the recording unless it is absolute.
	Folder      string       `json:"folder"`
	Seed        int64        `json:"seed"`
	DT          float64      `json:"dt_ms"`
	Populations []Population `json:"populations"`
	Inputs      []Input      `json:"inputs"`
	Points      int          `json:"points"`
	// Driven is set if a program stepped the run. What it did is in the [Action] records.
	Driven bool `json:"driven"`
}

// Population describes a population.
type Population struct {
	Name     string `json:"name"`
	Type     string `json:"type"`
	Dynamics string `json:"dynamics"`
	Count    int    `json:"count"`
	// Regulates names the population whose active share these Golgi cells hold steady.
	Regulates string `json:"regulates,omitempty"`
	// DrivenBy and ReadBy name plants, with spaces between them.
	DrivenBy string `json:"driven_by,omitempty"`
	ReadBy   string `json:"read_by,omitempty"`
}

// Projection describes a projection.
type Projection struct {
	Name     string `json:"name"`
	From     string `json:"from"`
	To       string `json:"to"`
	Synapses int64  `json:"synapses"`
	Inhibits bool   `json:"inhibits"`
	Rule     string `json:"rule"`
	Teacher  string `json:"teacher"`
	// FromGroup and ToGroup name the groups in those populations that it joins, if it does not join all cells.
	FromGroup string `json:"from_group,omitempty"`
	ToGroup   string `json:"to_group,omitempty"`
}

// Input is a file that the scenario read.
type Input struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// Point starts one simulation of a scenario's grid; without a grid there is just one. The records
// up to the next Point belong to it, and its steps count from 0.
type Point struct {
	Point       int          `json:"point"`
	Label       string       `json:"label"`
	Repeat      int          `json:"repeat"`
	Seed        int64        `json:"seed"`
	DT          float64      `json:"dt_ms"`
	Populations []Population `json:"populations"`
	Projections []Projection `json:"projections"`
}

// Group follows its point, and names a part of the population Cells. Runs are pairs of a first cell and the end of its run.
// A large group takes several records. All other records keep the population's name and numbers.
type Group struct {
	Point int      `json:"point"`
	Name  string   `json:"name"`
	Cells string   `json:"cells"`
	Runs  []uint32 `json:"runs"`
}

// Phase precedes a phase's data. Trial i, from 0, takes the Steps steps after Start + i·Steps.
type Phase struct {
	Point  int    `json:"point"`
	Name   string `json:"name"`
	Start  int64  `json:"start"`
	Steps  int64  `json:"steps"`
	Trials int64  `json:"trials"`
	Learn  bool   `json:"learn"`
}

// Stimulus follows its phase, and says when it acts in each trial: in the Steps steps after Start, and again after each
// Period unless that is 0. Start is -1 if it is drawn anew for each trial. Release 1.0 wrote none.
type Stimulus struct {
	Point  int    `json:"point"`
	Phase  string `json:"phase"`
	Name   string `json:"name"`
	Cells  string `json:"cells"`
	Start  int64  `json:"start"`
	Steps  int64  `json:"steps"`
	Period int64  `json:"period"`
	// Group names the part of the population that it reaches, if it was given one.
	Group string `json:"group"`
}

// Action is what a program did to a run that it stepped, after so many steps. Do is drive, clamp, weights, learn or
// stop. Of names the population or the projection, and Name a Poisson input. With More, Value goes on in the next one.
type Action struct {
	Point int       `json:"point"`
	Step  int64     `json:"step"`
	Do    string    `json:"do"`
	Of    string    `json:"of"`
	Name  string    `json:"name"`
	Value []float32 `json:"value"`
	More  bool      `json:"more"`
}

// Trials says of consecutive trials which pattern each showed (-1 for none) and which were probes.
type Trials struct {
	Point   int     `json:"point"`
	Phase   string  `json:"phase"`
	First   int64   `json:"first"`
	Pattern []int32 `json:"pattern"`
	Probe   []uint8 `json:"probe"`
	// Type has each trial's place in TypeNames, if the phase has types.
	TypeNames []string `json:"type_names"`
	Type      []uint32 `json:"type"`
	// Onset and Length are in steps, with a row for each trial and a column for each of Stimuli. A stimulus that the trial leaves
	// out has the length 0, and the onset that it would have had or else NaN. Releases up to 1.1 wrote none.
	Stimuli []string  `json:"stimuli"`
	Onset   []float64 `json:"onset"`
	Length  []float64 `json:"length"`
}

// Spikes are ordered by step, then cell. Spike i is of Cell[i] at step Start + Step[i]. Each phase
// in which a population is recorded has at least one such record, which may be empty.
type Spikes struct {
	Point int      `json:"point"`
	Cells string   `json:"cells"`
	Start int64    `json:"start"`
	Step  []uint32 `json:"step"`
	Cell  []uint32 `json:"cell"`
	// Watched is the number of cells whose spikes were recorded.
	Watched int `json:"watched"`
	// Runs says which, unless all were: pairs of a first cell and the end of its run. Only the first record
	// of a phase has it, and release 1.0 wrote none.
	Runs []uint32 `json:"runs"`
}

// Samples are a variable of a population, projection or plant: a row of len(Cell) values for each step.
type Samples struct {
	Point    int       `json:"point"`
	Of       string    `json:"of"`
	Variable string    `json:"variable"`
	Unit     string    `json:"unit"`
	Start    int64     `json:"start"`
	Step     []uint32  `json:"step"`
	Cell     []uint32  `json:"cell"`
	Value    []float32 `json:"value"`
}

// States say which cells were on: for each step a row of len(Cell) bits, lowest first, padded to bytes.
type States struct {
	Point int      `json:"point"`
	Cells string   `json:"cells"`
	Start int64    `json:"start"`
	Step  []uint32 `json:"step"`
	Cell  []uint32 `json:"cell"`
	Bits  []uint8  `json:"bits"`
}

// On reports whether Cell[column] was on at Step[row].
func (s *States) On(row, column int) bool {
	return s.Bits[row*((len(s.Cell)+7)/8)+column/8]>>(column%8)&1 != 0
}

// Weights are some of a projection's synapses at one step. Delay is in steps.
type Weights struct {
	Point      int       `json:"point"`
	Projection string    `json:"projection"`
	Unit       string    `json:"unit"`
	Step       int64     `json:"step"`
	Source     []uint32  `json:"source"`
	Target     []uint32  `json:"target"`
	Weight     []float32 `json:"weight"`
	Delay      []uint32  `json:"delay"`
	// Runs has the targets whose synapses were recorded, as that of [Spikes] does. It is empty if all were.
	Runs []uint32 `json:"runs"`
}

// Positions are x, y and z in µm of consecutive cells.
type Positions struct {
	Point int       `json:"point"`
	Cells string    `json:"cells"`
	First int       `json:"first"`
	XYZ   []float32 `json:"xyz"`
}

// Measure is a measure's value in some trials, counted from 0.
type Measure struct {
	Point int       `json:"point"`
	Phase string    `json:"phase"`
	Name  string    `json:"name"`
	Unit  string    `json:"unit"`
	Trial []uint32  `json:"trial"`
	Value []float64 `json:"value"`
}

// Curve is a measure's time course, or its histogram.
type Curve struct {
	Point  int       `json:"point"`
	Phase  string    `json:"phase"`
	Name   string    `json:"name"`
	XLabel string    `json:"x_label"`
	YLabel string    `json:"y_label"`
	X      []float64 `json:"x"`
	Y      []float64 `json:"y"`
}

// Matrix is a measure's number for each pair of times. Value has a row and a column for each of X.
type Matrix struct {
	Point int       `json:"point"`
	Phase string    `json:"phase"`
	Name  string    `json:"name"`
	Axis  string    `json:"axis"`
	Label string    `json:"label"`
	X     []float64 `json:"x"`
	Value []float32 `json:"value"`
}

// Image is one trial's cue, what was recalled, and what had been stored. Cue may be empty.
type Image struct {
	Point    int       `json:"point"`
	Phase    string    `json:"phase"`
	Trial    int64     `json:"trial"`
	Width    int       `json:"width"`
	Cue      []float32 `json:"cue"`
	Recalled []float32 `json:"recalled"`
	Stored   []float32 `json:"stored"`
}

// End is the last record. Only a file that has one is whole.
type End struct {
	Records int64 `json:"records"` // before this one
	Steps   int64 `json:"steps"`
	Spikes  int64 `json:"spikes"`
	// Failure says why the run stopped early, if it did.
	Failure string `json:"failure"`
	Digest  string `json:"digest"`
	// Measures holds each result's value, as a float64, by its name.
	Measures map[string]any `json:"measures"`
	Results  []Result       `json:"results"`
}

// Result is a measure over a whole phase.
type Result struct {
	// Name is Measure with the settings in brackets, as in read.distance[flip=100].
	Name     string    `json:"name"`
	Measure  string    `json:"measure"`
	Kind     string    `json:"kind"`
	Settings []Setting `json:"settings"`
	Value    float64   `json:"value"`
	// Error is the standard error over repeats, or without repeats over trials. It may be NaN.
	Error    float64      `json:"error"`
	Unit     string       `json:"unit"`
	Theory   []Prediction `json:"theory"`
	Expected *Range       `json:"expected"`
	// Meaning says in words what was measured, and of what.
	Meaning string `json:"meaning,omitempty"`
}

// Setting is the value of one axis of a grid.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Prediction is what a formula gives for a measure.
type Prediction struct {
	Label string  `json:"label"`
	Value float64 `json:"value"`
}

// Range includes its ends.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Missed reports whether the value lies outside an expected range.
func (r Result) Missed() bool {
	return r.Expected != nil && !(r.Expected.Low <= r.Value && r.Value <= r.Expected.High)
}

func (*Header) kind() string    { return "header" }
func (*Point) kind() string     { return "point" }
func (*Group) kind() string     { return "group" }
func (*Phase) kind() string     { return "phase" }
func (*Stimulus) kind() string  { return "stimulus" }
func (*Action) kind() string    { return "action" }
func (*Trials) kind() string    { return "trials" }
func (*Spikes) kind() string    { return "spikes" }
func (*Samples) kind() string   { return "samples" }
func (*States) kind() string    { return "states" }
func (*Weights) kind() string   { return "weights" }
func (*Positions) kind() string { return "positions" }
func (*Measure) kind() string   { return "measure" }
func (*Curve) kind() string     { return "curve" }
func (*Matrix) kind() string    { return "matrix" }
func (*Image) kind() string     { return "image" }
func (*End) kind() string       { return "end" }

func (r *Header) sound() bool   { return r.Format > 0 }
func (r *Point) sound() bool    { return r.DT > 0 }
func (r *Group) sound() bool    { return len(r.Runs)%2 == 0 }
func (r *Phase) sound() bool    { return r.Steps > 0 && r.Trials > 0 && r.Start >= 0 }
func (r *Stimulus) sound() bool { return r.Start >= -1 && r.Steps >= 0 && r.Period >= 0 }
func (r *Action) sound() bool   { return r.Step >= 0 }
func (r *Trials) sound() bool {
	n := len(r.Probe)
	hasTypes := len(r.Type) == n && !slices.ContainsFunc(r.Type, func(i uint32) bool { return int(i) >= len(r.TypeNames) })
	return len(r.Pattern) == n && (len(r.Type) == 0 || hasTypes) && len(r.Onset) == n*len(r.Stimuli) && len(r.Length) == len(r.Onset)
}
func (r *Spikes) sound() bool {
	return len(r.Step) == len(r.Cell) && r.Start >= 0 && len(r.Runs)%2 == 0
}
func (r *Samples) sound() bool   { return len(r.Value) == len(r.Step)*len(r.Cell) }
func (r *States) sound() bool    { return len(r.Bits) == len(r.Step)*((len(r.Cell)+7)/8) }
func (r *Positions) sound() bool { return len(r.XYZ)%3 == 0 }
func (r *Measure) sound() bool   { return len(r.Trial) == len(r.Value) }
func (r *Curve) sound() bool     { return len(r.X) == len(r.Y) }
func (r *Matrix) sound() bool    { return len(r.X) > 0 && len(r.Value) == len(r.X)*len(r.X) }
func (r *Image) sound() bool     { return r.Width > 0 && len(r.Recalled) == len(r.Stored) }
func (*End) sound() bool         { return true }
func (r *Weights) sound() bool {
	return len(r.Source) == len(r.Target) && len(r.Source) == len(r.Weight) && len(r.Source) == len(r.Delay)
}
