package plasticity

import (
	"cmp"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// Equations is a rule in the notation of Brian 2's synapses. Each variable belongs to a synapse, and w is its weight.
//
// In a step the differential equations advance first. Then come OnPre, OnPost, OnTeacher and On, each once for every
// spike. While the circuit does not learn, all that goes on, but w and the variables marked (lasting) stand still.
type Equations struct {
	Equations  string            `doc:"differential equations, subexpressions and variables, each with its unit"`
	OnPre      string            `doc:"statements done when a spike arrives, after its weight has been delivered"`
	OnPost     string            `doc:"statements done when the target fires"`
	OnTeacher  string            `doc:"statements done when a spike of the teacher reaches the target"`
	On         map[string]string `doc:"the same for named teachers"`
	AfterStep  string            `doc:"statements that all synapses do at the end of each step"`
	OnTrialEnd string            `doc:"statements that all synapses do after the last step of each trial"`
	Method     string            `oneof:"exact euler exponential_euler rk2 rk4 heun milstein" default:"the first that applies of exact, exponential_euler, euler and heun" doc:"of integration, for variables that are not event-driven"`
	// Parameters are the names that the texts use but do not define. Each synapse draws from a distribution once.
	Parameters map[string]cells.PerCell `key:"-"`
	// Start has the variables' values at the start and after a reset between trials. The default is 0.
	Start map[string]cells.PerCell `key:"-"`

	run *equationRun
}

// Init implements [Rule].
func (e *Equations) Init(s *Synapses) error {
	compiled, err := program.Compile(program.Text{
		Equations: e.Equations, OnPre: e.OnPre, OnPost: e.OnPost, OnTeacher: e.OnTeacher, On: e.On,
		AfterStep: e.AfterStep, OnTrialEnd: e.OnTrialEnd, Method: e.Method, Parameters: e.Parameters, Start: e.Start,
	}, s.host)
	if err != nil {
		return err
	}
	e.run = newEquationRun(s, compiled)
	return nil
}

// LearnsByTarget implements [Local].
func (*Equations) LearnsByTarget() {}

// Learn implements [Rule].
func (e *Equations) Learn(*Synapses) { e.run.step(&e.run.Learning) }

// equationRun is a compiled rule at work. All its state is declared, as any rule's is.
type equationRun struct {
	*program.Rule
	s        *Synapses
	places   []place // of each operand
	teachers map[string]*Signal
	due      map[program.Side]*Signal // the cells whose spike is being dealt with

	passes
}

// place is where an operand's values are: with the cells of one side, in the synapses, or in a random stream.
type place struct {
	signal *Signal
	stored *sparse.Variable
	now    sparse.Moment
	key    random.Key
}

func newEquationRun(s *Synapses, compiled *program.Rule) *equationRun {
	r := &equationRun{Rule: compiled, s: s, teachers: map[string]*Signal{}}
	r.due = map[program.Side]*Signal{program.Source: s.Scratch(s.Pre), program.Target: s.Scratch(s.Post)}
	for _, o := range r.Operands {
		r.places = append(r.places, r.declare(o))
	}
	for _, event := range r.Learning.Events {
		if event.Teacher != "" {
			r.teachers[event.Teacher] = s.TeacherNamed(event.Teacher)
		}
	}
	r.visit = r.runOnBatch
	s.needs.Sparse, s.needs.EndsTrials = true, r.Learning.TrialEnd != program.Stage{}
	s.follow = func() { r.step(&r.Following) }
	s.restart = r.restart
	return r
}

func (r *equationRun) declare(o *program.Operand) (p place) {
	s := r.s
	like, watch := s.Post, s.Target
	if o.Side == program.Source {
		like, watch = s.Pre, s.Source
	}
	switch o.Kind {
	case program.Weight:
		if s.host.Sparse != nil {
			p.stored = s.host.Sparse.Weights()
		}
	case program.Variable:
		return r.declareVariable(o, like)
	case program.CellVariable:
		p.signal = watch(o.Name)
	case program.Teacher:
		p.signal = s.TeacherNamed(o.Name)
	case program.Index:
		p.signal = s.Scratch(like)
		if o.Side == program.Source {
			s.eachRow(func(row, source int) { p.signal.Set(row, float32(source)) })
		} else {
			first := s.host.OnEarlierRanks + s.host.FirstTarget
			p.signal.SetWhere(s.AllPost, func(i int) float32 { return float32(first + i) })
		}
	case program.Factor:
		p.signal = s.Scratch(like)
	}
	return p
}

// declareVariable shows each variable as a synapse's, wherever it is kept.
func (r *equationRun) declareVariable(o *program.Operand, like *Signal) (p place) {
	s := r.s
	var shown state.Variable
	if o.Side == program.Synapse {
		v := s.storeVariable(&Variable{name: o.Name, lasting: o.Lasting}, o.Tau, o.Rest)
		p.stored, shown = v.stored, s.describeStored(v)
	} else {
		p.signal = s.declare(declaration{name: o.Name, lasting: o.Lasting, hidden: true}, like)
		shown = s.describe(s.declarations[len(s.declarations)-1])
		shown.OpenSynapses = func() func(sparse.Site) float32 { return p.signal.atSite }
	}
	open := shown.OpenSynapses
	shown.Unit, shown.OpenSynapses = o.Unit, func() func(sparse.Site) float32 {
		read := open()
		return func(at sparse.Site) float32 { return float32(float64(read(at)) / o.Scale) }
	}
	s.shown.Add(shown)
	return p
}

func (r *equationRun) restart(step int64, lastingToo bool) {
	r.setTime(step, 0, func(v *sparse.Variable) sparse.Moment { return v.After(step) })
	if lastingToo {
		r.doEverywhere(&r.Start)
	} else {
		r.doEverywhere(&r.Restart)
	}
}

// Moments whose draws differ from those of any spike.
const afterAllSpikes, afterTrial = -1, -2

func (r *equationRun) endTrial(step int64, learn bool) {
	r.setTime(step, afterTrial, func(v *sparse.Variable) sparse.Moment { return v.After(step) })
	if learn {
		r.doEverywhere(&r.Learning.TrialEnd)
	} else {
		r.doEverywhere(&r.Following.TrialEnd)
	}
}

func (r *equationRun) step(schedule *program.Schedule) {
	step := r.s.step
	if schedule.Advance != (program.Stage{}) {
		r.setTime(step, 0, func(v *sparse.Variable) sparse.Moment { return v.After(step - 1) })
		r.doEverywhere(&schedule.Advance)
	}
	for i := range schedule.Events {
		event := &schedule.Events[i]
		for earlier := 0; r.findDue(event, earlier); earlier++ {
			r.setTime(step, earlier, func(v *sparse.Variable) sparse.Moment { return v.During(step) })
			r.doWhereDue(event)
		}
	}
	if schedule.AfterStep != (program.Stage{}) {
		r.setTime(step, afterAllSpikes, func(v *sparse.Variable) sparse.Moment { return v.During(step) })
		r.doAfterStep(schedule.AfterStep)
	}
}

// doAfterStep leaves to the plain pass the steps in which that flushes, and notices values that are no longer finite.
func (r *equationRun) doAfterStep(stage program.Stage) {
	if p := stage.Product; p != nil && r.time%kernel.FlushEvery != 0 {
		r.onAllCells(p.Sources)
		r.onAllCells(p.Targets)
		sum := r.places[stage.Synapses.Writes[0].Number].stored
		sum.AddProduct(p.Sign, r.valuesOf(p.Sources.Writes[0]), r.valuesOf(p.Targets.Writes[0]))
		stage.Synapses = nil
	}
	r.doEverywhere(&stage)
}

// findDue lists the cells that have more than so many spikes in this step, and reports whether there are any.
func (r *equationRun) findDue(event *program.Event, earlier int) bool {
	spikes, perSpike := r.s.Post, float32(1)
	if event.Side == program.Source {
		spikes = r.s.Pre
	} else if event.Teacher != "" {
		spikes, perSpike = r.teachers[event.Teacher], 1/float32(r.s.host.Teachers[event.Teacher].Averaged)
	}
	due := r.due[event.Side].vector
	due.Clear()
	for _, cell := range spikes.Active() {
		if spikes.At(int(cell)) > (float32(earlier)+0.5)*perSpike {
			due.Add(cell, 1)
		}
	}
	return len(due.Active()) > 0
}

func (r *equationRun) doEverywhere(stage *program.Stage) {
	r.onSynapses(stage.Synapses, nil, nil)
	r.onAllCells(stage.Sources)
	r.onAllCells(stage.Targets)
}

func (r *equationRun) doWhereDue(event *program.Event) {
	due := r.due[event.Side].vector
	switch {
	case event.Product != nil:
		r.addProduct(event.Product, event.Side, due)
	case event.Side == program.Source:
		r.onSynapses(event.Synapses, due, nil)
	default:
		r.onSynapses(event.Synapses, nil, due)
	}
	r.onCells(cmp.Or(event.Sources, event.Targets), due.Active()) // an event changes no cells but its own side's
}

// addProduct computes one factor for the cells that are due, and the other for all cells of the other side.
func (r *equationRun) addProduct(p *program.Product, side program.Side, due *firing.Vector) {
	factor := func(pass *program.Pass) *firing.Vector {
		values := r.places[pass.Writes[0].Number].signal.vector
		if pass.Writes[0].Side == side {
			values.Copy(due)
			r.onCells(pass, due.Active())
		} else {
			r.onAllCells(pass)
		}
		return values
	}
	change := synapse.Change{Rate: p.Sign, Pre: factor(p.Sources), Post: factor(p.Targets), Within: &p.Within}
	r.s.watchChange(&change)
	r.s.host.Sparse.Apply(change)
}
