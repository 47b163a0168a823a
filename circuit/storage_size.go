package circuit

// bytes is the memory that a projection and its delay line take, roughly.
func (l *link) bytes() float64 {
	sources := float64(l.source.Count)
	lineStep := 32.0
	if l.source.Graded {
		lineStep = 4 * sources
	}
	rowStarts := 0.0
	if l.storage == sparseStorage {
		rowStarts = 4 * sources * (1 + float64(l.target.Count)/largestShard)
	}
	const variable = 4
	return (l.bytesPerSynapse()+variable*float64(l.variables))*l.synapses + rowStarts + lineStep*float64(l.shortestDelay)
}

func (l *link) bytesPerSynapse() float64 {
	const bit, counter, target, weight, columnIndex = 0.125, 1, 2, 4, 8
	switch l.storage {
	case signStorage:
		if l.source.TwoState {
			return bit
		}
		return bit + weight // graded input needs the weights as numbers too
	case denseStorage:
		if l.countsPatterns() {
			return counter
		}
		return weight
	case sparseStorage:
		switch {
		case l.countsPatterns():
			return target + 2*counter
		case l.Plasticity != nil && (!l.target.Graded || l.needsRows):
			return target + weight + columnIndex
		case l.Plasticity != nil || !l.oneWeight():
			return target + weight
		}
		return target
	}
	return 0
}

// bytesWhileBuilding is what a projection takes besides, until it is built.
func (l *link) bytesWhileBuilding() (bytes float64) {
	if l.storage != sparseStorage {
		return 0
	}
	if l.remembersWiring() {
		bytes += 4.5*l.synapses + 24*float64(l.target.Count)
	}
	if l.isSpread() {
		bytes += l.synapses
	}
	return bytes
}
