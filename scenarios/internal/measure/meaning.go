package measure

import (
	"cmp"
	"fmt"
	"strings"
)

var overTimeWords = map[string]string{
	"mean": "its mean", "min": "its lowest value", "max": "its highest value",
	"rises": "the number of steps in which it rises", "falls": "the number of steps in which it falls",
}

var overTrialsWords = map[string]string{
	"sd": "the standard deviation", "min": "the lowest", "max": "the highest", "sum": "the sum", "last": "the last",
}

// Meaning says in words what a measure is, for readers of a report who do not have the scenario in mind.
func (s Spec) Meaning() string {
	kind, err := Kinds.Find(s.Kind)
	if err != nil {
		return ""
	}
	text := strings.ReplaceAll(s.Kind, "_", " ")
	if subject := s.subject(); subject != "" {
		text += " of " + subject
	}
	if s.To != nil {
		text += ", compared with " + cmp.Or(s.To.Patterns, s.To.Cells)
	}
	text += ": " + kind.Doc
	if words, isUnusual := overTimeWords[s.OverTime]; isUnusual {
		text += "; the result is " + words + " within a trial"
	}
	if s.OverTrials != "" && s.OverTrials != "mean" {
		text += "; of the trials' results, " + overTrialsWords[s.OverTrials] + " is given"
	}
	if s.Type != "" {
		text += "; in trials of the type " + s.Type
	}
	if s.Last > 0 {
		text += fmt.Sprint("; in the last ", s.Last, " trials")
	}
	if s.Align != "" {
		text += "; times count from " + s.Align
	}
	if s.Above != nil {
		text += fmt.Sprint("; a trial counts as 1 if this is above ", *s.Above)
	}
	if s.Below != nil {
		text += fmt.Sprint("; a trial counts as 1 if this is below ", *s.Below)
	}
	return text
}

func (s Spec) subject() string {
	subject := cmp.Or(s.Cells, s.Projection, strings.Join(s.Of, " and "))
	if s.Plant != "" {
		subject = "the plant " + s.Plant
	}
	if s.With != "" {
		subject += " and " + s.With
	}
	if s.Variable != "" {
		return s.Variable + " in " + subject
	}
	return subject
}
