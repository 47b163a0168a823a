package circuit

// bytes is the memory that a projection and its delay line take, roughly.
func (l *link) bytes(from, to Cells) float64 {
	history := 32.0
	if !from.spiking() {
		history = 4 * float64(from.Count)
	}
	each := map[storage]float64{signStorage: 0.125, denseStorage: 4, sparseStorage: 2}[l.storage]
	switch {
	case l.storage == signStorage && !from.TwoState():
		each += 4
	case l.storage == denseStorage && l.counts(from, to):
		each = 1
	case l.storage != sparseStorage:
	case l.counts(from, to):
		each += 2
	case l.Plasticity != nil && to.spiking():
		each += 12
	case l.Plasticity != nil || !l.oneWeight():
		each += 4
	}
	rows := 0.0
	if l.storage == sparseStorage {
		rows = 4 * float64(from.Count) * (1 + float64(to.Count)/largestShard)
	}
	return each*l.synapses + rows + history*float64(l.delay)
}
