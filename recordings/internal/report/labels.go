package report

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

// measureLabel names a measure with its kind, as in "recall.wrong: bit error", unless the name already says it.
func measureLabel(name, kind string) string {
	if kind == "" || kind == "mean" || strings.Contains(name, kind) {
		return name
	}
	return name + ": " + strings.ReplaceAll(kind, "_", " ")
}

// explained is a sentence on what a measure is. Recordings before release 1.2 do not say.
func explained(r recordings.Result) string {
	if r.Meaning == "" {
		return ""
	}
	return " " + r.Measure + " is the " + r.Meaning + "."
}

var printedEquation = regexp.MustCompile(`^(eq\. \d+) as printed$`)

// theoryLabel names the paper of a prediction that is labelled by an equation's number alone.
func theoryLabel(label string) string {
	return printedEquation.ReplaceAllString(label, "Keeler (1986), $1")
}

// glossary says what each measure and each formula of a report is.
func glossary(results []recordings.Result) Table {
	table := Table{Title: "What the measures and formulas are", Heading: []string{"name", "meaning"}}
	var formulas [][]string
	listed := map[string]bool{}
	for _, r := range results {
		if r.Meaning != "" && !listed[r.Measure] {
			listed[r.Measure] = true
			table.Rows = append(table.Rows, []string{r.Measure, r.Meaning})
		}
		for _, t := range r.Theory {
			if !listed[t.Label] {
				listed[t.Label] = true
				formulas = append(formulas, []string{t.Label, explainFormula(t.Label)})
			}
		}
	}
	table.Rows = append(table.Rows, formulas...)
	return table
}

func explainFormula(label string) string {
	if printedEquation.MatchString(label) {
		return theoryLabel(label) + `, as it stands in "Comparison between sparsely distributed memory and ` +
			`Hopfield-type neural network models". It is an approximation, so the measured value may differ from it.`
	}
	return "what probability theory predicts for a memory of these sizes, which the measured value should match"
}

// isPlant tells a plant's name from that of a population or a projection.
func isPlant(point recordings.Point, name string) bool {
	return !slices.ContainsFunc(point.Populations, func(p recordings.Population) bool { return p.Name == name }) &&
		!slices.ContainsFunc(point.Projections, func(p recordings.Projection) bool { return p.Name == name })
}

// variableLabel names a recorded variable and whose it is, on two lines.
func variableLabel(point recordings.Point, r *recordings.Samples) string {
	owner := r.Of
	if isPlant(point, r.Of) {
		owner = "the plant " + r.Of
	}
	return wording.Label(r.Variable, r.Unit) + "\nof " + owner
}
