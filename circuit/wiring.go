package circuit

import "github.com/vermis/vermis/circuit/internal/connect"

// The wirings are declared in the package internal/connect. docs/reference.md and `vermis describe` list their fields.
type (
	// Wiring decides which cells connect. Its Expect checks that the wiring is possible, and says about how many
	// synapses it makes. Its Connect returns a function that lists one target's inputs. That function is called from
	// several goroutines, maybe more than once for a target, and must always give the same answer.
	Wiring = connect.Wiring
	// Ends describes the two populations of a projection, and gives each cell its random numbers.
	Ends = connect.Ends
	// Inputs collects the synapses onto one cell. A wiring appends to Sources, and maybe to Weights and Delays.
	Inputs = connect.Inputs
	// AllToAll connects every source to every target.
	AllToAll = connect.AllToAll
	// OneToOne connects cells that have the same number.
	OneToOne = connect.OneToOne
	// Random connects each pair with a probability.
	Random = connect.Random
	// InDegree gives each target the same number of random sources.
	InDegree = connect.InDegree
	// OutDegree gives each source the same number of random targets.
	OutDegree = connect.OutDegree
	// Total makes a fixed number of synapses.
	Total = connect.Total
	// Clusters connects whole runs of consecutive cells.
	Clusters = connect.Clusters
	// Nearest gives each target its nearest sources.
	Nearest = connect.Nearest
	// Within connects cells that are close enough.
	Within = connect.Within
	// Choose gives each target some of the sources around it.
	Choose = connect.Choose
	// Through connects a source to every target that it reaches along other wirings.
	Through = connect.Through
	// Edges lists every synapse.
	Edges = connect.Edges
)

// RegisterWiring makes a wiring available to scenarios. The function returns a pointer to a new
// wiring with its default parameters. It panics if the name is taken.
func RegisterWiring(name string, newWiring func() Wiring) { connect.Wirings.Add(name, newWiring) }

// NewWiring returns a registered wiring with its default parameters.
func NewWiring(name string) (Wiring, error) {
	newWiring, err := connect.Wirings.Find(name)
	if err != nil {
		return nil, err
	}
	return newWiring(), nil
}

// WiringNames lists the registered wirings in order.
func WiringNames() []string { return connect.Wirings.Names() }
