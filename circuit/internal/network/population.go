package network

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/snapshot"
)

// Population is the engine's, with its place in the tissue and its input from outside.
type Population struct {
	engine.Population
	Tissue space.Tissue
	Groups []Group // by name

	net    *Network
	model  cells.Model
	drives [][]float32 // the caller's, then each plant's
	drive  []float32   // their sum; nil until there is one
}

// newPopulation takes the number of its cells that other processes have before this one's, and the cuts of those here.
func (n *Network) newPopulation(planned *plan.Plan, name string, first int, cuts []int) *Population {
	spec, count := planned.Cells[name], cuts[len(cuts)-1]
	p := &Population{net: n, Tissue: plan.TissueOf(spec), drives: make([][]float32, 1),
		model: cells.NewModel(spec.Dynamics, spec.Params)}
	p.Model = p.model
	if planned.DigestInParts && !planned.DryRuns[name].Graded {
		p.SpikeSum = new(uint64)
	}
	p.Site = dynamics.Site{
		Name: name, Count: count, First: first, Others: spec.Count - count, Cuts: cuts,
		DT: planned.DT, Now: n.Engine.Now, TrialStart: func() int64 { return n.trialStart },
		Run:         random.Seed(planned.Seed).Named("cells").Named(name),
		Traits:      planned.Structure.Named("cells").Named(name),
		AddressBits: planned.AddressBits(name),
		PortMemory:  map[string]dynamics.PortMemory{},
		Positions:   spec.Positions, Placed: spec.Positions != nil, Group: p.group,
	}
	p.Written, p.FinishesLater = planned.Written(name)
	for _, group := range schema.Names(planned.Groups) {
		if planned.Groups[group].Population == name {
			p.Groups = append(p.Groups, Group{Name: group, Selection: planned.End(nil, group).Selection})
		}
	}
	return p
}

// SetDrive sets the caller's part of each cell's outside input. Nil ends it.
func (p *Population) SetDrive(amounts []float32) {
	if amounts == nil && p.drives[0] == nil {
		return // cells that were never driven need not pay for it
	}
	p.drives[0] = zeros(p.drives[0], p.All())
	copy(p.drives[0], amounts)
	p.sumDrives()
}

func (p *Population) sumDrives() {
	p.drive = zeros(p.drive, p.All())
	for _, amounts := range p.drives {
		kernel.AddScaled(p.drive[:len(amounts)], amounts, 1)
	}
	p.net.Control.Apply(Change{Kind: Drive, Of: p.Name, Values: p.drive})
}

// zeros returns n zeros, in the old memory if it is large enough.
func zeros(old []float32, n int) []float32 { return append(old[:0], make([]float32, n)...) }

func (p *Population) serialize(codec *snapshot.Codec) {
	snapshot.Value(codec, &p.Silent)
	codec.OnLeader(p.serializeHashAndDrives)
	if p.SpikeSum != nil {
		snapshot.Sum(codec, p.SpikeSum)
	}
	p.SerializeLine(codec)
}

func (p *Population) serializeHashAndDrives(codec *snapshot.Codec) {
	snapshot.Opaque(codec, p.Hash)
	driven := p.drive != nil
	snapshot.Value(codec, &driven)
	snapshot.List(codec, &p.drives[0])
	snapshot.List(codec, &p.Clamp)
	if len(p.drives[0])%p.All() != 0 || len(p.drives[0])+len(p.Clamp) > 2*p.All() {
		codec.Fail(snapshot.ErrMismatch)
		return
	}
	for _, amounts := range p.drives[1:] {
		snapshot.Array(codec, amounts)
	}
	if codec.Loading() && (driven || p.drive != nil) {
		p.sumDrives()
	}
	if codec.Loading() && !driven { // as if this circuit too had never been
		p.drive, p.drives[0] = nil, nil
	}
}

// Group is a named part of a population.
type Group struct {
	Name string
	selection.Selection
	silent bool
}

func (p *Population) groupNamed(name string) *Group {
	i, _ := slices.BinarySearchFunc(p.Groups, name, func(g Group, name string) int { return cmp.Compare(g.Name, name) })
	return &p.Groups[i]
}

func (p *Population) group(name string) selection.Selection { return p.groupNamed(name).Selection }

// silence stops or restarts the output of a group, or of the population if the name is empty.
func (p *Population) silence(group string, silent bool) {
	if group == "" {
		p.Silent = silent
	} else if g := p.groupNamed(group); g.silent != silent {
		g.silent = silent
		p.findMuted()
	}
	p.SendInitialSpikes()
}

func (p *Population) findMuted() {
	p.Muted = selection.Selection{}
	for _, g := range p.Groups {
		if g.silent {
			p.Muted = p.Muted.Union(g.Selection)
		}
	}
}

func (p *Population) serializeGroups(codec *snapshot.Codec) {
	for i := range p.Groups {
		snapshot.Value(codec, &p.Groups[i].silent)
	}
	p.findMuted()
}
