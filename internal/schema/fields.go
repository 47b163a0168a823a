package schema

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/vermis/vermis/cells/units"
)

// Field is a struct field that has a key.
type Field struct {
	Key   string
	Tag   reflect.StructTag
	Value reflect.Value
}

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])`)

// keyOf spells VThreshold as v_threshold.
func keyOf(fieldName string) string {
	return strings.ToLower(wordStart.ReplaceAllString(fieldName, "$1${3}_$2$4"))
}

// Fields lists the keys of a struct or a pointer to one, those of embedded structs included.
func Fields(v reflect.Value) []Field {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.Kind() != reflect.Struct {
		return nil
	}
	layout := layoutOf(v.Type())
	fields := make([]Field, len(layout))
	for i, f := range layout {
		fields[i] = Field{f.key, f.tag, v.FieldByIndex(f.index)}
	}
	return fields
}

type fieldOfType struct {
	key   string
	tag   reflect.StructTag
	index []int
}

// layouts has the fields of each struct type, since finding them would take most of the time to read a scenario.
var layouts sync.Map

func layoutOf(t reflect.Type) (fields []fieldOfType) {
	if known, exists := layouts.Load(t); exists {
		return known.([]fieldOfType)
	}
	for f := range t.Fields() {
		switch key := f.Tag.Get("key"); {
		case key == "-":
		case f.Anonymous && f.Type.Kind() == reflect.Struct:
			for _, inner := range layoutOf(f.Type) {
				fields = append(fields, fieldOfType{inner.key, inner.tag + " " + f.Tag, slices.Concat(f.Index, inner.index)})
			}
		case f.IsExported():
			fields = append(fields, fieldOfType{cmp.Or(key, keyOf(f.Name)), f.Tag, f.Index})
		}
	}
	layouts.Store(t, fields)
	return fields
}

// Doc is a part's description: the doc tag of its blank field.
func Doc(part reflect.Value) string {
	part = reflect.Indirect(part)
	if part.Kind() != reflect.Struct {
		return ""
	}
	blank, _ := part.Type().FieldByName("_")
	return blank.Tag.Get("doc")
}

// Copy makes a shallow copy of a model, a rule or a plant before its Init, so that the user's own value
// may serve again.
func Copy[T any](part T) T {
	v := reflect.ValueOf(part)
	if v.Kind() != reflect.Pointer || v.IsNil() {
		return part
	}
	fresh := reflect.New(v.Type().Elem())
	fresh.Elem().Set(v.Elem())
	return fresh.Interface().(T)
}

// Unit is the unit of a field's quantities.
func (f Field) Unit() units.Unit {
	t := f.Value.Type()
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Array {
		t = t.Elem()
	}
	if unit, ok := unitOfType[t]; ok {
		return unit
	}
	if t == reflect.TypeFor[units.Weight]() {
		return "as weight"
	}
	return units.Unit(f.Tag.Get("unit"))
}

// Default words the value that a field now has.
func (f Field) Default() string {
	if f.Tag.Get("need") != "" {
		return "required"
	}
	if text := f.Tag.Get("default"); text != "" {
		return text
	}
	v := reflect.Indirect(f.Value)
	if !v.IsValid() {
		return ""
	}
	if value, ok := v.Interface().(units.Value); ok && value.Distribution == units.Constant {
		return fmt.Sprint(value.A)
	}
	if v.CanInt() || v.CanUint() || v.CanFloat() || v.Kind() == reflect.String || v.Kind() == reflect.Bool {
		return fmt.Sprint(v.Interface())
	}
	return ""
}

// FieldAt follows a path through structs and maps, and reports whether it ends at a field.
func FieldAt(value any, path Path) (field Field, found bool) {
	field.Value = reflect.ValueOf(value)
	for _, key := range path {
		if v := field.Value; v.Kind() == reflect.Map {
			field, found = Field{Value: v.MapIndex(reflect.ValueOf(key))}, false
			continue
		}
		fields := Fields(field.Value)
		i := slices.IndexFunc(fields, func(f Field) bool { return f.Key == key })
		if i < 0 {
			return Field{}, false
		}
		field, found = fields[i], true
	}
	return field, found
}
