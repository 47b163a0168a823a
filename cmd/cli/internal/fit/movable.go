package fit

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/vermis/vermis/recordings"
)

// movable gives a recording's scenario with absolute paths to its input files, so that it runs from any folder.
func movable(header recordings.Header, recording string) string {
	folder, text := header.Folder, header.Scenario
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(filepath.Dir(recording), folder)
	}
	if len(header.Inputs) == 0 {
		return text
	}
	var root map[string]any
	if toml.Unmarshal([]byte(text), &root) != nil {
		return text
	}
	anchor(root, folder)
	if anchored, err := toml.Marshal(root); err == nil {
		return string(anchored)
	}
	return text
}

// anchor makes the paths in a table absolute. Those that lie in a folder that their table names move with that.
func anchor(value any, folder string) {
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			anchor(item, folder)
		}
	case map[string]any:
		keys := []string{"file", "labels", "positions", "spikes", "events", "course", "start_from"}
		if v["folder"] != nil {
			keys = []string{"folder"}
		}
		for key, item := range v {
			if path, isText := item.(string); isText && slices.Contains(keys, key) && !filepath.IsAbs(path) && !strings.ContainsAny(path[:min(len(path), 1)], "~$") {
				v[key] = filepath.Join(folder, path)
			}
			anchor(item, folder)
		}
	}
}
