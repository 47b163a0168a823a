package files

import (
	"errors"
	"io"
	"os"
	"path/filepath"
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
