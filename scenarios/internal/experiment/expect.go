package experiment

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// expect gives results their ranges. A key without settings, or with only some, covers every
// result that fits; where several do, the ranges intersect. Overrides may remove the points or the
// measures that the file's own keys name, which is then no fault.
func (e *experiment) expect(table document.Table, mayBeGone func(key schema.Path) bool) schema.Problems {
	var problems schema.Problems
	index := map[resultKey][]int{}
	for i, r := range e.results {
		for _, setting := range append([]recordings.Setting{{}}, r.Settings...) {
			key := resultKey{r.Measure, setting}
			index[key] = append(index[key], i)
		}
	}
	var visit func(path schema.Path, table document.Table)
	visit = func(path schema.Path, table document.Table) {
		for _, key := range schema.Names(table) {
			if inner, nested := table[key].(document.Table); nested {
				visit(path.To(key), inner)
			} else if bounds, ok := rangeOf(table[key]); ok {
				if name := path[1:].To(key).String(); !e.hold(name, bounds, index) && !mayBeGone(path.To(key)) {
					problems.Add(path.To(key), "%s", e.unknownResult(name))
				}
			} else {
				problems.Add(path.To(key), "takes [low, high]: two plain numbers, the lower first; inf is allowed")
			}
		}
	}
	visit(schema.Path{"expect"}, table)
	return problems
}

func rangeOf(raw any) (recordings.Range, bool) {
	pair, _ := raw.([]any)
	ends := [2]float64{math.NaN(), math.NaN()}
	for i := 0; len(pair) == 2 && i < 2; i++ {
		switch end := pair[i].(type) {
		case int64:
			ends[i] = float64(end)
		case float64:
			ends[i] = end
		}
	}
	return recordings.Range{Low: ends[0], High: ends[1]}, ends[0] <= ends[1]
}

// resultKey finds the results of a measure that have one setting, or with an empty setting all of them.
type resultKey struct {
	measure string
	setting recordings.Setting
}

// hold gives a range to each result that a key of [expect] covers, and reports whether there is any.
func (e *experiment) hold(key string, bounds recordings.Range, index map[resultKey][]int) (held bool) {
	name, labels, _ := strings.Cut(strings.TrimSuffix(key, "]"), "[")
	wanted := settingsOf(labels)
	for _, i := range index[resultKey{name, append(wanted, recordings.Setting{})[0]}] {
		r := &e.results[i]
		if slices.ContainsFunc(wanted, func(s recordings.Setting) bool { return !slices.Contains(r.Settings, s) }) {
			continue
		}
		old := cmp.Or(r.Expected, &bounds)
		r.Expected = &recordings.Range{Low: max(old.Low, bounds.Low), High: min(old.High, bounds.High)}
		held = true
	}
	return held
}

func (e *experiment) unknownResult(key string) string {
	name, _, _ := strings.Cut(key, "[")
	measures := map[string][]string{}
	for _, r := range e.results {
		measures[r.Measure] = append(measures[r.Measure], r.Name)
	}
	if measures[name] == nil {
		return schema.Unknown("measure", name, schema.Names(measures))
	}
	return schema.Unknown("result", key, measures[name])
}

// settingsOf reads a label such as "stored=10,wrong=20".
func settingsOf(labels string) (settings []recordings.Setting) {
	for label := range strings.SplitSeq(labels, ",") {
		if name, value, _ := strings.Cut(label, "="); label != "" {
			settings = append(settings, recordings.Setting{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)})
		}
	}
	return settings
}
