package input

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// NEST writes a file for each thread, named LABEL-RECORDER-THREAD.dat or .gdf.
var threadFile = regexp.MustCompile(`^(.*-\d+)-\d+(\.(?:dat|gdf)(?:\.gz)?)$`)

// spikeTable reads one file, or all the files of one recorder as one table. It returns nil if they are empty.
func (r *Reader) spikeTable(spec SpikesFile, roles ...*role) (*datafile.Table, error) {
	names, err := r.spikeFiles(spec.File)
	if err != nil {
		return nil, err
	}
	var tables []*datafile.Table
	for _, name := range names {
		t, err := r.table(name, spec.Layout, roles...)
		if errors.Is(err, datafile.ErrNoRows) && slices.Contains([]string{".gdf", ".ras", ".dat"}, formatOf(name)) {
			continue // these need have no header, so that is how silent cells are saved
		} else if err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}
	switch len(tables) {
	case 0:
		return nil, nil
	case 1:
		return tables[0], nil
	}
	return datafile.Join(filepath.Join(filepath.Dir(tables[0].Name), "*"+formatOf(tables[0].Name)), tables)
}

// spikeFiles lists the files that a name, a pattern or a folder stands for.
func (r *Reader) spikeFiles(name string) ([]string, error) {
	if r.Folder.IsFolder(name) {
		return r.recorderFiles(name)
	}
	folder, base := filepath.Split(name)
	if strings.Contains(base, "*") {
		names := r.filesIn(folder, func(file string) bool {
			fits, _ := filepath.Match(base, file)
			return fits
		})
		if names == nil {
			return nil, fmt.Errorf("no file fits %s", name)
		}
		return names, nil
	}
	if own := threadFile.FindStringSubmatch(base); own != nil {
		all := r.filesIn(folder, func(file string) bool {
			other := threadFile.FindStringSubmatch(file)
			return other != nil && other[1] == own[1]
		})
		if len(all) > 1 {
			r.warn("file", "%s is one of %d files that NEST wrote, each with a share of the spikes; %q reads them all",
				name, len(all), folder+own[1]+"-*"+own[2])
		}
	}
	return []string{name}, nil
}

func (r *Reader) recorderFiles(folder string) ([]string, error) {
	names := r.filesIn(folder, func(file string) bool { return formatOf(file) == ".dat" || formatOf(file) == ".gdf" })
	recorders := map[string]bool{}
	for _, name := range names {
		recorders[threadFile.ReplaceAllString(name, "$1-*$2")] = true
	}
	switch len(recorders) {
	case 0:
		return nil, fmt.Errorf("the folder %s holds neither Phy's params.py nor NEST's .dat or .gdf files", folder)
	case 1:
		return names, nil
	}
	return nil, fmt.Errorf("the folder %s holds the files of several recorders; choose from %q", folder,
		schema.Names(recorders))
}

func (r *Reader) filesIn(folder string, wanted func(file string) bool) (names []string) {
	entries, _ := os.ReadDir(r.Folder.Locate(cmp.Or(folder, "."))) // a folder that cannot be read holds nothing
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") && wanted(entry.Name()) {
			names = append(names, filepath.Join(folder, entry.Name()))
		}
	}
	return names
}
