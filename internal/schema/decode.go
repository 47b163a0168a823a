package schema

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
)

// Decoder fills structs from parsed TOML and collects what is wrong with it.
type Decoder struct {
	Problems
	// Warnings are about what is allowed, but likely not meant.
	Warnings Problems
	// Idle lists the keys that were given, but have no effect where they stand.
	Idle Problems

	DT         units.Time
	WeightUnit units.Unit // of units.Weight fields
	Dynamics   string     // decides which keys apply
}

// Shorthand is a struct that may also be written as the value of one of its keys.
type Shorthand interface{ ShortKey() string }

// Defaulter is a struct that has defaults to be set when the decoder creates it.
type Defaulter interface{ SetDefaults() }

// Conditional is a struct with keys that matter only beside certain values of others.
type Conditional interface {
	// IdleKeys names each key that would now have no effect, given or not, with the reason.
	IdleKeys(idle func(key, reason string))
}

// NoEffect notes a key that was given in vain. The reason goes on from "has no effect".
func (d *Decoder) NoEffect(path Path, reason string) { d.Idle.Add(path, "has no effect %s", reason) }

// Decode fills what dst points to. What raw does not mention keeps its value.
func (d *Decoder) Decode(path Path, raw, dst any) { d.fill(path, raw, reflect.ValueOf(dst), "") }

// Table returns raw as a table, or notes that it is none.
func (d *Decoder) Table(path Path, raw any) map[string]any {
	table, ok := raw.(map[string]any)
	if !ok && raw != nil {
		d.mismatch(path, raw, "a table")
	}
	return table
}

func (d *Decoder) mismatch(path Path, raw any, want string) {
	found := fmt.Sprint(raw)
	switch raw.(type) {
	case map[string]any:
		found = "a table"
	case []any:
		found = "a list"
	case string:
		found = fmt.Sprintf("the text %q", raw)
	}
	d.Add(path, "%s belongs here, not %s", want, found)
}

// Fresh returns a pointer to a new value with its defaults.
func Fresh(t reflect.Type) reflect.Value {
	v := reflect.New(t)
	if defaulter, ok := v.Interface().(Defaulter); ok {
		defaulter.SetDefaults()
	}
	return v
}

func (d *Decoder) fill(path Path, raw any, dst reflect.Value, tag reflect.StructTag) {
	switch {
	case dst.Type() == reflect.TypeFor[units.Value]():
		dst.Set(reflect.ValueOf(d.Value(path, raw, units.Unit(tag.Get("unit")))))
	case dst.Type() == reflect.TypeFor[any]():
		dst.Set(reflect.ValueOf(raw))
	case dst.CanFloat():
		unit := unitOfType[dst.Type()]
		if dst.Type() == reflect.TypeFor[units.Weight]() {
			unit = d.WeightUnit
		}
		amount, _ := d.Quantity(path, raw, unit)
		dst.SetFloat(amount)
	case dst.CanInt() || dst.CanUint():
		d.fillWhole(path, raw, dst)
	default:
		d.fillOther(path, raw, dst, tag)
	}
}

func (d *Decoder) fillWhole(path Path, raw any, dst reflect.Value) {
	whole, ok := raw.(int64)
	if f, isFloat := raw.(float64); isFloat && f == math.Trunc(f) && math.Abs(f) < 1<<53 {
		whole, ok = int64(f), true
	}
	switch {
	case !ok:
		d.mismatch(path, raw, "a whole number")
	case dst.CanInt() && !dst.OverflowInt(whole):
		dst.SetInt(whole)
	case dst.CanUint() && whole >= 0 && !dst.OverflowUint(uint64(whole)):
		dst.SetUint(uint64(whole))
	default:
		d.Add(path, "%d is out of range", whole)
	}
}

