// Package files writes files so that a crash or a second writer cannot spoil them.
package files

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// ErrBusy means that another process is writing the file.
var ErrBusy = errors.New("another run is writing this file")

// OpenLocked opens a file for reading and writing, and holds it against others until it is closed.
func OpenLocked(path string, flags int) (*os.File, error) {
	file, err := os.OpenFile(path, flags|os.O_RDWR, 0o666)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && isHeld(file) {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, ErrBusy), file.Close())
	}
	return file, nil
}

// Replace writes a file beside its place and then renames it, so that the path always holds either
// all of the old contents or all of the new.
func Replace(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", path)
	}
	file, err := OpenLocked(path+".partial", os.O_CREATE)
	if err != nil {
		return err
	}
	// Whoever held the lock before may have renamed this very file into place meanwhile.
	if opened, err := file.Stat(); err == nil {
		if named, err := os.Stat(file.Name()); err != nil || !os.SameFile(opened, named) {
			return errors.Join(fmt.Errorf("%s: %w", path, ErrBusy), file.Close())
		}
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	err = file.Truncate(0)
	if err == nil {
		err = write(buffered)
	}
	if err == nil {
		err = errors.Join(buffered.Flush(), file.Sync())
	}
	if err != nil {
		return errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	if err := closeAs(file, path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // not every system can sync a folder
		return folder.Close()
	}
	return nil
}

// Same reports whether two paths lead to one file, which need not exist yet.
func Same(a, b string) bool {
	first, err := os.Stat(a)
	second, other := os.Stat(b)
	return a != "" && filepath.Clean(a) == filepath.Clean(b) || err == nil && other == nil && os.SameFile(first, second)
}
