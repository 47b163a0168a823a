package recordings

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/vermis/vermis/internal/chunk"
)

// spare keeps a buffer between calls. A sync.Pool would drop it at each collection, and the garbage
// would raise the peak memory of long runs.
var spare atomic.Pointer[bytes.Buffer]

// Write appends a record to a recording, in one call of w.Write. A recording starts with a [Header],
// and ends with an [End] whose Records counts all records before it.
func Write(w io.Writer, r Record) error {
	if !r.sound() {
		return fmt.Errorf("a %s record: %w", r.kind(), errUnsound)
	}
	buffer := cmp.Or(spare.Swap(nil), new(bytes.Buffer))
	defer spare.Store(buffer)
	if err := chunk.Encode(buffer, r.kind(), r); err != nil {
		return err
	}
	_, err := w.Write(buffer.Bytes())
	return err
}
