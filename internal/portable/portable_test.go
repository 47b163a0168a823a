package portable

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAgreesWithTheStandardLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		x := 1400*r.Float64() - 700
		small := x / 100
		for name, miss := range map[string]float64{
			"Exp":      Exp(x)/math.Exp(x) - 1,
			"Log":      (Log(math.Exp(x)) - math.Log(math.Exp(x))) / max(1, math.Abs(x)),
			"SinTurns": (SinTurns(small) - math.Sin(2*math.Pi*small)) / 10,
			"Tanh":     Tanh(small) - math.Tanh(small),
		} {
			if !(math.Abs(miss) < 2e-15) {
				t.Fatalf("%s is off by %g for %v", name, miss, x)
			}
		}
	}
}
