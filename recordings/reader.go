package recordings

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/vermis/vermis/internal/chunk"
)

// Reading goes on past these two errors: every record that is yielded is whole and verified.
var (
	// ErrIncomplete means that the file has no end record: the run was cut short, or is still going.
	ErrIncomplete = errors.New("the recording is incomplete")
	// ErrDamaged means that part of the file failed its checks and was skipped.
	ErrDamaged = errors.New("the recording is damaged")
)

// Reader reads a recording.
type Reader struct {
	Header Header

	file       *os.File
	size, body int64
}

// Open opens a recording and reads its header.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file}
	if err := r.readHeader(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return r, nil
}

func (r *Reader) readHeader() error {
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	scanner := chunk.Scanner{File: r.file, Size: info.Size()}
	data, err := scanner.Next()
	if fault, ok := errors.AsType[*chunk.Fault](err); ok && !fault.Cut {
		return errors.New("not a Vermis recording, or its header is damaged")
	} else if ok || errors.Is(err, io.EOF) {
		return fmt.Errorf("%w: it ends before its header does", ErrIncomplete)
	} else if err != nil {
		return err
	}
	fields, err := chunk.Split(data)
	if err != nil || fields.Text("kind") != r.Header.kind() {
		return fmt.Errorf("not a Vermis recording: it begins with a %q record", fields.Text("kind"))
	}
	r.size, r.body = info.Size(), scanner.Offset
	err = fields.Decode(&r.Header)
	if r.Header.Format > Format {
		return fmt.Errorf("it has format %d, and this release reads up to %d; use a later Vermis", r.Header.Format, Format)
	}
	return err
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

// Records yields the selected records after the header, in order, skipping kinds that it does not
// know. Each call starts from the beginning. A nil record comes with an error.
func (r *Reader) Records(s Selection) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		scanner := chunk.Scanner{File: r.file, Size: r.size, Offset: r.body}
		filter := filter{Selection: s}
		fail := func(kind, cause error) bool { return yield(nil, fmt.Errorf("%s: %w: %w", r.file.Name(), kind, cause)) }
		ended, damaged := false, false
		for count := int64(1); ; count++ {
			record, err := next(&scanner)
			fault, isFault := errors.AsType[*chunk.Fault](err)
			switch end, isEnd := record.(*End); {
			case errors.Is(err, io.EOF):
				if !ended {
					fail(ErrIncomplete, errors.New("it has no end record"))
				}
				return
			case isFault && fault.Cut && !ended:
				fail(ErrIncomplete, err)
				return
			case isFault:
				damaged, filter.phase = true, nil
				if !fail(ErrDamaged, err) {
					return
				}
			case err != nil:
				yield(nil, err)
				return
			case isEnd:
				ended = true
				if end.Records != count && !damaged &&
					!fail(ErrDamaged, fmt.Errorf("it has %d of %d chunks", count, end.Records)) {
					return
				}
			}
			if record != nil && filter.keep(record) && !yield(record, nil) {
				return
			}
		}
	}
}

// next returns nil for a record of an unknown kind.
func next(scanner *chunk.Scanner) (Record, error) {
	offset := scanner.Offset
	data, err := scanner.Next()
	if err != nil {
		return nil, err
	}
	fields, err := chunk.Split(data)
	record := newRecord(fields.Text("kind"))
	if err != nil || record != nil && (fields.Decode(record) != nil || !record.sound()) {
		return nil, &chunk.Fault{Offset: offset, Length: int64(len(data))}
	}
	return record, nil
}

// ReadEnd checks a whole recording and returns its end record.
func ReadEnd(path string) (end *End, err error) {
	r, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	for record, err := range r.Records(Selection{Points: []int{}}) {
		if err != nil {
			return nil, err
		}
		if last, ok := record.(*End); ok {
			end = last
		}
	}
	return end, nil
}
