// Package snapshot saves, restores and hashes running state through one function that visits it, so that the
// three cannot drift apart. Numbers are written raw and little-endian, in the order of the visits.
package snapshot

import (
	"encoding"
	"errors"
	"io"
	"unsafe"

	"github.com/vermis/vermis/internal/ranks"
)

// Codec either saves or loads. The first error ends all further transfer.
type Codec struct {
	out io.Writer
	in  io.Reader
	err error

	ranks *ranks.Group // nil for a process on its own
}

// ErrMismatch means that saved state does not fit what it is loaded into.
var ErrMismatch = errors.New("the saved state does not fit this circuit")

// Saver returns a codec that writes.
func Saver(w io.Writer) *Codec { return &Codec{out: w} }

// Loader returns a codec that reads.
func Loader(r io.Reader) *Codec { return &Codec{in: r} }

// Loading reports whether the codec overwrites what it visits.
func (c *Codec) Loading() bool { return c.in != nil }

// Err returns the first error.
func (c *Codec) Err() error { return c.err }

// Fail makes all further visits do nothing, if err is not nil.
func (c *Codec) Fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// Plain is a type without pointers or padding.
type Plain interface {
	~bool | ~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~float32 | ~float64
}

// Bytes views values as their memory, which is little-endian on every supported machine.
func Bytes[T Plain](values []T) []byte {
	var one T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one)))
}

// View is the reverse of Bytes. The memory must be aligned.
func View[T Plain](data []byte) []T {
	var one T
	if len(data) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(one)))
}

// Array visits values whose number both sides know.
func Array[T Plain](c *Codec, values []T) {
	if c.ranks != nil && c.Loading() {
		c.loadOnAll(Bytes(values))
	} else if c.ranks.Leads() {
		c.transfer(Bytes(values))
	}
}

func (c *Codec) transfer(data []byte) {
	switch {
	case c.err != nil || len(data) == 0:
	case c.Loading():
		_, c.err = io.ReadFull(c.in, data)
	default:
		_, c.err = c.out.Write(data)
	}
}

// Value visits one value.
func Value[T Plain](c *Codec, value *T) { Array(c, unsafe.Slice(value, 1)) }

// List visits values whose number varies.
func List[T Plain](c *Codec, values *[]T) {
	n := int64(len(*values))
	Value(c, &n)
	if !c.Loading() {
		Array(c, *values)
		return
	}
	// Growing as the bytes come keeps a false length from exhausting memory.
	for *values = (*values)[:0]; n > 0 && c.err == nil; n -= 1 << 16 {
		part := make([]T, min(n, 1<<16))
		Array(c, part)
		*values = append(*values, part...)
	}
}

// Cells visits a list of cell numbers below limit.
func Cells(c *Codec, cells *[]uint32, limit int) {
	List(c, cells)
	for _, cell := range *cells {
		if int(cell) >= limit {
			*cells = nil
			c.Fail(ErrMismatch)
			return
		}
	}
}

// Marshaler is a value that has a binary form of its own, such as a running hash.
type Marshaler interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// Opaque visits a Marshaler.
func Opaque(c *Codec, value Marshaler) {
	data, err := value.MarshalBinary()
	c.Fail(err)
	List(c, &data)
	if c.Loading() && c.err == nil {
		c.Fail(value.UnmarshalBinary(data))
	}
}
