package chunk

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"unsafe"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

func keyOf(f reflect.StructField) string { return f.Tag.Get("json") }

func isColumn(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && reflect.Int8 <= t.Elem().Kind() && t.Elem().Kind() <= reflect.Float64
}

func columnBytes(column reflect.Value) []byte {
	if column.Len() == 0 {
		return []byte{}
	}
	return unsafe.Slice((*byte)(column.UnsafePointer()), column.Len()*int(column.Type().Elem().Size()))
}

// Fields splits a verified chunk into its undecoded values, by key.
type Fields map[string][]byte

// Split walks the whole chunk first, because the decoder allocates whatever a length claims.
func Split(data []byte) (Fields, error) {
	reader := bytes.NewReader(data)
	d := msgpack.NewDecoder(reader)
	entries, err := d.DecodeMapLen()
	fields := Fields{}
	for ; entries > 0 && err == nil; entries-- {
		var bounds [3]int
		for i := range bounds {
			if i > 0 && err == nil {
				err = skip(d, reader, 0)
			}
			bounds[i] = len(data) - reader.Len()
		}
		var key string
		if err == nil {
			err = msgpack.Unmarshal(data[bounds[0]:bounds[1]], &key)
		}
		fields[key] = data[bounds[1]:bounds[2]]
	}
	return fields, err
}

var errMalformed = errors.New("a value is longer than its chunk, or nested too deeply")

func skip(d *msgpack.Decoder, reader *bytes.Reader, depth int) error {
	code, err := d.PeekCode()
	items := 0
	switch {
	case err != nil || depth > 16 || msgpcode.IsExt(code):
		return errMalformed
	case msgpcode.IsString(code) || msgpcode.IsBin(code):
		items, err = d.DecodeBytesLen()
		if err != nil || items > reader.Len() {
			return errMalformed
		}
		_, err = reader.Seek(int64(items), 1)
		return err
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		items, err = d.DecodeArrayLen()
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		items, err = d.DecodeMapLen()
		items *= 2
	default:
		return d.Skip()
	}
	if items > 1<<20 {
		return errMalformed
	}
	for ; items > 0 && err == nil; items-- {
		err = skip(d, reader, depth+1)
	}
	return err
}

// Text returns a field that is a string, or "".
func (f Fields) Text(key string) (text string) {
	_ = msgpack.Unmarshal(f[key], &text)
	return text
}

// Decode fills the struct that record points to. It ignores keys that the struct lacks.
func (f Fields) Decode(record any) error {
	v := reflect.ValueOf(record).Elem()
	for i := range v.NumField() {
		key := keyOf(v.Type().Field(i))
		if raw, present := f[key]; present {
			if err := decodeField(raw, v.Field(i)); err != nil {
				return fmt.Errorf("%s: %w", key, err)
			}
		}
	}
	return nil
}

func decodeField(raw []byte, field reflect.Value) error {
	reader := bytes.NewReader(raw)
	d := msgpack.NewDecoder(reader)
	d.SetCustomStructTag("json")
	if !isColumn(field.Type()) {
		return d.Decode(field.Addr().Interface())
	}
	length, err := d.DecodeBytesLen()
	size := int(field.Type().Elem().Size())
	if err != nil || length < 0 || length%size != 0 {
		return errors.New("not a column of whole numbers of bytes")
	}
	field.Set(reflect.MakeSlice(field.Type(), length/size, length/size))
	copy(columnBytes(field), raw[len(raw)-length:])
	return nil
}
