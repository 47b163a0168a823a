package sphere

import (
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestLogOverlapIsNearlyLinearInTheCosine(t *testing.T) {
	var cosines, logs []float64
	for d, overlap := range New(1000, 451).Overlaps()[:451] {
		cosines = append(cosines, 1-float64(d)/500)
		logs = append(logs, math.Log(overlap))
	}
	intercept, beta := stat.LinearRegression(cosines, logs, nil, false)
	if fit := stat.RSquared(cosines, logs, nil, intercept, beta); math.Abs(beta-5.95) > 0.005 ||
		math.Abs(fit-0.992) > 0.0005 {
		t.Errorf("β is %v and R² %v, want 5.95 and 0.992", beta, fit)
	}
}

func TestOverlapEqualsCountingAllAddresses(t *testing.T) {
	const n = 11
	for radius := range n + 1 {
		for d := range n + 1 {
			count := 0.0
			for address := range uint(1 << n) {
				if bits.OnesCount(address) <= radius && bits.OnesCount(address^(1<<d-1)) <= radius {
					count++
				}
			}
			if got := New(n, radius).Overlap(d) * (1 << n); math.Abs(got-count) > 1e-9 {
				t.Errorf("radius %d, distance %d: %v addresses, want %v", radius, d, got, count)
			}
		}
	}
}
