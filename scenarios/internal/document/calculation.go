package document

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// A calculation is a text such as "= round(1000 * $scale)", which stands for its value.

var settingInCalculation = regexp.MustCompile(`\$[\pL_][\pL\d_]*`)

func isCalculation(text string) bool {
	return strings.HasPrefix(text, "=") && settingInCalculation.MatchString(text)
}

// deepestCalculation bounds how far settings may be calculated from each other, which also ends a circle.
const deepestCalculation = 4

// asFormula words a setting in the notation of equations, or returns "" if it is no number or quantity.
func asFormula(setting any, settings Table, depth int) string {
	switch setting := setting.(type) {
	case int64, float64:
		return fmt.Sprintf("(%v)", setting)
	case string:
		if isCalculation(setting) && depth < deepestCalculation && len(setting) < 200 {
			return "(" + withValues(setting[1:], settings, depth+1) + ")"
		}
		if amount, unit, err := schema.ParseQuantity(setting, 0); err == nil && !strings.Contains(setting, "step") {
			return fmt.Sprintf("(%v*%s)", amount, strings.NewReplacer("µ", "u", "^", "**").Replace(cmp.Or(string(unit), "1")))
		}
	}
	return ""
}

// fillIn puts in the settings that are known, for a calculation that needs others too.
func fillIn(text string, settings Table) string {
	if filled := withValues(text, settings, 0); isCalculation(filled) {
		return filled
	}
	return text
}

func withValues(text string, settings Table, depth int) string {
	const longest = 1 << 16 // beyond which no formula is read anyway
	length := len(text)
	return settingInCalculation.ReplaceAllStringFunc(text, func(name string) string {
		if length > longest {
			return name
		}
		value := cmp.Or(asFormula(settings[name[1:]], settings, depth), name)
		length += len(value)
		return value
	})
}

// calculate gives a number, or a quantity as a text. If the text has other names, such as distance, it gives a formula.
func calculate(text string, settings Table) (any, error) {
	text = strings.TrimSpace(withValues(text[1:], settings, 0))
	if name := strings.TrimPrefix(settingInCalculation.FindString(text), "$"); settings[name] != nil {
		return nil, fmt.Errorf("cannot calculate with the setting %s: it must be a number, a quantity that is not "+
			"in steps, or a calculation that does not lead back to itself", name)
	} else if name != "" {
		return nil, errors.New(schema.Unknown("setting", name, schema.Names(settings)))
	}
	var problems schema.Problems
	model := equation.Bare(formula.NewGraph(1, true), &problems)
	isFormula := slices.Contains(equation.Names(text), "dt") || slices.Contains(equation.Names(text), "N")
	model.Advise = func(string, bool) string { // which is asked about names without a meaning
		isFormula = true
		return ""
	}
	value := model.NewScope().Expression(equation.Text{Source: text})
	x, isConstant := value.Settled().Constant()
	switch whole := math.Round(x); {
	case isFormula || problems == nil && !isConstant:
		return text, nil
	case problems != nil:
		return nil, errors.New(problems[0].Cause)
	case x-x != 0:
		return nil, errors.New("a calculation must give a finite value")
	case value.Dimension != dimension.Plain:
		return fmt.Sprintf("%.12g %s", x/value.Dimension.Scale(), value.Dimension.Unit()), nil
	case math.Abs(x-whole) <= 1e-14*math.Abs(x) && math.Abs(x) < 1<<53: // as in 100 × 0.07
		return int64(whole), nil
	}
	return x, nil
}

func calculationsAmong(settings Table) (texts []any) {
	for _, value := range settings {
		if text, _ := value.(string); isCalculation(text) {
			texts = append(texts, text)
		}
	}
	return texts
}
