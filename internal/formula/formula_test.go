package formula

import (
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/kernel"
)

// apply runs a function through the machine.
func apply(wide bool, f func(*Node) *Node, arguments []float64) (rounded, results []float64) {
	g := NewGraph(1, wide)
	in, out := g.State(), g.State()
	program := g.Compile([]Assignment{{out, f(in.Node)}}, nil)
	g.Allocate(len(arguments))
	for i, x := range arguments {
		in.Set(i, x)
	}
	program.NewRunner(0, len(arguments)).Run(1, nil)
	for i := range arguments {
		rounded, results = append(rounded, in.Get(i)), append(results, out.Get(i))
	}
	return rounded, results
}

// overRootOfFifthPower is x^-2.5, correctly rounded. math.Pow is itself several places off there.
func overRootOfFifthPower(x float64) float64 {
	exact := new(big.Float).SetPrec(200).SetFloat64(x)
	power := new(big.Float).Sqrt(exact)
	power.Mul(power, exact).Mul(power, exact)
	result, _ := power.Quo(big.NewFloat(1), power).Float64()
	return result
}

func TestFunctionsAgreeWithTheStandardLibrary(t *testing.T) {
	for name, f := range map[string]struct {
		ours        func(*Node) *Node
		theirs      func(float64) float64
		low, high   float64
		ulps, floor float64 // the error allowed, in units of the last place of the result or of the floor
	}{
		"exp": {(*Node).Exp, math.Exp, -80, 80, 2, 0}, "expm1": {(*Node).Expm1, math.Expm1, -3, 3, 4, 0},
		"exprel": {(*Node).Exprel, func(x float64) float64 { return math.Expm1(x) / x }, -200, 50, 4, 0},
		"log":    {(*Node).Log, math.Log, 0, 1e6, 3, 0}, "log1p": {(*Node).Log1p, math.Log1p, -1, 5, 4, 0},
		"sin": {(*Node).Sin, math.Sin, -7, 7, 2, 7}, "cos": {(*Node).Cos, math.Cos, -7, 7, 2, 7},
		"tan":    {(*Node).Tan, func(x float64) float64 { return math.Sin(x) / math.Cos(x) }, -1, 1, 8, 0},
		"arctan": {(*Node).Arctan, math.Atan, -1e3, 1e3, 4, 0},
		"arcsin": {(*Node).Arcsin, math.Asin, -0.9, 0.9, 6, 0}, "arccos": {(*Node).Arccos, math.Acos, -0.9, 0.9, 6, 0},
		"sinh": {(*Node).Sinh, math.Sinh, -9, 9, 4, 0}, "cosh": {(*Node).Cosh, math.Cosh, -9, 9, 4, 0},
		"tanh": {(*Node).Tanh, math.Tanh, -99, 99, 4, 0}, "trunc": {(*Node).Trunc, math.Trunc, -9, 9, 0, 0},
		"power": {func(x *Node) *Node { return x.Pow(x.Times(0.5)) },
			func(x float64) float64 { return math.Pow(x, x/2) }, 0, 5, 12, 0},
		"root": {func(x *Node) *Node { return x.halfPower(-2.5) }, overRootOfFifthPower, 0, 5, 4, 0},
	} {
		r := rand.New(rand.NewPCG(1, 2))
		var arguments []float64
		for range 2000 { // many near 0, where cancellation would show
			arguments = append(arguments, (f.low+(f.high-f.low)*r.Float64())*math.Pow(10, -float64(r.IntN(7))))
		}
		for wide, ulp := range map[bool]float64{false: 0x1p-23, true: 0x1p-52} {
			rounded, results := apply(wide, f.ours, arguments)
			for i, x := range rounded {
				if want := f.theirs(x); !(math.Abs(results[i]-want) <= f.ulps*ulp*max(math.Abs(want), f.floor)) {
					t.Errorf("%s(%v) is %v, not %v (float64: %v)", name, x, results[i], want, wide)
					break
				}
			}
		}
	}
}

