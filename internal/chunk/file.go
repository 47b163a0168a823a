package chunk

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/vermis/vermis/internal/files"
)

// File is a file of chunks being written, held locked so that no other run can write there.
type File struct {
	file *os.File
	mark Mark
}

// Mark is a place between two chunks.
type Mark struct{ Offset, Records int64 }

// Create starts a recording. Unless told to replace it, it fails with [os.ErrExist] if the file exists.
func Create(path string, replace bool) (*File, error) {
	flags := os.O_CREATE | os.O_EXCL
	if replace {
		flags = os.O_CREATE
	}
	return openAt(path, flags, Mark{})
}

// Continue reopens a recording at a mark from [File.Sync], and drops what follows the mark.
func Continue(path string, at Mark) (*File, error) { return openAt(path, 0, at) }

func openAt(path string, flags int, at Mark) (*File, error) {
	file, err := files.OpenLocked(path, flags)
	if err != nil {
		return nil, err
	}
	w := &File{file: file, mark: at}
	if err := w.rewind(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return w, nil
}

func (w *File) rewind() error {
	info, err := w.file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	scanner := Scanner{File: w.file, Size: min(info.Size(), w.mark.Offset)}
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

// Write appends one whole chunk at once, so that a crash loses none that came before.
func (w *File) Write(chunk []byte) (int, error) {
	n, err := w.file.Write(chunk)
	if err == nil {
		w.mark = Mark{w.mark.Offset + int64(n), w.mark.Records + 1}
	}
	return n, err
}

// Mark is the place reached.
func (w *File) Mark() Mark { return w.mark }

// CopyAfter copies out the chunks that follow a mark.
func (w *File) CopyAfter(at Mark, out io.Writer) error {
	_, err := io.Copy(out, io.NewSectionReader(w.file, at.Offset, w.mark.Offset-at.Offset))
	return err
}

// ReplaceAfter puts other chunks in the place of those that follow a mark. The file then has so many in all.
func (w *File) ReplaceAfter(at Mark, chunks io.Reader, records int64) error {
	w.mark = at
	if err := w.rewind(); err != nil {
		return err
	}
	size, err := io.Copy(w.file, chunks)
	w.mark = Mark{at.Offset + size, records}
	return err
}

// Records is the number of chunks in the file.
func (w *File) Records() int64 { return w.mark.Records }

// Sync waits until all that was written is on the disk, and returns the place reached.
func (w *File) Sync() (Mark, error) {
	if info, err := w.file.Stat(); err != nil || !info.Mode().IsRegular() {
		return w.mark, err
	}
	return w.mark, w.file.Sync()
}

// Close syncs and closes the file.
func (w *File) Close() error {
	_, err := w.Sync()
	return errors.Join(err, w.file.Close())
}
