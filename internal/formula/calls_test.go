package formula

import (
	"math"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestPoissonQuantilesHaveTheMeanAndVarianceOfTheirDistribution(t *testing.T) {
	for _, mean := range []float64{0.01, 1, 30, 5000} {
		const draws = 20_000
		sum, squares := 0.0, 0.0
		for i := range draws {
			k := poissonQuantile.Of(mean, (float64(i)+0.5)/draws)
			sum, squares = sum+k, squares+(k-mean)*(k-mean)
		}
		check.Near(t, "the mean", sum/draws, mean, 0.01*math.Sqrt(mean))
		check.Near(t, "the variance", squares/draws, mean, 0.02*mean)
	}
	check.Same(t, "at a mean of 0", poissonQuantile.Of(0, 0.9), 0.0)
	check.Same(t, "whether a negative mean gives NaN", math.IsNaN(poissonQuantile.Of(-1, 0.5)), true)
}

func TestAProgramCallsAFunctionWithEachCellsOwnArguments(t *testing.T) {
	g := NewGraph(0.5, false)
	x := g.State()
	f := &Function{func(x, time float64) float64 { return 10*x + time }}
	tile := g.Compile([]Assignment{{x, f.Call(x.Node.Plus(1), g.Time()).Times(2)}}, nil).NewTile(3)
	copy(tile.Values(x), []float32{0, 1, 2})
	tile.Run(3, 3)
	check.Same(t, "the results", tile.Values(x)[:3], []float32{22, 42, 62})
}
