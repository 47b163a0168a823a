package pairs

import (
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
)

func TestAFormulaSeesEachQuantityOfItsPair(t *testing.T) {
	pair := Pair{Source: 2, Target: 7, From: [3]float32{1, 2, 3}, To: [3]float32{4, 6, 15}, Offset: [3]float32{3, 4, 12}}
	for source, want := range map[string]float64{
		"distance": 13, "dx + 10*dy - dz": 31, "x_pre + 10*y_pre + 100*z_post": 1521, "10*i + j": 27, "i < j": 1,
	} {
		var problems schema.Problems
		f := Compile(equation.Text{Source: source}, 0.1, &problems)
		check.Must(0, problems.Err())(t)
		check.Near(t, source, float64(f.Append(nil, 1, 0, func(_ int, p *Pair) { *p = pair })[0]), want, 1e-4)
		check.Same(t, "it needs positions", f.NeedsPositions, f.Unit != units.Plain)
	}
}

func TestRandomNumbersGoByThePairsDraw(t *testing.T) {
	f := Compile(equation.Text{Source: "rand()"}, 0.1, &schema.Problems{})
	values := f.Append(nil, 3, 0, func(i int, p *Pair) { p.Draw = int64(i % 2) })
	check.Same(t, "which are equal", []bool{values[0] == values[1], values[0] == values[2]}, "[false true]")
}
