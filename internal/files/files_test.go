package files

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestAFailedReplacementLeavesTheOldFileAndNothingElse(t *testing.T) {
	folder := check.Folder(t, map[string]string{"a": "old"})
	path := filepath.Join(folder, "a")
	for _, c := range []struct {
		err  error
		want string
	}{{errors.New("the disk is full"), "old"}, {nil, "new"}} {
		err := Replace(path, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			return errors.Join(err, c.err)
		})
		check.Same(t, "the error", err, c.err)
		check.Same(t, "the file", string(check.Must(os.ReadFile(path))(t)), c.want)
		check.Same(t, "files in the folder", len(check.Must(os.ReadDir(folder))(t)), 1)
	}
}

func TestAFileHasOneWriterAtATime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	first := check.Must(OpenLocked(path, os.O_CREATE))(t)
	_, err := OpenLocked(path, 0)
	check.Fails(t, err, ErrBusy.Error())
	check.Must(0, first.Close())(t)
	check.Must(0, check.Must(OpenLocked(path, 0))(t).Close())(t)
}

func TestWritersAtOnceAllSucceedAndLeaveOneWholeFile(t *testing.T) {
	folder := check.Folder(t, map[string]string{"a.ABCDEFGHIJKL.partial": "of a killed writer"})
	path := filepath.Join(folder, "a")
	const writers = 8
	var begun, done sync.WaitGroup
	begun.Add(writers)
	for i := range writers {
		done.Go(func() {
			err := Replace(path, func(w io.Writer) error {
				begun.Done()
				begun.Wait()
				_, err := io.WriteString(w, strings.Repeat(fmt.Sprint(i), 100_000))
				return err
			})
			check.Same(t, "the error", err, nil)
		})
	}
	done.Wait()
	data := check.Must(os.ReadFile(path))(t)
	check.Same(t, "bytes of the first writer", bytes.Count(data, data[:1]), 100_000)
	RemoveLeftovers(path)
	check.Same(t, "files in the folder", len(check.Must(os.ReadDir(folder))(t)), 1)
}
