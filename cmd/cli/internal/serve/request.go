package serve

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/vermis/vermis/internal/schema"
)

// request has the keys of all kinds of request. docs/protocol.md says which goes with which.
type request struct {
	do                     string
	scenario, text, folder string
	set, cells             []string
	output, path           string
	of, name               string
	force, on              bool
	threads, steps         int64
	value                  []float32
}

func (r *request) fields() map[string]any {
	return map[string]any{
		"do": &r.do, "scenario": &r.scenario, "text": &r.text, "folder": &r.folder, "set": &r.set, "cells": &r.cells,
		"output": &r.output, "path": &r.path, "of": &r.of, "name": &r.name, "force": &r.force, "on": &r.on,
		"threads": &r.threads, "steps": &r.steps, "value": &r.value,
	}
}

// requestReader takes memory only as bytes come, where the library would take all that a length claims.
type requestReader struct {
	in      io.Reader
	decoder *msgpack.Decoder
	latest  request
	fields  map[string]any // of latest
	buffer  bytes.Buffer
}

func newRequestReader(in interface {
	io.Reader
	io.ByteScanner // with which the decoder reads no further than it must
}) *requestReader {
	r := &requestReader{in: in, decoder: msgpack.NewDecoder(in)}
	r.fields = r.latest.fields()
	return r
}

// next gives io.EOF only between two requests.
func (r *requestReader) next() (request, error) {
	r.latest = request{}
	if _, err := r.decoder.PeekCode(); err != nil {
		return request{}, err
	}
	keys, err := r.decoder.DecodeMapLen()
	for ; err == nil && keys > 0; keys-- {
		var key string
		if err = r.read(&key); err != nil {
			break
		}
		if field, known := r.fields[key]; !known {
			err = errors.New(schema.Unknown("key", key, schema.Names(r.fields)))
		} else if err = r.read(field); err != nil {
			err = fmt.Errorf("%s: %w", key, err)
		}
	}
	if err != nil {
		return request{}, Garbled(fmt.Sprint("a request cannot be read: ", err))
	}
	return r.latest, nil
}

// Garbled is input that is not of the protocol. Nothing after it can be understood.
type Garbled string

func (g Garbled) Error() string { return string(g) }

func (r *requestReader) read(field any) (err error) {
	switch field := field.(type) {
	case *bool:
		*field, err = r.decoder.DecodeBool()
	case *int64:
		*field, err = r.decoder.DecodeInt64()
	case *string:
		err = r.readBytes()
		*field = r.buffer.String()
	case *[]string:
		return readList(r, field, func() (item string, err error) {
			err = r.read(&item)
			return item, err
		})
	case *[]float32:
		return r.readValues(field)
	}
	return err
}

func (r *requestReader) readBytes() error {
	r.buffer.Reset()
	length, err := r.decoder.DecodeBytesLen()
	if err == nil && length > 0 {
		_, err = io.CopyN(&r.buffer, r.in, int64(length))
	}
	return err
}

func readList[T any](r *requestReader, list *[]T, readItem func() (T, error)) error {
	length, err := r.decoder.DecodeArrayLen()
	for ; err == nil && length > 0; length-- {
		var item T
		item, err = readItem()
		*list = append(*list, item)
	}
	return err
}

// readValues takes a list of numbers, or their bytes.
func (r *requestReader) readValues(values *[]float32) error {
	if code, _ := r.decoder.PeekCode(); !msgpcode.IsBin(code) { // a failure shows again in what follows
		return readList(r, values, func() (float32, error) {
			x, err := r.decoder.DecodeFloat64()
			return float32(x), err
		})
	}
	if err := r.readBytes(); err != nil {
		return err
	}
	data := r.buffer.Bytes()
	if len(data)%4 != 0 {
		return fmt.Errorf("%d bytes are no float32 values", len(data))
	}
	*values = make([]float32, len(data)/4)
	for i := range *values {
		(*values)[i] = math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:]))
	}
	return nil
}
