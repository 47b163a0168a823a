package schema

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/cells/units"
)

// Validate holds the fields of a struct, and of the structs in it, to the limits in their tags.
func (ps *Problems) Validate(path Path, value any) { ps.validate(path, reflect.ValueOf(value), "") }

func (ps *Problems) validate(path Path, v reflect.Value, tag reflect.StructTag) {
	switch {
	case !v.IsValid():
	case v.Type() == reflect.TypeFor[units.Value]():
		ps.validateValue(path, v.Interface().(units.Value), tag)
	case v.CanInt():
		ps.validateNumber(path, float64(v.Int()), "", tag)
	case v.CanUint():
		ps.validateNumber(path, float64(v.Uint()), "", tag)
	case v.Kind() == reflect.Float32: // as it was written, and not with the digits of its rounding
		written, _ := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'g', -1, 32), 64)
		ps.validateNumber(path, written, unitOfType[v.Type()], tag)
	case v.CanFloat():
		ps.validateNumber(path, v.Float(), unitOfType[v.Type()], tag)
	case v.Kind() == reflect.String:
		if words := strings.Fields(tag.Get("oneof")); len(words) > 0 && v.Len() > 0 && !slices.Contains(words, v.String()) {
			ps.Add(path, "%s", Unknown("choice", v.String(), words))
		}
	case v.Kind() == reflect.Pointer:
		ps.validate(path, v.Elem(), tag)
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		for i, enough := 0, len(*ps)+3; i < v.Len() && (len(*ps) < enough || v.Len() <= 10); i++ {
			ps.validate(path.Item(i), v.Index(i), tag)
		}
	case v.Kind() == reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		for _, key := range keys {
			ps.validate(path.To(key.String()), v.MapIndex(key), tag)
		}
	case v.Kind() == reflect.Struct:
		for _, f := range Fields(v) {
			ps.validate(path.To(f.Key), f.Value, f.Tag)
		}
	}
}

func (ps *Problems) validateNumber(path Path, x float64, unit units.Unit, tag reflect.StructTag) {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		ps.Add(path, "%v is not a finite number", x)
	}
	for _, limit := range []struct {
		tag, words string
		holds      func(bound float64) bool
	}{
		{"min", "at least", func(b float64) bool { return x >= b }},
		{"above", "above", func(b float64) bool { return x > b }},
		{"max", "at most", func(b float64) bool { return x <= b }},
	} {
		text := tag.Get(limit.tag)
		if text == "" {
			continue
		}
		if bound, err := strconv.ParseFloat(text, 64); err == nil && !limit.holds(bound) {
			ps.Add(path, "must be %s %s, not %.10g", limit.words, strings.TrimSpace(text+" "+string(unit)), x)
		}
	}
}

func (ps *Problems) validateValue(path Path, v units.Value, tag reflect.StructTag) {
	ps.validateNumber(path, v.A, v.Unit, tag)
	ps.validateNumber(path, v.B, v.Unit, "")
	switch want := units.Unit(tag.Get("unit")); {
	case !slices.Contains([]units.Distribution{units.Constant, units.Uniform, units.Normal, units.LogNormal,
		units.RandomSign}, v.Distribution):
		ps.Add(path, "%q is not a distribution of package units", v.Distribution)
	case want != AnyUnit && v.Unit != want && v != units.Value{}:
		ps.Add(path, "is %s, but %s belongs here", Kind(v.Unit), Kind(want))
	case v.Distribution == units.Uniform && v.B < v.A:
		ps.Add(path, "the lower end comes first")
	case v.Distribution == units.LogNormal && v.A <= 0:
		ps.Add(path, "a lognormal mean must be above 0")
	case v.Distribution != units.Uniform && v.B < 0:
		ps.Add(path, "a standard deviation cannot be negative")
	case v.Min == nil && v.Max == nil:
	case v.Distribution != units.Normal && v.Distribution != units.LogNormal:
		ps.Add(path, "only a normal or lognormal distribution takes min and max")
	case v.Min != nil && v.Max != nil && *v.Min > *v.Max:
		ps.Add(path, "its min is above its max")
	case !(shareWithinLimits(v) >= 0.01):
		ps.Add(path, "has less than 1%% of its draws between min and max, so drawing again would take too long")
	}
}

func shareWithinLimits(v units.Value) float64 {
	low, high := *cmp.Or(v.Min, new(math.Inf(-1))), *cmp.Or(v.Max, new(math.Inf(1)))
	mean, sd := v.A, v.B
	if v.Distribution == units.LogNormal {
		variance := math.Log1p(v.B * v.B / (v.A * v.A))
		mean, sd = math.Log(v.A)-float64(variance/2), math.Sqrt(variance)
		low, high = math.Log(max(low, 0)), math.Log(max(high, 0))
	}
	return (math.Erf((high-mean)/sd/math.Sqrt2) - math.Erf((low-mean)/sd/math.Sqrt2)) / 2
}

// ValidateAs holds one value to the limits in a tag.
func (ps *Problems) ValidateAs(path Path, value any, tag reflect.StructTag) {
	ps.validate(path, reflect.ValueOf(value), tag)
}
