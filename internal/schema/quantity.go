package schema

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
)

// AnyUnit accepts a quantity of any kind.
const AnyUnit units.Unit = "any"

var unitOfType = map[reflect.Type]units.Unit{
	reflect.TypeFor[units.Time]():          units.Millisecond,
	reflect.TypeFor[units.Voltage]():       units.Millivolt,
	reflect.TypeFor[units.Conductance]():   units.Nanosiemens,
	reflect.TypeFor[units.Capacitance]():   units.Picofarad,
	reflect.TypeFor[units.Current]():       units.Picoampere,
	reflect.TypeFor[units.Frequency]():     units.Hertz,
	reflect.TypeFor[units.Length]():        units.Micrometre,
	reflect.TypeFor[units.Concentration](): units.Millimolar,
}

var kinds = map[units.Unit]string{
	units.Millisecond: "a time", units.Millivolt: "a voltage", units.Nanosiemens: "a conductance",
	units.Picofarad: "a capacitance", units.Picoampere: "a current", units.Hertz: "a rate",
	units.Micrometre: "a length", units.Millimolar: "a concentration",
}

var quantityForm = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?[\s\p{Zs}]*` +
	`(?:(?:\*\s*)?((?:1?/)?\pL.*))?$`)

// Kind names what a unit measures, for messages.
func Kind(unit units.Unit) string {
	if unit == units.Plain {
		return "a plain number"
	}
	if kind, named := kinds[unit]; named {
		return kind
	}
	return "in " + string(unit)
}

// ParseQuantity reads a text such as "0.1 ms". A step is dt long.
func ParseQuantity(text string, dt units.Time) (float64, units.Unit, error) {
	parts := quantityForm.FindStringSubmatch(strings.NewReplacer("−", "-", "_", "").Replace(strings.TrimSpace(text)))
	if parts == nil {
		return 0, "", fmt.Errorf(`%q is not a number with a unit, such as "0.5 ms" (decimals take a point)`, text)
	}
	exponent, _ := strconv.Atoi(parts[2])
	// Shifting the decimal exponent keeps "1e-4 s" and "0.1 ms" the same bits.
	scaled := func(power int) float64 {
		value, _ := strconv.ParseFloat(fmt.Sprintf("%se%d", parts[1], exponent+power), 64)
		return value
	}
	switch parts[3] {
	case "":
		return scaled(0), units.Plain, nil
	case "step", "steps":
		if dt == 0 {
			return 0, "", fmt.Errorf("%q: this time cannot be given in steps", text)
		}
		return scaled(0) * float64(dt), units.Millisecond, nil
	case "min":
		return scaled(3) * 60, units.Millisecond, nil
	case "h":
		return scaled(3) * 3600, units.Millisecond, nil
	}
	if size, err := dimension.Parse(parts[3]); err == nil {
		if size.Dimension == dimension.Rate {
			size.Power += 3 // from 1/ms
		}
		return scaled(size.Power), size.Unit(), nil
	}
	return 0, "", fmt.Errorf("%s", Unknown("unit", parts[3], strings.Fields("ms s us steps mV nS pF pA nA Hz kHz um mm")))
}

// Steps converts a time that must be a whole number of steps.
func Steps(t, dt units.Time) (int64, error) {
	exact := float64(t / dt)
	whole := math.Round(exact)
	switch {
	case t < 0:
		return 0, fmt.Errorf("%.10g ms is negative; the nearest valid values are 0 ms and %.10g ms", t, dt)
	case !(whole < 1<<53):
		return 0, fmt.Errorf("%.10g ms is more steps than can be counted", t)
	case math.Abs(exact-whole) > 1e-6+float64(1e-14*whole):
		return 0, fmt.Errorf("%.10g ms is not a whole number of %.10g ms steps; "+
			"the nearest valid values are %.10g ms and %.10g ms",
			t, dt, math.Floor(exact)*float64(dt), math.Ceil(exact)*float64(dt))
	}
	return int64(whole), nil
}

// Resolvable refuses a sine that the steps would turn into a slower one, or into nothing.
func Resolvable(f units.Frequency, dt units.Time) error {
	if limit := 1000 / (2 * float64(dt)); float64(f) >= limit {
		return fmt.Errorf("is too fast for steps of %.10g ms, which can follow less than %.10g Hz; shorten dt", dt, limit)
	}
	return nil
}

// Quantity reads a number in the wanted unit, and says which unit it had.
func (d *Decoder) Quantity(path Path, raw any, want units.Unit) (float64, units.Unit) {
	var amount float64
	var unit units.Unit
	switch raw := raw.(type) {
	case int64:
		amount = float64(raw)
	case float64:
		amount = raw
	case string:
		var err error
		if amount, unit, err = ParseQuantity(raw, d.DT); err != nil {
			d.Add(path, "%v", err)
			return 0, want
		}
	default:
		d.mismatch(path, raw, "a number")
		return 0, want
	}
	switch {
	case !(math.Abs(amount) < 1e30):
		d.Add(path, "%v is not a finite number below 1e30", raw)
	case want == AnyUnit || unit == want:
		return amount, unit
	case unit == units.Plain:
		d.Add(path, `%v needs a unit: this is %s, such as "%v %s"`, raw, Kind(want), raw, want)
	default:
		d.Add(path, "%q is %s, but %s belongs here", raw, Kind(unit), Kind(want))
	}
	return 0, want
}

// Value reads a constant or a distribution.
func (d *Decoder) Value(path Path, raw any, want units.Unit) units.Value {
	if raw == string(units.RandomSign) && (want == AnyUnit || want == units.Plain) {
		return units.Value{Distribution: units.RandomSign}
	}
	table, ok := raw.(map[string]any)
	if !ok {
		return units.Of(d.Quantity(path, raw, want))
	}
	names := slices.DeleteFunc(Names(table), func(key string) bool { return key == "min" || key == "max" })
	if len(names) != 1 {
		d.Add(path, "a distribution has one key, as in { uniform = [low, high] } or { normal = [mean, sd] }, "+
			"and maybe min and max")
		return units.Value{}
	}
	name := names[0]
	v := units.Value{Distribution: units.Distribution(name)}
	limit := func(key string) *float64 {
		if table[key] == nil {
			return nil
		}
		x, _ := d.Quantity(path[:len(path)-1].To(key), table[key], v.Unit)
		return &x
	}
	path = path.To(name)
	pair, _ := table[name].([]any)
	switch {
	case v.Distribution != units.Uniform && v.Distribution != units.Normal && v.Distribution != units.LogNormal:
		d.Add(path, "%s", Unknown("distribution", name, []string{"uniform", "normal", "lognormal"}))
		return units.Value{}
	case len(pair) != 2:
		d.Add(path, "takes a list of two values")
	default:
		v.A, v.Unit = d.Quantity(path, pair[0], want)
		v.B, _ = d.Quantity(path, pair[1], v.Unit)
		v.Min, v.Max = limit("min"), limit("max")
	}
	return v
}
