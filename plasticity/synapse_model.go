package plasticity

import (
	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/plasticity/internal/acting"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// SynapseModel is a kind of synapse in the notation of Brian 2. Unlike a rule, it says itself what it does to its cells:
// nothing is delivered but what its statements and sums write. While the circuit does not learn, w and the variables marked
// (lasting) stand still.
type SynapseModel struct {
	Equations string `doc:"differential equations, subexpressions, sums onto cells and variables, each with its unit"`
	// OnPre and OnPost have the statements of each pathway by its name. Brian calls a single one pre or post.
	OnPre      map[string]string        `key:"-"`
	OnPost     map[string]string        `key:"-"`
	Delay      map[string]units.Time    `min:"0" default:"the projection's for on_pre, and 0 for on_post" doc:"by pathway: its own delay"`
	OnEvent    map[string]string        `default:"spike" doc:"by pathway: the event of its cells that it follows"`
	Regularly  map[string]cells.Regular `doc:"statements that all synapses do at their own interval, in the order of their names"`
	OnTrialEnd string                   `doc:"statements that all synapses do after the last step of each trial"`
	Method     string                   `oneof:"exact euler exponential_euler rk2 rk4 heun milstein" default:"the first that applies of exact, exponential_euler, euler and heun" doc:"of integration, for variables that are not event-driven"`
	Precision  string                   `oneof:"float32 float64" default:"float32, but float64 if a text uses t or lastupdate" doc:"of the variables"`

	// Parameters, Start and Tables are as in [cells.Equations]. Each synapse draws from a distribution once.
	Parameters map[string]cells.PerCell `key:"-"`
	Start      map[string]cells.PerCell `key:"-"`
	Tables     map[string]cells.Table   `key:"-"`
}

func init() {
	learning.CompileSynapses = func(model any, host learning.SynapseHost) (learning.SynapseProgram, error) {
		m := model.(*SynapseModel)
		compiled, err := program.CompileSynapses(program.SynapseText{
			Text:       program.Text{Equations: m.Equations, OnTrialEnd: m.OnTrialEnd, Method: m.Method, Parameters: m.Parameters, Start: m.Start},
			Statements: [2]map[string]string{m.OnPre, m.OnPost}, Delay: m.Delay, OnEvent: m.OnEvent,
			Regularly: m.Regularly, Precision: m.Precision, Tables: m.Tables,
		}, host)
		if err != nil {
			return nil, err
		}
		return acting.Program{Synapses: compiled}, nil
	}
}
