package recordings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/vermis/vermis/internal/chunk"
	"github.com/vermis/vermis/internal/files"
)

// Writer appends records to a file, which it holds locked so that no other run can write there.
type Writer struct {
	file   *os.File
	mark   Mark
	buffer bytes.Buffer
}

// Mark is a place between two records.
type Mark struct{ Offset, Records int64 }

// Create starts a recording. Unless told to replace it, it fails with [os.ErrExist] if the file exists.
func Create(path string, replace bool) (*Writer, error) {
	flags := os.O_CREATE | os.O_EXCL
	if replace {
		flags = os.O_CREATE
	}
	return openAt(path, flags, Mark{})
}

// Continue reopens a recording at a mark from [Writer.Sync], and drops what follows the mark.
func Continue(path string, at Mark) (*Writer, error) { return openAt(path, 0, at) }

func openAt(path string, flags int, at Mark) (*Writer, error) {
	file, err := files.OpenLocked(path, flags)
	if err != nil {
		return nil, err
	}
	w := &Writer{file: file, mark: at}
	if err := w.rewind(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return w, nil
}

func (w *Writer) rewind() error {
	info, err := w.file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	scanner := chunk.Scanner{File: w.file, Size: min(info.Size(), w.mark.Offset)}
	for range w.mark.Records {
		if _, err := scanner.Next(); err != nil {
			return fmt.Errorf("the part before the checkpoint is not whole: %w", err)
		}
	}
	if scanner.Offset != w.mark.Offset {
		return errors.New("the checkpoint is of another recording")
	}
	if err := w.file.Truncate(w.mark.Offset); err != nil {
		return err
	}
	_, err = w.file.Seek(w.mark.Offset, io.SeekStart)
	return err
}

// Write appends a record at once, so that a crash loses none that came before. It counts the
// records for an [End].
func (w *Writer) Write(r Record) error {
	if !r.sound() {
		return fmt.Errorf("a %s record: %w", r.kind(), errUnsound)
	}
	if end, ok := r.(*End); ok {
		end.Records = w.mark.Records
	}
	if err := chunk.Encode(&w.buffer, r.kind(), r); err != nil {
		return err
	}
	if _, err := w.file.Write(w.buffer.Bytes()); err != nil {
		return err
	}
	w.mark = Mark{w.mark.Offset + int64(w.buffer.Len()), w.mark.Records + 1}
	return nil
}

// Sync waits until all that was written is on the disk, and returns the place reached.
func (w *Writer) Sync() (Mark, error) {
	if info, err := w.file.Stat(); err != nil || !info.Mode().IsRegular() {
		return w.mark, err
	}
	return w.mark, w.file.Sync()
}

// Close syncs and closes the file.
func (w *Writer) Close() error {
	_, err := w.Sync()
	return errors.Join(err, w.file.Close())
}
