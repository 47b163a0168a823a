package equation

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/kernel"
)

// mostWork bounds the expressions that are looked at for one model. Statements can make that grow with the
// square of the text's length.
const mostWork = 500_000

func (s *Scope) evaluate(text *Text, e *expression) Value {
	if s.work++; s.work > mostWork || s.Graph.TooLarge() {
		return s.fail(text, 0, "the model is too large to compile")
	}
	var operands []Value
	for _, operand := range e.operands {
		operands = append(operands, s.evaluate(text, operand))
	}
	var value Value
	var err error
	switch {
	case e.kind == numberToken:
		if strings.ContainsAny(e.text, ".eE") && !strings.ContainsAny(e.text, "xX") {
			return Value{Node: s.Graph.Number(e.number())}
		}
		return Integer(s.Graph.Number(e.number()))
	case e.call:
		value, err = s.call(text, e, operands)
	case len(operands) == 0:
		return s.named(text, e)
	case len(operands) == 1:
		value, err = unary(e.text, operands[0])
	case e.text == "/" && operands[1].Is(0) && text == s.text:
		err = errors.New("this divides by zero; a declared variable is 0 unless parameters or start give it a value")
	default:
		value, err = binary(e.text, operands[0], operands[1])
	}
	if err != nil {
		return s.fail(text, e.at, "%v", err)
	}
	if _, isConstant := value.Constant(); isConstant && s.Graph.Overflow(value.Node).Is(1) {
		return s.fail(text, e.at, "this relies on an integer that is too large to be held exactly")
	}
	return value.from(operands...)
}

// from gives a result the traits that it inherits from its operands.
func (v Value) from(operands ...Value) Value {
	if len(operands) > 0 {
		v.common = true
	}
	for _, operand := range operands {
		v.analog = v.analog || operand.analog
		v.common = v.common && (operand.common || operand.Uniform())
	}
	return v
}

func unary(operator string, x Value) (Value, error) {
	switch {
	case operator == "-":
		if x.asWritten != nil {
			x.asWritten = x.asWritten.Times(-1)
		}
		x.Node, x.Truth = x.Times(-1), false
		return x, nil
	case operator == "+":
		return x, nil
	case x.Dimension != dimension.Plain:
		return x, errors.New(`"not" takes a condition, such as x > 0`)
	}
	return Value{Node: x.decisive().Not(), Truth: true}, nil
}

var comparisonOps = map[string]kernel.Op{
	"<": kernel.Below, "<=": kernel.NotAbove, ">": kernel.Above, ">=": kernel.NotBelow, "==": kernel.Equal,
	"!=": kernel.Unequal,
}

func binary(operator string, x, y Value) (result Value, err error) {
	switch operator {
	case "*":
		result = Value{Node: x.Mul(y.Node).Continuous(), Dimension: x.Dimension.Times(y.Dimension)}
	case "/":
		result = Value{Node: x.Div(y.Node).Continuous(), Dimension: x.Dimension.Over(y.Dimension)}
	case "**":
		result, err = power(x, y)
	case "and", "or":
		return logic(operator, x, y)
	default:
		return amongEqualUnits(operator, x, y)
	}
	if err == nil {
		result.wholeness = followArithmetic(operator, x, y, result.Node)
	}
	return result, err
}

// amongEqualUnits does the operators whose two sides must have one dimension.
func amongEqualUnits(operator string, x, y Value) (Value, error) {
	result := Value{Dimension: x.Dimension}
	if !y.Fits(result.Dimension) {
		result.Dimension = y.Dimension
	}
	if !x.Fits(result.Dimension) {
		return x, fmt.Errorf("the left side of %s is %v, but the right side is %v", operator, x.Dimension, y.Dimension)
	}
	switch operator {
	case "+":
		result.Node = x.Add(y.Node)
	case "-":
		result.Node = x.Sub(y.Node)
	case "%":
		result.Node = x.written().Mod(y.written())
	case "//":
		result = Value{Node: x.written().FloorDiv(y.written())}
	default:
		result = Value{Node: x.decisive().Compare(comparisonOps[operator], y.decisive()), Truth: true}
	}
	switch operator {
	case "+", "-":
		result.wholeness = followArithmetic(operator, x, y, result.Node)
	case "%", "//":
		needsExact(result.Node, x, y)
		if x.largest != nil && y.largest != nil {
			result.wholeness = Integer(result.Node).wholeness
		}
	case "==", "!=": // which go wrong only if both sides are large
		if x.largest != nil && y.largest != nil {
			result.Needs(x.largest.AtMost(y.largest), result.WholeLimit())
		}
	}
	return result, nil
}

func logic(operator string, x, y Value) (Value, error) {
	switch {
	case !x.Truth || !y.Truth:
		return x, fmt.Errorf("%q joins conditions, such as x > 0", operator)
	case operator == "and":
		return Value{Node: x.Mul(y.Node), Truth: true}, nil
	}
	return Value{Node: x.AtLeast(y.Node), Truth: true}, nil
}

func power(x, y Value) (Value, error) {
	exponent, isConstant := y.Constant()
	switch {
	case y.Dimension != dimension.Plain:
		return x, fmt.Errorf("an exponent must be a plain number, but this is %v", y.Dimension)
	case x.Dimension == dimension.Plain:
		return Value{Node: x.Pow(y.Node)}, nil
	case !isConstant || !(math.Abs(exponent) < 100):
		return x, fmt.Errorf("something %v needs an exponent that is small, and the same for all cells and times",
			x.Dimension)
	}
	return Value{Node: x.Pow(y.Node), Dimension: x.Dimension.To(exponent)}, nil
}
