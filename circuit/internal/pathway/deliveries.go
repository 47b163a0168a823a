package pathway

import (
	"slices"

	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/schema"
)

// delivery is a projection onto spiking cells, or several that are to be merged.
type delivery struct {
	members []*Base
}

// synapses is about the number that the members have.
func (d *delivery) synapses() (n float64) {
	for _, b := range d.members {
		n += b.Synapses
	}
	return n
}

// order lists the deliveries of a step. It takes all projections, by name, once the models have made their ports.
//
// A sum of floats depends on its order, and that of the sum onto a cell is fixed: by the projections' names. So a projection
// joins an earlier delivery only if that comes after all others onto its port. The one exception is projections that all
// add the same amount, among which the order cannot matter. Merging thus never changes a bit.
func order(all []*Base, bundles map[*plan.Link]*plan.Bundle) (deliveries []*delivery) {
	open := map[mergeKey][]int{}       // the deliveries that may be joined, by their places
	ports := map[*float32]*portOrder{} // by their memory, as one port may have two names
	for _, b := range all {
		if b.Target.Graded || b.IsGap() {
			continue
		}
		var own []*portOrder
		for _, name := range schema.Names(b.Shares) {
			if values := b.Post.Ports[name].Values; b.Post.Count > 0 {
				if ports[&values[0]] == nil {
					ports[&values[0]] = &portOrder{}
				}
				own = append(own, ports[&values[0]])
				ports[&values[0]].begin(b)
			}
		}
		place := len(deliveries)
		if bundle := bundles[b.Link]; bundle != nil && b.portIsShared() {
			key := b.mergeKey(bundle)
			if i := slices.IndexFunc(open[key], own[0].allows); i >= 0 {
				place = open[key][i]
			} else {
				open[key] = append(open[key], place)
			}
		}
		if place == len(deliveries) {
			deliveries = append(deliveries, &delivery{})
		}
		deliveries[place].members = append(deliveries[place].members, b)
		for _, port := range own {
			port.alike = append(port.alike, place)
		}
	}
	return deliveries
}

// portOrder has the places of the deliveries onto one port so far.
type portOrder struct {
	alike   []int // those of the latest projections, which all add the same
	amount  float32
	isKnown bool // whether they add just that amount
	free    int  // the first place after all earlier ones
}

// begin is told the next projection onto the port.
func (o *portOrder) begin(b *Base) {
	isKnown := b.MayMerge() && b.OneWeight()
	if isKnown && o.isKnown && b.amount() == o.amount {
		return
	}
	for _, place := range o.alike {
		o.free = max(o.free, place+1)
	}
	if o.alike, o.isKnown = o.alike[:0], isKnown; isKnown {
		o.amount = b.amount()
	}
}

func (o *portOrder) allows(place int) bool {
	return place >= o.free && !slices.Contains(o.alike, place)
}

// mergeKey is what projections must have in common to be merged.
type mergeKey struct {
	bundle *plan.Bundle
	early  bool
	factor float32
}

func (b *Base) mergeKey(bundle *plan.Bundle) mergeKey {
	key := mergeKey{bundle: bundle, early: b.Post.Ports[b.onlyPort()].Early}
	if !b.OneWeight() { // the store must keep such weights as they are, so that they can be read
		key.factor = b.scaleOn(b.onlyPort())
	} else if !bundle.MixesWeights {
		key.factor = b.amount()
	}
	return key
}

// onlyPort names the port of a projection that has just one.
func (b *Base) onlyPort() string {
	for name := range b.Shares {
		return name
	}
	return ""
}

// amount is what a spike adds to the only port, if the projection has one weight.
func (b *Base) amount() float32 { return b.scaleOn(b.onlyPort()) * float32(b.Weight.A) }

// portIsShared reports whether the targets' model has put the only port where it was offered memory.
func (b *Base) portIsShared() bool {
	offered := b.Post.PortMemory[b.onlyPort()]
	return &b.Post.Ports[b.onlyPort()].Values[0] == &offered.Shared[offered.Offset]
}