func TestAQuotientTakesItsLimitWhereItIsZeroOverZero(t *testing.T) {
	for name, divisor := range map[string]func(*Node) *Node{ // each has the slope 1/4 at 0
		"1 - exp(-x/4)":  func(x *Node) *Node { return x.graph.Number(1).Sub(x.Times(-0.25).Exp()) },
		"-exp(-x/4) + 1": func(x *Node) *Node { return x.Times(-0.25).Exp().Times(-1).Plus(1) },
		"exp(x/4) - 1":   func(x *Node) *Node { return x.Times(0.25).Exp().Plus(-1) },
		"expm1(x/4)":     func(x *Node) *Node { return x.Times(0.25).Expm1() },
	} {
		_, results := apply(false, func(x *Node) *Node { return x.Div(divisor(x)).Continuous() }, []float64{0})
		check.Near(t, "x over "+name, results[0], 4, 1e-6)
	}
}

func TestFunctionsAtTheEdges(t *testing.T) {
	edges := []float64{math.Inf(-1), -1000, 0, 1000, math.Inf(1), math.NaN()}
	for want, f := range map[string]func(*Node) *Node{
		"[0 0 1 +Inf +Inf NaN]":        (*Node).Exp,
		"[0 0.001 1 +Inf NaN NaN]":     (*Node).Exprel,
		"[NaN NaN -Inf 6.91 +Inf NaN]": (*Node).Log,
		"[-1 -1 0 1 1 NaN]":            (*Node).Tanh,
	} {
		for _, wide := range []bool{false, true} {
			_, results := apply(wide, f, edges)
			check.Same(t, "the results", fmt.Sprintf("%.3g", results), want)
		}
	}
}

// The evaluator shares no code with the compiler, and looks at one node after another.
func TestCompiledProgramsEqualTheEvaluator(t *testing.T) {
	for seed := range uint64(1500) {
		r := rand.New(rand.NewPCG(seed, 0))
		g, cells := NewGraph(0.5, seed%2 == 0), 1+r.IntN(300)
		arrays := []*Array{g.State(), g.State(), g.State(), g.State()}
		nodes := []*Node{g.Number(2), g.Number(-0.3), g.Time(), g.Index(), g.Draw("a", false), g.Draw("b", true)}
		for _, a := range arrays {
			nodes = append(nodes, a.Node, a.Node.Held())
		}
		pick := func() *Node { return nodes[len(nodes)-1-r.IntN(1+r.IntN(len(nodes)))] }
		for range r.IntN(25) {
			x, y := pick(), pick()
			nodes = append(nodes, []*Node{x.Add(y), x.Sub(y), x.Mul(y), x.Div(y.Abs().Plus(1)), x.AtMost(y), x.Held(),
				x.Compare(kernel.Below, y), x.Unless(pick().Floor(), y), x.Tanh()}[r.IntN(9)])
		}
		var list []Assignment
		for _, a := range arrays {
			list = append(list, Assignment{a, pick()})
		}
		condition := pick().Floor()
		program := g.Compile(list, condition)
		g.Allocate(cells)
		for i := range 4 * cells {
			arrays[i%4].Set(i/4, r.NormFloat64())
		}
		g.Settle(cells)
		slow := g.NewEvaluator(append(valuesOf(list), condition)...)
		slow.Begin(4)
		var want [][]float64
		for cell := range cells {
			slow.Cell(cell)
			want = append(want, []float64{slow.Result(0), slow.Result(1), slow.Result(2), slow.Result(3), slow.Result(4)})
		}
		marked, _ := program.NewRunner(0, cells).Run(4, nil)
		for cell, row := range want {
			for i, a := range arrays {
				got := a.Get(cell)
				a.Set(cell, row[i])
				if expected := a.Get(cell); got != expected && got == got {
					t.Fatalf("seed %d: array %d of cell %d is %v, not %v", seed, i, cell, got, expected)
				}
			}
			if slices.Contains(marked, uint32(cell)) != (row[4] != 0) {
				t.Fatalf("seed %d: cell %d is wrongly marked", seed, cell)
			}
		}
	}
}

func TestAMatrixExponentialTurnsAndDecays(t *testing.T) {
	g := NewGraph(1, false)
	for _, z := range []complex128{-0.01 + 0.02i, -3 + 5i, -900 + 1i} {
		re, im := g.Number(real(z)), g.Number(imag(z))
		got, want := Matrix{{re, im.Times(-1)}, {im, re}}.Exprel(false), (cmplx.Exp(z)-1)/z
		check.Near(t, "the real part", got[1][1].number(), real(want), 1e-13)
		check.Near(t, "the imaginary part", got[1][0].number(), imag(want), 1e-13)
	}
}
