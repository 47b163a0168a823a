package compiled

import (
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// describeRequirements tests those that all cells share. The rest must wait until the cells have their values.
func (m *equationCells) describeRequirements(first *equation.Scope) {
	for i, source := range m.Requires {
		condition := first.Expression(equation.Text{Key: modelPath("requires").Item(i), Source: source})
		if holds, shared := condition.Constant(); !condition.Truth {
			m.problems.Add(modelPath("requires").Item(i), `must be a condition, such as "tau > 0*ms"`)
		} else if shared && holds == 0 {
			m.problems.Add(parametersPath, "do not meet the model's condition %s", source)
		}
		m.required = append(m.required, condition.Node)
	}
}

func (m *equationCells) checkRequirements() error {
	var evaluator *formula.Evaluator
	if m.required != nil {
		evaluator = m.graph.NewEvaluator(m.required...)
		evaluator.Begin(1)
	}
	for cell := 0; evaluator != nil && cell < m.population.Count && m.problems == nil; cell++ {
		evaluator.Cell(cell)
		for i, source := range m.Requires {
			if evaluator.Result(i) == 0 {
				m.problems.Add(parametersPath, "of cell %d do not meet the model's condition %s", m.population.First+cell, source)
			}
		}
	}
	return m.problems.Err()
}

var parametersPath = schema.Path{"parameters"}
