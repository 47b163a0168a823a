package measure

import (
	"math"

	"github.com/vermis/vermis/internal/schema"
)

func init() {
	derived := func(name, doc string, combine func(a, b float64) float64) {
		Kinds.Add(name, Kind{Doc: doc, Keys: "of!" + perTrial, check: checkOperands, start: func(m *Measure) gauge {
			return gauge{trial: func() float64 { return combine(m.operands[0].latest, m.operands[1].latest) }}
		}})
	}
	derived("difference", "one measure less another, trial by trial", func(a, b float64) float64 { return a - b })
	derived("ratio", "one measure over another, trial by trial; trials where that is 0 are left out", quotient)
	Kinds.Add("gain", Kind{Doc: "one measure's result over another's, such as that of late over early trials",
		Keys: "of!", check: checkOperands, start: func(m *Measure) gauge {
			return gauge{pooled: func() float64 {
				a, _ := m.operands[0].Result()
				b, _ := m.operands[1].Result()
				return quotient(a, b)
			}}
		}})
}

func quotient(a, b float64) float64 {
	if b == 0 {
		return math.NaN()
	}
	return a / b
}

func checkOperands(m *Measure, s *Setting, path schema.Path) {
	if len(m.Of) != 2 {
		s.Problems.Add(path.To("of"), "takes a list of two measures")
		return
	}
	for _, name := range m.Of {
		operand, ok := s.Earlier[name]
		if !ok {
			s.Problems.Add(path.To("of"), "%s", schema.Unknown("measure", name, schema.Names(s.Earlier)))
		}
		m.operands = append(m.operands, operand)
		m.orphan = m.orphan || operand == nil
	}
	if m.Kind == "difference" && !m.orphan {
		m.Unit = m.operands[0].Unit
	}
}
