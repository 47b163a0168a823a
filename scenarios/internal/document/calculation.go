package document

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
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

// asFormula words a setting in the notation of equations, or returns "" if it is no number or quantity.
func asFormula(setting any) string {
	switch setting := setting.(type) {
	case int64, float64:
		return fmt.Sprintf("(%v)", setting)
	case string:
		if amount, unit, err := schema.ParseQuantity(setting, 0); err == nil && !strings.Contains(setting, "step") {
			return fmt.Sprintf("(%v*%s)", amount, strings.NewReplacer("µ", "u", "^", "**").Replace(cmp.Or(string(unit), "1")))
		}
	}
	return ""
}

// fillIn puts in the settings that are known, for a calculation that needs others too. It leaves one name in place
// while there are no others, since the text would then be no calculation any more.
func fillIn(text string, settings Table) string {
	if filled := withValues(text, settings); isCalculation(filled) {
		return filled
	}
	return text
}

func withValues(text string, settings Table) string {
	return settingInCalculation.ReplaceAllStringFunc(text, func(name string) string {
		return cmp.Or(asFormula(settings[name[1:]]), name)
	})
}

// calculate gives a number, or a quantity as a text.
func calculate(text string, settings Table) (any, error) {
	text = withValues(text, settings)
	if name := strings.TrimPrefix(settingInCalculation.FindString(text), "$"); settings[name] != nil {
		return nil, fmt.Errorf("the setting %s is no number or quantity, and so cannot be calculated with", name)
	} else if name != "" {
		return nil, errors.New(schema.Unknown("setting", name, schema.Names(settings)))
	}
	var problems schema.Problems
	model := equation.Bare(formula.NewGraph(math.NaN(), true), &problems)
	value := model.NewScope().Expression(equation.Text{Source: text[1:]})
	x, isConstant := value.Constant()
	switch {
	case problems != nil:
		return nil, errors.New(problems[0].Cause)
	case !isConstant || x-x != 0:
		return nil, errors.New("a calculation must give one finite value")
	case value.Dimension != dimension.Plain:
		return fmt.Sprintf("%.12g %s", x/value.Dimension.Scale(), value.Dimension.Unit()), nil
	case x == math.Trunc(x) && math.Abs(x) < 1<<53:
		return int64(x), nil
	}
	return x, nil
}
