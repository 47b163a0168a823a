package kernel

import "golang.org/x/sys/cpu"

func init() {
	scalar.scatter = scatter
	scalar.scatterWeights = scatterWeights
	scalar.gatherAdd = gatherAdd
	scalar.addAtPlaces = addAtPlaces
	scalar.pushRuns = pushRuns
	scalar.pushWeightedRuns = pushWeightedRuns
	scalar.scatterRuns = scatterRuns
	scalar.scatterWeightedRuns = scatterWeightedRuns
	scalar.collectRuns = collectRuns
	scalar.collectWeightedRuns = collectWeightedRuns
	scalar.prefetchEach = prefetchEach
	scalar.addRecent = addRecent
	scalar.stepFinely = stepFinelyAVX2
	scalar.prefetch = prefetch
}

// supported lists the sets that this CPU runs, widest first.
func supported() []*vectorSet {
	var sets []*vectorSet
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ {
		sets = append(sets, &vectorSet{"avx512", addColumnsAVX512, addStreamsAVX512, gatherTileAVX512, atLeastAVX512,
			sumWideCountersAVX512,
			addCountersAVX512, sumCountersAVX512,
			addScaledAVX512, scaleAVX512, flushAVX512, stepAnyAVX512, stepTwoAVX512,
			addPoissonAVX512, drawBelowAVX512, markAtMostAVX512, fillUniformAVX512, machinesAVX512, mixAVX2, boxMullerAVX2})
	}
	if cpu.X86.HasAVX2 {
		sets = append(sets,
			&vectorSet{"avx2", addColumnsAVX2, addStreamsAVX2, gatherTileAVX2, atLeastAVX2, sumWideCountersAVX2,
				addCountersAVX2, sumCountersAVX2,
				addScaledAVX2, scaleAVX2, flushAVX2, stepAnyAVX2, stepTwoAVX2,
				addPoissonAVX2, drawBelowAVX2, markAtMostAVX2, fillUniformAVX2, machinesAVX2, mixAVX2, boxMullerAVX2})
	}
	return sets
}
