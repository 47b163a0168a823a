package kernel

func init() {
	scalar.scatter = scatterNEON
	scalar.scatterWeights = scatterWeightsNEON
	scalar.gatherAdd = gatherAddNEON
	scalar.addAtPlaces = addAtPlacesNEON
	scalar.pushRuns = pushRunsNEON
	scalar.pushWeightedRuns = pushWeightedRunsNEON
	scalar.scatterRuns = scatterRunsNEON
	scalar.scatterWeightedRuns = scatterWeightedRunsNEON
	scalar.collectRuns = collectRunsNEON
	scalar.collectWeightedRuns = collectWeightedRunsNEON
	scalar.prefetchEach = prefetchEachNEON
	scalar.prefetch = prefetchNEON
}

// supported lists the one set that every arm64 CPU runs.
func supported() []*vectorSet {
	return []*vectorSet{{
		name:       "neon",
		addColumns: addColumnsNEON, addStreams: addStreamsNEON, gatherTile: gatherTileNEON, atLeast: atLeastNEON,
		sumWideCounters: sumWideCountersNEON, addCounters: addCountersNEON, sumCounters: sumCountersNEON,
		addScaled: addScaledNEON, scale: scaleNEON, flush: flushNEON, stepAny: stepNEON, stepTwo: stepNEON,
		addPoisson: addPoissonNEON, drawBelow: drawBelowNEON, markAtMost: markAtMostNEON,
		fillUniform: fillUniformNEON, machines: machinesNEON,
	}}
}
