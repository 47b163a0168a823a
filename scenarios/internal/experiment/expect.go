package experiment

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// expect gives results their ranges. A key without settings, or with only some, covers every
// result that fits; where several do, the ranges intersect. Overrides may remove the points that a
// key names, which is then no fault.
func (e *experiment) expect(table document.Table, overridden bool) schema.Problems {
	var problems schema.Problems
	var visit func(path schema.Path, table document.Table)
	visit = func(path schema.Path, table document.Table) {
		for _, key := range schema.Names(table) {
			if inner, nested := table[key].(document.Table); nested {
				visit(path.To(key), inner)
			} else if bounds, ok := rangeOf(table[key]); ok {
				problems.Merge(path.To(key), e.hold(path[1:].To(key).String(), bounds, overridden))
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

// hold gives a range to each result that a key of [expect] covers.
func (e *experiment) hold(key string, bounds recordings.Range, overridden bool) error {
	name, labels, _ := strings.Cut(strings.TrimSuffix(key, "]"), "[")
	var measures, names []string
	held := false
	for i := range e.results {
		r := &e.results[i]
		measures = append(measures, r.Measure)
		if r.Measure != name {
			continue
		}
		names = append(names, r.Name)
		if !fits(r.Settings, labels) {
			continue
		}
		old := cmp.Or(r.Expected, &bounds)
		r.Expected = &recordings.Range{Low: max(old.Low, bounds.Low), High: min(old.High, bounds.High)}
		held = true
	}
	switch {
	case names == nil:
		slices.Sort(measures)
		return errors.New(schema.Unknown("measure", name, slices.Compact(measures)))
	case !held && !overridden:
		return errors.New(schema.Unknown("result", key, names))
	}
	return nil
}

// fits reports whether a result has all the settings of a label such as "stored=10,wrong=20".
func fits(settings []recordings.Setting, labels string) bool {
	for label := range strings.SplitSeq(labels, ",") {
		name, value, _ := strings.Cut(label, "=")
		if label != "" && !slices.Contains(settings,
			recordings.Setting{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)}) {
			return false
		}
	}
	return true
}
