package plan

import (
	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/plant"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/plasticity"
)

// Spec describes a circuit. Its errors name keys as a scenario would, such as cells.exc.t_ref.
// A circuit works on shallow copies of its rules and plants, so one value may serve many.
type Spec struct {
	DT   units.Time
	Seed int64
	// StructureSeed, if set, takes Seed's place for positions, wiring, weights and the cells' traits.
	StructureSeed *int64
	// Threads changes only the speed. Zero means one for each core, or fewer where that is faster.
	Threads int
	Cells   map[string]Cells
	// Groups name parts of populations. Their names can stand wherever a population's can.
	Groups      map[string]Group
	Projections map[string]Projection
	Plants      map[string]plant.Plant
	Routes      map[string]Route
	// DigestInParts takes another hash of the spikes, which each rank can compute for its own cells. The leading rank then
	// hears only the cells for which Watched is true, or all if that is nil.
	DigestInParts bool
	Watched       func(population string, cell int) bool
	// Ranks is for the command, which sets it in a run under MPI. Leave it nil.
	Ranks *ranks.Group
}

// Cells describes a population. Start its Params from a type's [cells.Type.Defaults].
type Cells struct {
	Count    int               `need:"yes" min:"1" max:"2e9" doc:"number of cells"`
	Dynamics cells.Dynamics    `oneof:"binary rate spiking" default:"the scenario's" doc:"level of detail"`
	Place    *Box              `doc:"a layer in which the cells are placed"`
	Linked   map[string]Linked `doc:"for each variable that the equations mark (linked): where its value comes from"`
	// Positions, in µm, take the place of Place.
	Positions [][3]float32 `key:"-"`
	cells.Params
}

// Box is a block of tissue.
type Box struct {
	X        [2]units.Length `doc:"from and to"`
	Y        [2]units.Length `doc:"from and to"`
	Z        [2]units.Length `doc:"from and to"`
	Grid     *[3]int         `min:"1" doc:"cells along x, y and z of a regular grid, x fastest; without it they lie at random"`
	Periodic string          `oneof:"x y z xy xz yz xyz" doc:"the axes whose two ends meet, so that distances go the short way round"`
	Cluster  int             `min:"0" zero:"unset" default:"1" doc:"so many consecutive cells share each place, and a grid counts such clusters"`
	Order    string          `oneof:"x y z xy xz yz xyz" doc:"numbers the cells by their distance from the box's first corner, along these axes"`
}

// Projection describes the synapses from one population to another.
type Projection struct {
	From string `need:"yes" doc:"source population or group"`
	To   string `need:"yes" doc:"target population or group"`
	// Wiring is all-to-all if nil.
	Wiring connect.Wiring `key:"-"`
	Self   bool           `doc:"let a cell of a population that projects to itself connect to itself"`

	// Weight is a plain number onto binary and rate cells, and otherwise a conductance, a current or
	// a voltage jump. Where Matrix or [Edges] gives the weights, only its unit counts.
	Weight units.Value `key:"-"`
	// Matrix, if set, gives each synapse's weight. It is called from several goroutines.
	Matrix func(source, target int) float32 `key:"-"`
	// WeightFormula and DelayFormula, unless empty, give each synapse's in the notation of equations. They may use
	// distance, dx, dy, dz, x_pre, x_post and so on, i, j, rand() and randn(). Weight then gives only the unit.
	WeightFormula string        `key:"-"`
	DelayFormula  string        `key:"-"`
	Gain          *float64      `default:"1" doc:"multiplies the weights' effect, but not the stored weights"`
	WMin          *units.Weight `default:"0 for conductances" doc:"lowest weight"`
	WMax          *units.Weight `doc:"highest weight"`
	WeightBits    *WeightBits   `doc:"rounds plain weights to those that Loihi can store"`

	Receptor  string             `default:"the source's transmitter" doc:"a receptor of the target; gap for gap junctions; scale to multiply a binary or rate cell's threshold"`
	Receptors map[string]float64 `min:"0" doc:"instead of receptor: several, each with its share of the weight"`
	BothWays  string             `oneof:"once twice" default:"twice, with a warning" doc:"for gap junctions: how often a pair is joined that the wiring gives in both directions"`

	Delay      *units.Value `unit:"ms" default:"1 step with spiking cells, else 0" doc:"whole steps, a distribution, or a formula of distance"`
	DelayPerMM units.Time   `key:"delay_per_mm" min:"0" doc:"adds this for each mm between the two cells, rounded to steps"`

	Interaction *Interaction `doc:"recall through the stored patterns, for higher-order and dense memories"`

	// Synapse, if set, says what the synapses do, in place of a receptor and of rules.
	Synapse *plasticity.SynapseModel `key:"-"`
	// Plasticity changes the weights while the circuit learns.
	Plasticity plasticity.Rule `key:"-"`
	// Teacher names the population whose activity Plasticity sees as the teacher.
	Teacher string `key:"-"`
	// Teachers are those that Plasticity asks for by name. One named "teacher" takes the place of Teacher.
	Teachers map[string]Teacher `key:"-"`
	// ShortTerm scales the effect of each spike, whether or not the circuit learns.
	ShortTerm plasticity.Rule `key:"-"`
}

// Route is a wiring without synapses, for others to follow: which fiber ends in which glomerulus, say.
type Route struct {
	From string `need:"yes" doc:"source population or group"`
	To   string `need:"yes" doc:"target population or group"`
	// Wiring is all-to-all if nil.
	Wiring connect.Wiring `key:"-"`
	Self   bool           `doc:"let a cell of a population that is routed to itself reach itself"`
}

// Teacher is a population whose activity a rule sees at each target, such as climbing fibers or dopamine cells.
//
// Through a wiring or a projection, a target gets the sum of what reaches it, whatever the weights. Otherwise each
// teacher has a run of consecutive targets, or each target the mean of a run of teachers.
type Teacher struct {
	From       string         `doc:"the teaching population or group"`
	Wiring     connect.Wiring `key:"-"`
	Projection string         `doc:"instead of from: a projection onto the same targets, with its wiring and its delays"`
	Delay      units.Time     `min:"0" doc:"a further delay, in whole steps"`
}

// Interaction makes a projection recall Σ post·f(x) over the associations written to it, where x is
// the dot product of an association's pre with the input.
type Interaction struct {
	Kind   string  `need:"yes" oneof:"polynomial rectified exponential softmax sphere" doc:"f: x^order; the same for x > 0; exp(beta·x/n); that normalised; or Kanerva's ideal overlap"`
	Order  int     `min:"0" max:"12" doc:"for polynomial and rectified"`
	Beta   float64 `min:"0" doc:"for exponential and softmax"`
	Radius int     `min:"0" doc:"for sphere"`
}
