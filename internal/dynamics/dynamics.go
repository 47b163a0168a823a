// Package dynamics joins the scheduler to cell models, as package learning joins it to rules.
//
// The scheduler describes a population's place in the circuit in a [Site], and calls the model's Init.
// The model answers with [Declarations]: what it sends, where it takes input, and what state it has. From
// then on the scheduler needs only those declarations and the model's Step.
//
// Plug-ins reach a part of this through the methods of cells.Group. The rest stays private, so that
// it can change between releases.
package dynamics

import (
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/state"
)

// Population is both sides of the interface.
type Population struct {
	Site
	Declarations
}

// Handle hides a Population. cells.Group has the same layout, so a pointer to one converts to the other.
type Handle struct{ population *Population }

// NewHandle wraps a population.
func NewHandle(p *Population) *Handle { return &Handle{p} }

// Open returns the population behind a handle.
func Open(h *Handle) *Population { return h.population }

// Site is what the scheduler tells a model.
type Site struct {
	Name string
	// Count is the number of cells that this process has, which may be 0. The model numbers them from 0. Other ranks
	// have Others more, and First of those come before these. What is a cell's own, such as its draws, goes by First + cell.
	Count, First, Others int

	DT units.Time
	// Checking is set while a circuit is only being checked. The model then declares its state but takes no
	// memory for its cells, and most of the fields below are empty.
	Checking bool

	// Placed is set if the cells have Positions, which are in µm and for all ranks. Group finds a group of the population.
	// While a circuit is only being checked, those two can be used only after Init.
	Placed    bool
	Positions [][3]float32
	Group     func(name string) selection.Selection
	// Run names the random streams of the run, and Traits those of what is fixed in the cells.
	Run, Traits random.Key
	// Cuts are the edges of the blocks in which the cells are stepped, from 0 to Count.
	Cuts []int

	// Now gives the number of steps done, and TrialStart the number that were done when the present trial began.
	Now, TrialStart func() int64

	// UsedPorts names the input ports on which projections act. Others need take no memory or time.
	UsedPorts []string
	// Written names the variables that synapses from equations write.
	Written []string
	// FinishesLater is set if synapses act between the threshold and the reset. The model may then declare Finish.
	FinishesLater bool
	// PortMemory has memory for some of those ports. Models get it through [Site.NewPort].
	PortMemory map[string]PortMemory
	// Junctions has the gap junctions of each projection that makes some.
	Junctions []*Junctions
	// Afferents are the projections onto graded cells, by name.
	Afferents []*Afferent
	// AddressBits is the number of synapses onto each cell that have weights of their own.
	AddressBits int

	// Outputs is where graded cells put what they give out.
	Outputs *firing.History
	// Silent is set while the population's output is stopped.
	Silent bool
	// Muted has the cells of silenced groups, by their numbers in the whole population. They run on, but give no output.
	Muted selection.Selection
	// Clamp, unless it is empty, is the output imposed on graded cells. It is NaN for those that are free.
	Clamp []float32
}

// All is the number of cells on all ranks.
func (s *Site) All() int { return s.Count + s.Others }

// Clamped reports whether a graded cell's output is imposed.
func (s *Site) Clamped(cell int) bool { return len(s.Clamp) > 0 && s.Clamp[cell] == s.Clamp[cell] }

// AllClamped reports whether that of every cell is.
func (s *Site) AllClamped() bool {
	return len(s.Clamp) > 0 && !slices.ContainsFunc(s.Clamp, func(x float32) bool { return x != x })
}

