package equation

import (
	"math"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// evaluate gives an expression's value in cell 3 of 10, in the first step of 0.1 ms.
func evaluate(source string) (float64, error) {
	var problems schema.Problems
	g := formula.NewGraph(0.1, true)
	model := Bare(g, &problems)
	model.Cells = 10
	value := model.NewScope().Expression(Text{Source: source})
	evaluator := g.NewEvaluator(value.Node)
	evaluator.Begin(1)
	evaluator.Cell(3)
	return evaluator.Result(0) / value.Dimension.Scale(), problems.Err()
}

func TestExpressionsMeanWhatTheyMeanInPython(t *testing.T) {
	for source, want := range map[string]float64{
		"2 + i*4": 14, "-i**2": -9, "2**i**2": 512, "2**-1": 0.5, "N - i - 1": 6, "N/i/2": 10.0 / 6, "-N//i": -4, "-N%i": 2,
		"int(-N/i)": -3, "floor(-i/2) + 10*ceil(i/2)": 18, "abs(-i)*sign(-i)": -3, "clip(i, 4, 9) + clip(i, 0, 2)": 6,
		"int(i > 2 and not i == 4)": 1, "int(i < 3 or i >= 4)": 0, "int(i <= 3) + int(i != 3)": 1, "1_000 + 0x10 + 1e1": 1026,
		"exp(i)": math.Exp(3), "log(i) + log10(i)": math.Log(3) + math.Log10(3), "sqrt(i)": math.Sqrt(3),
		"sin(i) + 2*cos(i) + 3*tan(i)": math.Sin(3) + 2*math.Cos(3) + 3*math.Tan(3), "tanh(i/N)": math.Tanh(0.3),
		"exprel(i - 3)": 1, "arctan(i)": math.Atan(3), "timestep(0.3*ms, dt)": 3, "pi": math.Pi,
		"i*nS*(2*volt)/pA": 6000, "(i*Mohm*200*pF)/ms": 0.6, "i*kHz*second": 3000,
	} {
		got, err := evaluate(source)
		check.Near(t, source, check.Must(got, err)(t), want, 1e-9*math.Abs(want))
	}
}

func TestFaultyExpressionsAreRefusedWithTheirCause(t *testing.T) {
	for source, part := range map[string]string{
		"1*mV + 1*ms": "the left side of + is in mV", "exp(1*mV)": "exp", "(1 + 2": ")", "sqrtt(1)": `did you mean "sqrt"`, "min(1, 2)": "clip", "mvoltt": "mvolt",
	} {
		_, err := evaluate(source)
		check.Fails(t, err, part)
	}
}

// advance applies a function to a system whose stored variables start at 1, and gives x after so many steps.
func advance(equations string, dt float64, steps int, step func(*Scope) *Scope) (float64, error) {
	var problems schema.Problems
	g := formula.NewGraph(dt, true)
	system := Parse(Text{Source: equations}, &problems)
	now, arrays := (&Model{System: system, Graph: g, Problems: &problems, Cells: 1}).NewScope(), map[*Variable]*formula.Array{}
	for _, v := range system.Variables {
		if v.Stored() {
			arrays[v] = g.State()
			now.Set(v, arrays[v].Node)
		}
	}
	var list []formula.Assignment
	next := step(now)
	for v, array := range arrays {
		list = append(list, formula.Assignment{To: array, Value: next.Stored(v)})
	}
	if problems != nil {
		return 0, problems
	}
	program := g.Compile(list, nil)
	g.Allocate(1)
	g.Settle(1)
	for _, array := range arrays {
		array.Set(0, 1)
	}
	g.Pad(1)
	runner := program.NewRunner(0, 1)
	for k := range int64(steps) {
		runner.Run(k+1, nil)
	}
	return arrays[system.Find("x")].Get(0), nil
}

func by(method string) func(*Scope) *Scope {
	return func(s *Scope) *Scope { return s.Advance(method, s.Graph.Number(0)) }
}

func TestEachMethodConvergesWithItsOrder(t *testing.T) {
	const equations = "dx/dt = -x*y/ms : 1\ndy/dt = (t/ms - y)/ms : 1" // so y = t - 1 + 2 exp(-t)
	want := math.Exp(-(0.5 - 1 + 2*(1-math.Exp(-1))))
	for method, order := range map[string]float64{"euler": 1, "exponential_euler": 1, "rk2": 2, "rk4": 4} {
		coarse := check.Must(advance(equations, 0.01, 100, by(method)))(t) - want
		fine := check.Must(advance(equations, 0.005, 200, by(method)))(t) - want
		check.Near(t, "the order of "+method, math.Log2(coarse/fine), order, 0.1)
	}
}

func TestLinearEquationsAreSolvedExactlyAtAnyStep(t *testing.T) {
	const oscillator = "dx/dt = y/ms : 1\ndy/dt = (2 - x)/ms : 1"
	check.Near(t, "x", check.Must(advance(oscillator, 1.5, 2, by("exact")))(t), 2-math.Cos(3)+math.Sin(3), 1e-12)
	_, err := advance("dx/dt = -x*x/ms : 1", 1, 1, by("exact"))
	check.Fails(t, err, "exact")
	_, err = advance("dx/dt = -x : 1", 1, 1, by("euler"))
	check.Fails(t, err, "dx/dt")
}

func TestOnlyMarkedVariablesStandStillInARefractoryCell(t *testing.T) {
	for flag, want := range map[string]float64{"": 3, "(unless refractory)": 1} {
		held := func(s *Scope) *Scope { return s.Advance("euler", s.Graph.Number(1)) }
		check.Near(t, flag, check.Must(advance("dx/dt = 1/ms : 1 "+flag, 1, 2, held))(t), want, 1e-12)
	}
}

func TestStatementsFollowEachOtherAndSeeSubexpressionsAnew(t *testing.T) {
	run := func(s *Scope) *Scope { return s.OnEvent(Text{Source: "x += twice; k = x*1.5\nx = twice + k; x *= 2"}) }
	check.Same(t, "x", check.Must(advance("x : 1\nk : integer\ntwice = 2*x : 1", 1, 1, run))(t), 2*(6+4))
}
