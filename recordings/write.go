package recordings

import (
	"bytes"
	"fmt"
	"io"
	"sync"

	"github.com/vermis/vermis/internal/chunk"
)

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Write appends a record to a recording, in one call of w.Write. A recording starts with a [Header],
// and ends with an [End] whose Records counts all records before it.
func Write(w io.Writer, r Record) error {
	if !r.sound() {
		return fmt.Errorf("a %s record: %w", r.kind(), errUnsound)
	}
	buffer := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(buffer)
	if err := chunk.Encode(buffer, r.kind(), r); err != nil {
		return err
	}
	_, err := w.Write(buffer.Bytes())
	return err
}
