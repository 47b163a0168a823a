package equation

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

type node = *formula.Node

// function is one that equations can call.
type function struct {
	arguments int
	// plain is set for a function of one plain number. The others are known to call by name.
	plain func(node) node
}

var functions = map[string]function{
	"exp": {1, node.Exp}, "expm1": {1, node.Expm1}, "exprel": {1, node.Exprel}, "log": {1, node.Log},
	"log1p": {1, node.Log1p},
	"log10": {1, func(x node) node { return x.Log().Times(1 / math.Ln10) }},
	"sin":   {1, node.Sin}, "cos": {1, node.Cos}, "tan": {1, node.Tan},
	"arcsin": {1, node.Arcsin}, "arccos": {1, node.Arccos}, "arctan": {1, node.Arctan},
	"sinh": {1, node.Sinh}, "cosh": {1, node.Cosh}, "tanh": {1, node.Tanh},
	// Brian also rounds quantities, in SI units. That is never what a model means.
	"floor": {1, node.Floor}, "ceil": {1, node.Ceil}, "int": {1, node.Trunc},
	"round": {1, func(x node) node { return x.Plus(0.5).Floor() }},

	"sqrt": {1, nil}, "abs": {1, nil}, "sign": {1, nil}, "clip": {3, nil}, "timestep": {2, nil},
	"rand": {0, nil}, "randn": {0, nil},
}

// lackedFunctions has what to write in place of functions that Python or NumPy have, but Brian lacks.
var lackedFunctions = map[string]string{
	"min minimum fmin":    "clip(a, -inf, b) for the lower of a and b",
	"max maximum fmax":    "clip(a, b, inf) for the higher of a and b",
	"relu":                "clip(x, 0, inf)",
	"pow power":           "x**y",
	"mod fmod":            "x % y",
	"ln":                  "log(x)",
	"log2":                "log(x)/log(2)",
	"fabs absolute":       "abs(x)",
	"trunc":               "int(x)",
	"asin":                "arcsin(x)",
	"acos":                "arccos(x)",
	"atan":                "arctan(x)",
	"heaviside Heaviside": "int(x > 0)",
	"where":               "int(condition)*a + int(not condition)*b",
	"sigmoid expit":       "1/(1 + exp(-x))",
	"random uniform":      "rand(), which lies between 0 and 1",
	"normal gauss":        "mean + sd*randn()",
}

func (s *Scope) unknownFunction(name string, arguments []Value) error {
	for names, instead := range lackedFunctions {
		if slices.Contains(strings.Fields(names), name) {
			return fmt.Errorf("there is no function %s in Brian's notation; write %s", name, instead)
		}
	}
	unknown := schema.Unknown("function", name, schema.Names(functions))
	switch {
	case name == "poisson":
		return errors.New("the function poisson of Brian is not supported; use the population's poisson input")
	case s.Get(name).Node != nil:
		return fmt.Errorf("%s is a value and not a function; write a product with *", name)
	case len(arguments) > 0 && arguments[0].Node == s.time && arguments[0].Dimension == dimension.Time:
		return fmt.Errorf("%s. Brian's TimedArray is not supported; use a stimulus with a course", unknown)
	}
	return errors.New(unknown)
}

func (s *Scope) call(text *Text, e *expression, arguments []Value) (Value, error) {
	name := e.text
	f, known := functions[name]
	switch {
	case !known:
		return Value{}, s.unknownFunction(name, arguments)
	case len(arguments) != f.arguments:
		return Value{}, fmt.Errorf("%s takes %d values, not %d", name, f.arguments, len(arguments))
	case name == "rand":
		return Value{Node: s.Graph.Draw(fmt.Sprint(text.Key, " rand ", e.ordinal), s.Timeless)}, nil
	case name == "randn":
		return Value{Node: s.Graph.Normal(fmt.Sprint(text.Key, " randn ", e.ordinal), s.Timeless)}, nil
	case f.plain == nil:
		return callWithUnits(name, arguments)
	case arguments[0].Dimension != dimension.Plain:
		return Value{}, fmt.Errorf("%s takes a plain number, but this is %v", name, arguments[0].Dimension)
	case name == "int" && arguments[0].Truth:
		return Value{Node: arguments[0].Node}, nil
	}
	return Value{Node: f.plain(arguments[0].Node)}, nil
}

func callWithUnits(name string, arguments []Value) (Value, error) {
	x := arguments[0]
	for _, other := range arguments[1:] {
		if !other.Fits(x.Dimension) {
			return x, fmt.Errorf("the first value of %s is %v, but another is %v", name, x.Dimension, other.Dimension)
		}
	}
	switch name {
	case "sqrt":
		return Value{Node: x.Sqrt(), Dimension: x.Dimension.To(0.5)}, nil
	case "abs":
		return Value{Node: x.Abs(), Dimension: x.Dimension}, nil
	case "sign":
		return Value{Node: x.Sign()}, nil
	case "clip":
		return Value{Node: x.AtLeast(arguments[1].Node).AtMost(arguments[2].Node), Dimension: x.Dimension}, nil
	}
	return Value{Node: WholeSteps(x.Node, arguments[1].Node)}, nil
}

// WholeSteps is Brian's timestep: it rounds down, but forgives a thousandth of a step.
func WholeSteps(time, dt *formula.Node) *formula.Node { return time.Div(dt).Plus(1e-3).Floor() }
