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

// isCalculation leaves a text such as "=a" alone, which may be a name.
func isCalculation(text string) bool {
	if !strings.HasPrefix(text, "=") || namesSetting(text) || strings.HasPrefix(text, "= ") {
		return strings.HasPrefix(text, "=")
	}
	_, isConstant := constantOf(text[1:])
	return isConstant
}

func namesSetting(text string) bool { return settingInCalculation.MatchString(text) }

// constantOf computes a formula that names nothing but units and constants.
func constantOf(text string) (value equation.Value, isConstant bool) {
	var problems schema.Problems
	value = equation.Bare(formula.NewGraph(1, true), &problems).NewScope().Expression(equation.Text{Source: text})
	x, isConstant := value.Constant()
	return value, isConstant && problems == nil && x-x == 0 && !needsCircuit(text)
}

func needsCircuit(text string) bool {
	return slices.ContainsFunc(equation.Names(text), func(name string) bool { return name == "dt" || name == "N" })
}

// expander puts settings into calculations. Each setting is worked out once, however many others use it.
type expander struct {
	settings Table
	formulas map[string]string // empty for a setting that is being worked out, or that cannot be
}

// withValues replaces the settings in a text, and leaves the names of those that it cannot.
func withValues(text string, settings Table) string {
	return (&expander{settings, map[string]string{}}).expand(text)
}

func (e *expander) expand(text string) string {
	const longest = 1 << 16 // beyond which no formula is read anyway
	length := len(text)
	return settingInCalculation.ReplaceAllStringFunc(text, func(name string) string {
		if length > longest {
			return name
		}
		if _, known := e.formulas[name]; !known {
			e.formulas[name] = ""
			e.formulas[name] = e.asFormula(e.settings[name[1:]])
		}
		length += len(e.formulas[name])
		return cmp.Or(e.formulas[name], name)
	})
}

// asFormula words a setting in the notation of equations, or returns "" if it is no number or quantity.
func (e *expander) asFormula(setting any) string {
	switch setting := setting.(type) {
	case int64, float64:
		return fmt.Sprintf("(%v)", setting)
	case string:
		if isCalculation(setting) {
			return "(" + shortened(e.expand(setting[1:])) + ")"
		}
		if amount, unit, err := schema.ParseQuantity(setting, 0); err == nil && !strings.Contains(setting, "step") {
			return fmt.Sprintf("(%v*%s)", amount, strings.NewReplacer("µ", "u", "^", "**").Replace(cmp.Or(string(unit), "1")))
		}
	}
	return ""
}

// shortened puts its value in the place of a formula that has one, with all its digits.
func shortened(text string) string {
	value, isConstant := constantOf(text)
	if !isConstant {
		return text
	}
	x, _ := value.Settled().Constant()
	text = fmt.Sprint(x)
	for i, base := range []string{"ms", "mV", "pA", "um", "amol", "kelvin"} {
		if power := value.Dimension[i]; power != 0 {
			text += fmt.Sprintf("*%s**%v", base, power)
		}
	}
	return text
}

// fillIn puts in the settings that are known, for a calculation that needs others too.
func fillIn(text string, settings Table) string {
	if filled := withValues(text, settings); namesSetting(filled) {
		return filled
	}
	return text
}

// calculate gives a number, or a quantity as a text. If the text has other names, such as distance, it gives a formula.
func calculate(text string, settings Table) (any, error) {
	text = strings.TrimSpace(withValues(text[1:], settings))
	if name := strings.TrimPrefix(settingInCalculation.FindString(text), "$"); settings[name] != nil {
		return nil, fmt.Errorf("cannot calculate with the setting %s: it must be a number, a quantity that is not "+
			"in steps, or a calculation that does not lead back to itself", name)
	} else if name != "" {
		return nil, errors.New(schema.Unknown("setting", name, schema.Names(settings)))
	}
	var problems schema.Problems
	model := equation.Bare(formula.NewGraph(1, true), &problems)
	isFormula := needsCircuit(text)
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
