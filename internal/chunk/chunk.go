// Package chunk frames recordings and checkpoints: a plain run of msgpack maps, each of which
// begins with its size and ends with its checksum, both at fixed places.
package chunk

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"reflect"

	"github.com/vmihailenco/msgpack/v5"
)

const (
	sizeKey  = "\xa4size\xce"
	crcKey   = "\xa5crc32\xce"
	map16    = 0xde
	headSize = 3 + len(sizeKey) + 4
	tailSize = len(crcKey) + 4
	// Largest bounds a chunk. Data chunks are a few MiB at most; a header holds a whole scenario.
	Largest = 64 << 20
)

// Encode replaces the buffer's contents by a struct as a chunk. Slices of numbers become bin.
func Encode(buffer *bytes.Buffer, kind string, record any) error {
	v := reflect.Indirect(reflect.ValueOf(record))
	entries := v.NumField() + 3
	buffer.Reset()
	buffer.Write([]byte{map16, byte(entries >> 8), byte(entries)})
	buffer.WriteString(sizeKey + "\x00\x00\x00\x00")
	e := msgpack.NewEncoder(buffer)
	e.SetSortMapKeys(true)
	e.UseCompactInts(true)
	e.SetCustomStructTag("json")
	err := e.EncodeMulti("kind", kind)
	for i := 0; i < v.NumField() && err == nil; i++ {
		value := v.Field(i).Interface()
		if isColumn(v.Field(i).Type()) {
			value = columnBytes(v.Field(i))
		}
		err = e.EncodeMulti(keyOf(v.Type().Field(i)), value)
	}
	if err != nil {
		return err
	}
	size := buffer.Len() + tailSize
	if size > Largest {
		return fmt.Errorf("a %s record of %d bytes is too large", kind, size)
	}
	binary.BigEndian.PutUint32(buffer.Bytes()[headSize-4:], uint32(size))
	buffer.WriteString(crcKey)
	buffer.Write(binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(buffer.Bytes())))
	return nil
}

// Fault is a stretch of a file that is no whole chunk.
type Fault struct {
	Offset, Length int64
	Cut            bool // the file ends before the chunk does
}

func (f *Fault) Error() string {
	if f.Cut {
		return fmt.Sprintf("the file ends within the chunk at byte %d", f.Offset)
	}
	return fmt.Sprintf("the chunk at byte %d is damaged (%d bytes skipped)", f.Offset, f.Length)
}

// Scanner reads a file's chunks in turn.
type Scanner struct {
	File   io.ReaderAt
	Size   int64
	Offset int64
	buffer []byte
}

// Next returns a verified chunk, valid until the next call. After a *Fault it can be called again,
// and goes on with the next whole chunk. It ends with io.EOF.
func (s *Scanner) Next() ([]byte, error) {
	if s.Offset >= s.Size {
		return nil, io.EOF
	}
	data, cut, err := s.at(s.Offset)
	if data != nil || err != nil {
		s.Offset += int64(len(data))
		return data, err
	}
	fault := &Fault{Offset: s.Offset}
	if s.Offset, err = s.findNext(s.Offset + 1); err != nil {
		return nil, err
	}
	fault.Length = s.Offset - fault.Offset
	fault.Cut = cut && s.Offset == s.Size
	return nil, fault
}

func (s *Scanner) at(offset int64) (data []byte, cut bool, err error) {
	var head [headSize]byte
	if s.Size-offset < int64(headSize) {
		return nil, true, nil
	}
	if _, err := s.File.ReadAt(head[:], offset); err != nil {
		return nil, false, err
	}
	size := int64(binary.BigEndian.Uint32(head[headSize-4:]))
	if head[0] != map16 || string(head[3:headSize-4]) != sizeKey || size < int64(headSize+tailSize) || size > Largest {
		return nil, false, nil
	}
	if size > s.Size-offset {
		return nil, true, nil
	}
	if int64(cap(s.buffer)) < size {
		s.buffer = make([]byte, size)
	}
	data = s.buffer[:size]
	if _, err := s.File.ReadAt(data, offset); err != nil {
		return nil, false, err
	}
	if crc32.ChecksumIEEE(data[:size-4]) != binary.BigEndian.Uint32(data[size-4:]) {
		return nil, false, nil
	}
	return data, false, nil
}

func (s *Scanner) findNext(from int64) (int64, error) {
	block, falseStarts := make([]byte, 1<<16), 0
	for from += 3; from+int64(headSize) < s.Size && falseStarts < 100; {
		part := block[:min(int64(len(block)), s.Size-from)]
		if _, err := s.File.ReadAt(part, from); err != nil {
			return 0, err
		}
		i := bytes.Index(part, []byte(sizeKey))
		if i < 0 {
			from += int64(len(part) - len(sizeKey))
			continue
		}
		if data, _, err := s.at(from + int64(i) - 3); data != nil || err != nil {
			return from + int64(i) - 3, err
		}
		from += int64(i) + 1
		falseStarts++
	}
	return s.Size, nil
}
