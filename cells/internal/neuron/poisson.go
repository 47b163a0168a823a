package neuron

import (
	"cmp"
	"errors"
	"slices"
	"sort"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Poisson is input from outside the circuit, independent for each cell.
type Poisson struct {
	Rate     units.Frequency `need:"yes" min:"0" cell:"yes" doc:"events a cell, all fibers together; stimuli can add to it"`
	Weight   units.Value     `need:"yes" unit:"any" cell:"yes" doc:"a conductance, a current or a voltage jump"`
	Receptor string          `default:"ampa" doc:"where a conductance or current acts"`
	// Receptors is a pointer so that values of this type can be compared.
	Receptors *map[string]float64 `min:"0" doc:"instead of receptor: several, each with its share of the weight"`
}

// MostEvents bounds the mean number of Poisson events of one cell in one step.
const MostEvents = 1e5

// ErrExcessiveRate stops a run in which a stimulus asks for more events than can be drawn.
var ErrExcessiveRate = errors.New("an input rate has run away or is not finite")

// CheckEventRate refuses such a rate beforehand.
func CheckEventRate(problems *schema.Problems, path schema.Path, hertz float64, dt units.Time) {
	if hertz*float64(dt)/1000 > MostEvents {
		problems.Add(path, "is more than %g events a step", MostEvents)
	}
}

// PoissonInputs are all those of a population, in the order of their names.
type PoissonInputs []*poissonInput

type poissonInput struct {
	shares       map[string]float64 // of the weight, by input port
	ports        []dynamics.Port    // with those shares in their scales
	rate, weight PerCell
	conducts     bool
	key          random.Key
	population   *dynamics.Population

	runs      []poissonRun
	tails     []uint32 // the memory of the runs' tails
	excessive bool
	rare      []kernel.RareEvents // room for each block
}

// poissonRun is neighbouring cells of one rate and weight, which the kernel can take together.
type poissonRun struct {
	first, end int
	weight     float32
	tail       []uint32
}

// DeclarePoisson checks the inputs, with the population's Accept, and lets stimuli reach them.
func DeclarePoisson(problems *schema.Problems, all map[string]Poisson, own ByCell,
	p *dynamics.Population) (inputs PoissonInputs) {
	p.DrivePoisson = map[string]func([]float32){}
	for _, name := range schema.Names(all) {
		spec, path := all[name], schema.Path{"poisson", name}
		CheckEventRate(problems, path.To("rate"), float64(spec.Rate), p.DT)
		if spec.Weight.Distribution != units.Constant {
			problems.Add(path.To("weight"), "must be a constant")
		}
		receptors := *cmp.Or(spec.Receptors, new(map[string]float64))
		if _, couples := receptors[dynamics.Gap]; couples || spec.Receptor == dynamics.Gap {
			problems.Add(path.To("receptor"), "gap junctions take no Poisson input")
		}
		if spec.Receptor != "" && len(receptors) > 0 {
			problems.Add(path.To("receptors"), "give receptor or receptors, not both")
		}
		input := &poissonInput{
			rate:       own.Or(path.To("rate").String(), float64(spec.Rate), units.Hertz),
			weight:     own.Or(path.To("weight").String(), spec.Weight.A, spec.Weight.Unit),
			key:        p.Run.Named("poisson").Named(name),
			population: p,
			conducts:   spec.Weight.Unit == units.Nanosiemens,
		}
		least := units.Of(slices.Min(append([]float64{spec.Weight.A}, input.weight.List...)), spec.Weight.Unit)
		shares, err := p.Accept(dynamics.Synapse{Receptor: spec.Receptor, Receptors: receptors, Weight: least})
		problems.Merge(path, err)
		input.shares = shares
		p.DrivePoisson[name] = input.setDrive
		inputs = append(inputs, input)
	}
	return inputs
}

// UsedPorts names the input ports on which these inputs or any projection act.
func (inputs PoissonInputs) UsedPorts(p *dynamics.Population) []string {
	names := slices.Clone(p.UsedPorts)
	for _, input := range inputs {
		names = append(names, schema.Names(input.shares)...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// PlugIn finds the input ports, once the population has them.
func (inputs PoissonInputs) PlugIn(p *dynamics.Population) {
	for _, input := range inputs {
		for _, name := range schema.Names(input.shares) {
			port := p.Ports[name]
			port.Scale *= float32(input.shares[name])
			input.ports = append(input.ports, port)
		}
		// The way for rare events gives the same bits only where no value can be a negative zero.
		if input.conducts && p.Count >= kernel.RareTile {
			input.rare = make([]kernel.RareEvents, len(p.Cuts)-1)
		}
		input.setDrive(nil)
	}
}

// setDrive adds a rate in Hz to each cell's own, or one rate to all. A negative total counts as zero.
func (in *poissonInput) setDrive(extra []float32) {
	p := in.population
	if p.Count == 0 {
		return
	}
	in.runs, in.tails = in.runs[:0], in.tails[:0]
	distinct := p.Count
	if len(extra) <= 1 && in.rate.List == nil && in.weight.List == nil {
		distinct = 1
	}
	var lastRate, lastWeight float64
	for cell := range distinct {
		rate, weight := in.rate.Value.A, in.weight.Value.A
		if in.rate.List != nil {
			rate = in.rate.List[cell]
		}
		if in.weight.List != nil {
			weight = in.weight.List[cell]
		}
		if extra != nil {
			rate += float64(extra[min(cell, len(extra)-1)])
		}
		if cell == 0 || rate != lastRate || weight != lastWeight {
			in.beginRun(cell, rate*float64(p.DT)/1000, weight)
			lastRate, lastWeight = rate, weight
		}
		in.runs[len(in.runs)-1].end = cell + 1
	}
	// Whole vectors are quicker.
	in.runs[len(in.runs)-1].end = min(kernel.Padded(p.Count), len(in.ports[0].Values))
}

func (in *poissonInput) beginRun(cell int, mean, weight float64) {
	start := len(in.tails)
	if mean <= MostEvents {
		in.tails = random.PoissonTail(in.tails, mean)
	} else {
		in.excessive = true
	}
	in.runs = append(in.runs, poissonRun{first: cell, weight: float32(weight), tail: in.tails[start:]})
}

// Add adds a step's events to the early input ports, or to the others.
func (inputs PoissonInputs) Add(b *dynamics.Block, early bool) error {
	for _, in := range inputs {
		if in.excessive {
			return ErrExcessiveRate
		}
		if slices.ContainsFunc(in.ports, func(port dynamics.Port) bool { return port.Early == early }) {
			in.addTo(b, early)
		}
	}
	return nil
}

// addTo gives every input port the same events, since a draw depends only on the cell and the step.
func (in *poissonInput) addTo(b *dynamics.Block, early bool) {
	key := uint64(in.key.At(b.Step))
	reached := sort.Search(len(in.runs), func(i int) bool { return in.runs[i].end > b.First })
	for _, run := range in.runs[reached:] {
		if run.first >= b.End {
			break
		}
		first, end := max(run.first, b.First), min(run.end, kernel.Padded(b.End))
		if in.rare != nil && len(in.runs) == 1 && kernel.AreRare(run.tail) && end%kernel.Lanes == 0 {
			in.addRare(&in.rare[b.Index], first, end, key, early)
			continue
		}
		for _, port := range in.ports {
			if port.Early == early {
				kernel.AddPoisson(port.Values[first:end], in.number(first), key, run.tail, run.weight*port.Scale)
			}
		}
	}
}

func (in *poissonInput) number(cell int) uint32 { return uint32(in.population.First + cell) }

// addRare is for cells that all have one low rate.
func (in *poissonInput) addRare(events *kernel.RareEvents, first, end int, key uint64, early bool) {
	run := in.runs[0]
	for ; first < end; first += kernel.RareTile {
		events.Draw(min(end-first, kernel.RareTile), in.number(first), key, run.tail)
		for _, port := range in.ports {
			if port.Early == early {
				events.AddTo(port.Values[first:], run.weight*port.Scale)
			}
		}
	}
}
