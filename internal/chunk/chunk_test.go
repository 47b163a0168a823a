package chunk

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestTheScannerSkipsADamagedChunkAndGoesOn(t *testing.T) {
	type record struct {
		Values []uint32 `json:"values"`
	}
	var file []byte
	for i := range uint32(3) {
		var buffer bytes.Buffer
		check.Must(0, Encode(&buffer, "test", record{[]uint32{i, 7}}))(t)
		file = append(file, buffer.Bytes()...)
	}
	size := len(file) / 3
	for at := size; at < 2*size; at++ {
		damaged := slices.Clone(file)
		damaged[at] ^= 0x10
		scanner := Scanner{File: bytes.NewReader(damaged), Size: int64(len(file))}
		var seen []any
		for data, err := scanner.Next(); !errors.Is(err, io.EOF); data, err = scanner.Next() {
			if fault, ok := errors.AsType[*Fault](err); ok {
				seen = append(seen, fault.Offset)
				continue
			}
			var r record
			check.Must(0, check.Must(Split(data))(t).Decode(&r))(t)
			seen = append(seen, r.Values)
		}
		check.Same(t, fmt.Sprint("damage at ", at), seen, []any{"[0 7]", size, "[2 7]"})
	}
}
