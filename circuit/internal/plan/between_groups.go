package plan

import (
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/selection"
)

// A projection between groups is checked in the groups' own numbers, and then built as one between their populations in
// which the other cells have no synapses.

// JoinsGroups reports whether either end is only a part of its population.
func (l *Link) JoinsGroups() bool { return !l.Sources.IsWhole() || !l.Targets.IsWhole() }

// takeEnds finds the cells that the keys from and to name, and leaves the names of their populations there.
func (l *Link) takeEnds(from, to End) {
	l.givenFrom, l.givenTo = l.From, l.To
	l.Source, l.Sources, l.Target, l.Targets = from.Population, from.Selection, to.Population, to.Selection
	if l.Source != nil && l.Target != nil {
		l.From, l.To = l.Source.Name, l.Target.Name
	}
}

func (p *Plan) endsOf(l *Link) connect.Ends {
	positions := func(population string, cells selection.Selection) [][3]float32 {
		if all := p.Cells[population].Positions; all == nil || cells.IsWhole() {
			return all
		}
		return selection.Gather(nil, cells, p.Cells[population].Positions)
	}
	ends := connect.Ends{
		Sources: l.Sources.Count(), Targets: l.Targets.Count(), SkipSelf: l.givenFrom == l.givenTo && !l.Self,
		SourcePositions: positions(l.From, l.Sources), TargetPositions: positions(l.To, l.Targets),
	}
	if l.From == l.To && l.givenFrom != l.givenTo && !l.Self {
		ends = connect.Overlapping(ends, l.Sources, l.Targets)
	}
	return connect.InSetting(ends, connect.Setting{From: l.givenFrom, To: l.givenTo,
		Key: p.Structure.Named("wiring").Named(l.Name), Tissue: l.Tissue, DT: p.DT})
}

// widen gives a checked projection the numbers of its populations.
func (p *Plan) widen(l *Link) {
	if l.Inner = l.Ends; !l.JoinsGroups() {
		return
	}
	l.Wiring = connect.Among(l.Wiring, l.Inner, l.Sources, l.Targets)
	l.Ends = connect.Ends{Sources: l.Source.Count, Targets: l.Target.Count,
		SourcePositions: p.Cells[l.From].Positions, TargetPositions: p.Cells[l.To].Positions}
	if inner := l.Matrix; inner != nil {
		l.Matrix = func(source, target int) float32 {
			return inner(l.Sources.Index(uint32(source)), l.Targets.Index(uint32(target)))
		}
	}
}
