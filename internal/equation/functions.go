package equation

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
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
	"log1p": {1, node.Log1p}, "log10": {1, node.Log10},
	"sin": {1, node.Sin}, "cos": {1, node.Cos}, "tan": {1, node.Tan},
	"arcsin": {1, node.Arcsin}, "arccos": {1, node.Arccos}, "arctan": {1, node.Arctan},
	"sinh": {1, node.Sinh}, "cosh": {1, node.Cosh}, "tanh": {1, node.Tanh},
	// Brian also rounds quantities, in SI units. That is never what a model means.
	"floor": {1, node.Floor}, "ceil": {1, node.Ceil}, "int": {1, node.Trunc},
	"round": {1, node.Round},

	"sqrt": {1, nil}, "abs": {1, nil}, "sign": {1, nil}, "clip": {3, nil}, "timestep": {2, nil},
	"rand": {0, nil}, "randn": {0, nil}, "poisson": {1, nil},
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
	unknown := schema.Unknown("function", name, slices.Concat(schema.Names(functions), schema.Names(s.tables)))
	switch {
	case s.Get(name).Node != nil:
		return fmt.Errorf("%s is a value and not a function; write a product with *", name)
	case len(arguments) > 0 && arguments[0].Node == s.time && arguments[0].Dimension == dimension.Time:
		return fmt.Errorf("%s. What Brian calls a TimedArray goes under the key tables", unknown)
	}
	return errors.New(unknown)
}

func (s *Scope) call(text *Text, e *expression, arguments []Value) (Value, error) {
	name := e.text
	f, known := functions[name]
	switch {
	case s.tables[name] != nil:
		return s.lookUp(name, s.tables[name], arguments)
	case !known:
		return Value{}, s.unknownFunction(name, arguments)
	case len(arguments) != f.arguments:
		return Value{}, fmt.Errorf("%s takes %d values, not %d", name, f.arguments, len(arguments))
	case name == "rand" || name == "randn":
		return s.draw(name, fmt.Sprint(text.Key, " ", name, " ", e.ordinal))
	case name == "poisson":
		return s.poisson(arguments[0], fmt.Sprint(text.Key, " ", name, " ", e.ordinal))
	case f.plain == nil:
		return s.callWithUnits(name, arguments)
	case arguments[0].Dimension != dimension.Plain:
		return Value{}, fmt.Errorf("%s takes a plain number, but this is %v", name, arguments[0].Dimension)
	case name == "int" && arguments[0].Truth:
		return Integer(arguments[0].Node), nil
	}
	return callPlain(name, arguments[0]), nil
}

func callPlain(name string, x Value) Value {
	apply := functions[name].plain
	switch name {
	case "int":
		value := Integer(apply(x.written()))
		if x.largest != nil {
			value.largest = x.largest
		}
		return value
	case "floor", "ceil", "round":
		return Value{Node: apply(x.written())}
	}
	value := Value{Node: apply(x.Node)}
	if name == "log10" {
		value.asWritten = x.written().WholeLog10()
	} else if x.asWritten != nil {
		value.asWritten = apply(x.asWritten)
	}
	return value
}

func (s *Scope) callWithUnits(name string, arguments []Value) (Value, error) {
	x := arguments[0]
	for _, other := range arguments[1:] {
		if !other.Fits(x.Dimension) {
			return x, fmt.Errorf("the first value of %s is %v, but another is %v", name, x.Dimension, other.Dimension)
		}
	}
	result := Value{Dimension: x.Dimension}
	var apply func(of func(Value) node) node
	switch name {
	case "timestep":
		return Integer(s.withoutClock(x.Node).Div(arguments[1].Node).Plus(forgiven).Trunc()), nil
	case "sign":
		return Integer(x.decisive().Sign()), nil
	case "sqrt":
		result.Dimension = x.Dimension.To(0.5)
		apply = func(of func(Value) node) node { return of(x).Sqrt() }
	case "abs":
		result.largest = x.largest
		apply = func(of func(Value) node) node { return of(x).Abs() }
	case "clip":
		result.largest = x.largest
		apply = func(of func(Value) node) node { return of(x).AtLeast(of(arguments[1])).AtMost(of(arguments[2])) }
	}
	result.Node = apply(func(v Value) node { return v.Node })
	if asWritten := apply(Value.written); asWritten != result.Node {
		result.asWritten = asWritten
	}
	return result, nil
}

// withoutClock takes the time out of t - lastspike, which is kept as t - (t - elapsed). Late in a run, float32 would
// otherwise round that by more than timestep forgives.
func (s *Scope) withoutClock(interval node) node {
	if outer, now, earlier := interval.Operation(); outer == kernel.Sub && now == s.time {
		if inner, also, elapsed := earlier.Operation(); inner == kernel.Sub && also == now {
			return elapsed
		}
	}
	return interval
}

// forgiven is the part of a step by which a time may fall short of it in Brian's timestep.
const forgiven = 1e-3

// WholeSteps is Brian's timestep for a time that is not negative.
func WholeSteps(time, dt *formula.Node) *formula.Node { return time.Div(dt).Plus(forgiven).Floor() }
