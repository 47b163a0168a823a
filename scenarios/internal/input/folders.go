package input

import (
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
)

// filesUnder lists the wanted files under one subfolder. It follows links, which data sets are often made of.
func filesUnder(f *datafile.Folder, folder, subfolder string, depth int,
	wanted func(name string) (bool, error)) (names []string, err error) {
	const deepest = 8 // which also ends a loop of links
	entries, err := os.ReadDir(f.Locate(path.Join(folder, subfolder)))
	if depth > deepest {
		err = fmt.Errorf("%s lies more than %d folders deep", path.Join(folder, subfolder), deepest)
	}
	for i := 0; err == nil && i < len(entries); i++ {
		switch name := path.Join(subfolder, entries[i].Name()); {
		case strings.HasPrefix(entries[i].Name(), "."):
		case f.IsFolder(path.Join(folder, name)):
			var inner []string
			inner, err = filesUnder(f, folder, name, depth+1, wanted)
			names = append(names, inner...)
		default:
			var take bool
			take, err = wanted(path.Join(folder, name))
			if take {
				names = append(names, name)
			}
		}
	}
	return names, err
}

// classesOf gives each file's subfolder, or nil if there are none.
func classesOf(names []string) (classes []string) {
	for _, name := range names {
		classes = append(classes, path.Dir(name))
	}
	if !slices.ContainsFunc(classes, func(class string) bool { return class != "." }) {
		return nil
	}
	return classes
}