func (d *Decoder) fillOther(path Path, raw any, dst reflect.Value, tag reflect.StructTag) {
	switch dst.Kind() {
	case reflect.Pointer:
		if raw == "none" && !dst.Type().Implements(reflect.TypeFor[Shorthand]()) && dst.CanSet() {
			dst.SetZero() // which takes back a default
			return
		}
		if dst.IsNil() {
			dst.Set(Fresh(dst.Type().Elem()))
		}
		d.fill(path, raw, dst.Elem(), tag)
	case reflect.String:
		text, ok := raw.(string)
		if !ok {
			d.mismatch(path, raw, "a text in quotes")
			return
		}
		if text == "" && tag.Get("empty") == "" {
			d.Add(path, "cannot be empty")
			return
		}
		dst.SetString(text)
	case reflect.Bool:
		truth, ok := raw.(bool)
		if !ok {
			d.mismatch(path, raw, "true or false")
		}
		dst.SetBool(truth)
	case reflect.Slice, reflect.Array:
		d.fillList(path, raw, dst, tag)
	case reflect.Map:
		d.fillMap(path, raw, dst, tag)
	case reflect.Struct:
		d.fillStruct(path, raw, dst)
	default:
		d.Add(path, "a parameter of Go type %s cannot be set from a scenario", dst.Type())
	}
}

func (d *Decoder) fillList(path Path, raw any, dst reflect.Value, tag reflect.StructTag) {
	items, isList := raw.([]any)
	if !isList {
		items = []any{raw}
	}
	if dst.Kind() == reflect.Slice {
		dst.Set(reflect.MakeSlice(dst.Type(), len(items), len(items)))
	} else if len(items) != dst.Len() {
		d.Add(path, "takes a list of %d values", dst.Len())
		return
	}
	// The items of a long list are mostly wrong in one way, so a few of them say it all.
	enough := len(d.Problems) + 3
	for i, item := range items {
		dst.Index(i).Set(Fresh(dst.Type().Elem()).Elem())
		if len(d.Problems) < enough || len(items) <= 10 {
			d.fill(path.Item(i), item, dst.Index(i), tag)
		}
	}
}

func (d *Decoder) fillMap(path Path, raw any, dst reflect.Value, tag reflect.StructTag) {
	table := d.Table(path, raw)
	if dst.IsNil() {
		dst.Set(reflect.MakeMap(dst.Type()))
	}
	for _, name := range Names(table) {
		key := reflect.ValueOf(name).Convert(dst.Type().Key())
		item := Fresh(dst.Type().Elem()).Elem()
		if old := dst.MapIndex(key); old.IsValid() {
			item.Set(old)
		}
		d.fill(path.To(name), table[name], item, tag)
		dst.SetMapIndex(key, item)
	}
}

func (d *Decoder) fillStruct(path Path, raw any, dst reflect.Value) {
	table, isTable := raw.(map[string]any)
	if short, ok := dst.Interface().(Shorthand); ok && !isTable {
		table = map[string]any{short.ShortKey(): raw}
	} else if !isTable {
		d.mismatch(path, raw, "a table")
		return
	}
	var keys []string
	for _, f := range Fields(dst) {
		keys = append(keys, f.Key)
		value, given := table[f.Key]
		applies := f.Tag.Get("for")
		switch {
		case !given && f.Tag.Get("need") != "" && f.Value.IsZero():
			d.Add(path.To(f.Key), "is missing")
		case !given:
		case applies != "" && !slices.Contains(strings.Fields(applies), d.Dynamics):
			d.refuseKey(path, f.Key, applies)
		default:
			d.fill(path.To(f.Key), value, f.Value, f.Tag)
			if f.Tag.Get("zero") == "unset" && f.Value.IsZero() {
				d.Add(path.To(f.Key), "must be above 0, or be left out")
			}
		}
	}
	for _, key := range Names(table) {
		if !slices.Contains(keys, key) {
			d.Add(path.To(key), "%s", Unknown("key", key, keys))
		}
	}
	if conditional, ok := dst.Interface().(Conditional); ok {
		conditional.IdleKeys(func(key, reason string) {
			if table[key] != nil {
				d.NoEffect(path.To(key), reason)
			}
		})
	}
}

func (d *Decoder) refuseKey(path Path, key, applies string) {
	dynamics := strings.TrimSuffix(strings.Fields(applies)[0], "-input")
	switch {
	case dynamics != strings.TrimSuffix(d.Dynamics, "-input"):
		d.Add(path.To(key), "is for %s cells, but these are %s; a key for one dynamics alone goes under when, "+
			"as in when.%s.%s",
			strings.ReplaceAll(applies, " ", " or "), d.Dynamics, dynamics, key)
	case dynamics == d.Dynamics:
		d.Add(path.To(key), "is for input cells such as mossy; drive cells that have a membrane by i_bias, "+
			"poisson or a stimulus")
	default:
		d.Add(path.To(key), "is for cells that have a membrane, such as lif; input cells have none")
	}
}
