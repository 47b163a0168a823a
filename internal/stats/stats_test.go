package stats

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vermis/vermis/internal/check"
)

func TestStreamingStatisticsEqualThoseOfAllValuesAtOnce(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	const binSteps = 50
	intervals, counts := NewIntervals(1), NewCounts(1)
	var moments Moments
	var gaps []float64
	byBin := make([]float64, 100)
	intervals.Add(0, 0)
	for step, gap := int64(0), 1+r.Int64N(40); step+gap < 100*binSteps; gap = 1 + r.Int64N(40) {
		step += gap
		intervals.Add(0, step)
		counts.Add(0, step/binSteps)
		moments.Add(float64(gap))
		gaps = append(gaps, float64(gap))
		byBin[step/binSteps]++
	}
	mean, sd := stat.PopMeanStdDev(gaps, nil)
	check.Near(t, "the mean", moments.Summary("mean"), mean, 1e-9)
	check.Near(t, "the standard error", moments.StandardError(), stat.StdErr(stat.StdDev(gaps, nil), moments.N), 1e-9)
	check.Near(t, "the CV", intervals.CV(), sd/mean, 1e-9)
	check.Near(t, "the Fano factor", counts.Fano(100), stat.PopVariance(byBin, nil)/stat.Mean(byBin, nil), 1e-9)
	check.Near(t, "a correlation", Correlation(byBin, gaps[:100], 3), stat.Correlation(byBin[:97], gaps[3:100], nil),
		1e-9)
}

func TestSparsenessRunsFromEqualCellsToOne(t *testing.T) {
	check.Near(t, "equal cells", Sparseness([]float32{2, 2, 2}), 0, 1e-12)
	check.Near(t, "one cell", Sparseness([]float32{0, 5, 0}), 1, 1e-12)
}
