package cli

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/vermis/vermis/internal/files"
)

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// mayWrite refuses an output that would overwrite something, or has no folder, before any work is done.
func mayWrite(path string, force bool, keep ...string) error {
	info, err := os.Stat(filepath.Dir(path))
	switch {
	case path == "":
	case slices.ContainsFunc(keep, func(other string) bool { return files.Same(path, other) }):
		return usage("%s is also an input or another output; choose another name", path)
	case err != nil || !info.IsDir():
		return usage("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	case !force && exists(path):
		return usage("%s exists; use --force to replace it", path)
	}
	return nil
}
