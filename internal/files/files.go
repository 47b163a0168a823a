// Package files writes files so that a crash or a second writer cannot spoil them.
package files

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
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

const partial, markLength = ".partial", 12

// Replace writes a file beside its place and then renames it, so that the path always holds either
// all of the old contents or all of the new.
func Replace(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", path)
	}
	// Each writer has a name of its own, since some clusters have no locks, or none across machines.
	file, err := os.OpenFile(path+"."+rand.Text()[:markLength]+partial, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o666)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	err = write(buffered)
	if err == nil {
		err = errors.Join(buffered.Flush(), file.Sync())
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // not every system can sync a folder
		return folder.Close()
	}
	return nil
}

// RemoveLeftovers removes what killed writers of a path have left. The caller must be its only writer.
func RemoveLeftovers(path string) {
	folder, name := filepath.Split(path)
	entries, _ := os.ReadDir(filepath.Clean(folder))
	for _, entry := range entries {
		rest, own := strings.CutPrefix(entry.Name(), name+".")
		if own && len(rest) == markLength+len(partial) && strings.HasSuffix(rest, partial) {
			_ = os.Remove(folder + entry.Name()) // it only takes up room
		}
	}
}

// Same reports whether two paths lead to one file, which need not exist yet.
func Same(a, b string) bool {
	first, err := os.Stat(a)
	second, other := os.Stat(b)
	return a != "" && filepath.Clean(a) == filepath.Clean(b) || err == nil && other == nil && os.SameFile(first, second)
}