// Declarations is what a model tells the scheduler. Functions may be nil unless their comment says otherwise.
type Declarations struct {
	// Graded cells have a graded output in each step, which others can read in that same step. The rest
	// send spikes, which take at least a step to arrive.
	Graded bool
	// TwoState is set if a graded output is one of two whole numbers.
	TwoState bool
	// Saturates is set if all inputs beyond some size have the same effect.
	Saturates bool
	// TakesTurns is set if the cells update one after another, each seeing those before it. Their
	// projections to themselves then need no delay.
	TakesTurns bool
	// Indivisible is set if the cells cannot be shared out among ranks.
	Indivisible bool
	// Repeats is set if the same input after a reset gives the same output, at the same place in the cycle of flushes.
	// DrawsOnDrive is set if that holds only without a drive.
	Repeats, DrawsOnDrive bool
	// BytesPerCell and NanosecondsPerCell are guesses at the memory, and at the time for one step.
	BytesPerCell, NanosecondsPerCell float64

	// Accept checks a projection onto the cells, and gives each input port's share of its weight. It is never nil.
	Accept func(Synapse) (shares map[string]float64, err error)
	// CheckAddresses is told what Site.AddressBits will be.
	CheckAddresses func(bits int) error
	// Join is called when every population has made its declarations, for models that act on another.
	Join func(Neighbours) error
	// Wires are projections that the model needs. Join may add them.
	Wires []Wire
	// Regulable is set if the model obeys Quota.
	Regulable bool
	// HasInput, which regulable models have, reports whether anything but the regulator acts on the cells.
	HasInput func(step int64) bool
	// Regulator names the population that regulates this one.
	Regulator string
	// Quota, set by the regulator, gives the number of cells that may now be on, or 0 for any number.
	Quota func() int

	// Ports has those of Site.UsedPorts.
	Ports map[string]Port
	// Drive sets each cell's outside input. The slice is lent until the next call. It is never nil.
	Drive func(amounts []float32)
	// DriveUnit is the unit of those amounts, or NoDrive. It is nil if the model is too faulty to tell.
	DriveUnit *units.Unit
	// DrivePoisson adds a rate in Hz to each cell's Poisson input of that name. A single rate is for all.
	DrivePoisson map[string]func(rates []float32)
	// HasVoltage is set if the cells could take ClampVoltage, and if their drive is a current, Shunt. They do only if asked to.
	// Shunt gives each a conductance with a reversal potential of 0. Both take nil for none, and the first NaN for a free cell.
	HasVoltage          bool
	ClampVoltage, Shunt func(values []float32)
	// Adjust sets a parameter, by its key, in the cells whose value is not NaN. It has those that were asked for and exist.
	Adjust map[string]func(values []float32)
	// Play, which input fibers have, takes further spikes for each trial: pairs of a step and a cell of the whole population.
	Play func(pairs []uint32)
	// Parameters gives each cell's values of the built-in spiking cell's keys.
	Parameters func() map[string][]float64
	// Where tests a condition on the cells' parameters. It is never nil.
	Where Condition
	// ByGroup lists the values that go by groups of the cells.
	ByGroup []GroupUse
	// Hold is called in place of Step while all outputs are clamped, and after it while some are.
	Hold func(step int64)
	// Prepare is called before each step, on one goroutine, for work that spans blocks.
	Prepare func(step int64)
	// Finish does the resets of a step, on one goroutine.
	Finish func(step int64) error
	// Foresee is told what a population will be clamped to in coming steps.
	Foresee func(source string, coming func() [][]float32)
	// InitialSpikes are fired at step 0. They are those of all ranks, by their numbers in the whole population.
	InitialSpikes []uint32

	// Warnings gives what is doubtful about the model: before the run while it is checked, and otherwise what its steps have shown.
	Warnings func() error

	// Variables are all that the cells remember, and all that can be recorded of them.
	Variables state.Variables
	// Reachable has the variables that synapses from equations see in place of those, or besides.
	Reachable state.Variables
	// Events and Linked name the variables that mark the cells' events, and those that follow another population's.
	Events, Linked []string
	// Recall is called when lasting variables may have been loaded.
	Recall func(step int64)

	// Own is what the public methods of cells.Group have declared for a plug-in.
	Own Own
}

// Reached lists all variables that synapses from equations can use. Of two with one name, the first counts.
func (d *Declarations) Reached() state.Variables {
	return slices.Concat(d.Reachable, d.Variables.Where(nil))
}

// Reach opens one of those, which must exist.
func (d *Declarations) Reach(name string) state.Access {
	v, _ := d.Reached().Find(name)
	return v.Access()
}

// Condition gives a test for each of some cells, which the text knows by their numbers among themselves. The test takes
// those in the population.
type Condition func(text equation.Text, among selection.Selection, problems *schema.Problems) func(cell int) bool

// GroupUse is a value that goes by groups.
type GroupUse struct {
	Path schema.Path
	// Listed has the length of each group's list, or 0 if it has none.
	Listed map[string]int
}

// NoDrive is the DriveUnit of cells that take no outside input.
const NoDrive units.Unit = "none"

// Own is a plug-in's arrays.
type Own struct {
	States                 map[string][]float32
	Voltage, Input, Output []float32
	Running                bool  // Init has returned
	Fault                  error // the first declaration that was out of order
}

// Neighbours finds another population, or says that there is none of that name. It returns nil without
// an error if the population is too faulty to be used.
type Neighbours func(name string) (*Population, error)

// Wire is an all-to-all projection of one weight.
type Wire struct {
	Name, From, To string
	Weight         float64
	Delayed        bool // by one step
}
