package project

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// layers are the top folders, the lowest first. Imports run only downward.
var layers = []string{"internal", "recordings", "cells", "plasticity", "circuit", "scenarios", "cmd", "docs"}

// public lists the packages whose API is promised.
var public = []string{"cells/units", "cells", "plasticity", "circuit", "recordings", "recordings/analysis",
	"scenarios", "cmd/cli"}

// everyLayer may import this, as all of them speak in quantities.
const everyLayer = "cells/units"

func layerOf(name string) int {
	top, _, _ := strings.Cut(name, "/")
	return slices.Index(layers, top)
}

// importGraph gives the project's own imports of each package, and the packages that are programs.
func importGraph(t *testing.T) (imports map[string][]string, programs []string) {
	imports = map[string][]string{}
	for line := range strings.Lines(goCommand(t, nil, "list", "-f", `{{.Name}} {{.ImportPath}} {{join .Imports " "}}`,
		"./...")) {
		fields := strings.Fields(line)
		name := strings.TrimPrefix(fields[1], module)
		if fields[0] == "main" {
			programs = append(programs, name)
		}
		imports[name] = nil
		for _, used := range fields[2:] {
			if used, ours := strings.CutPrefix(used, module); ours {
				imports[name] = append(imports[name], used)
			}
		}
	}
	return imports, programs
}

func TestImportsRunDownTheLayers(t *testing.T) {
	imports, programs := importGraph(t)
	for name, uses := range imports {
		hidden := strings.Contains(name, "internal/") || slices.Contains(programs, name)
		if layerOf(name) < 0 || !hidden && !slices.Contains(public, name) {
			t.Errorf("%s is in no layer, or is public without being listed", name)
		}
		for _, used := range uses {
			if used != everyLayer && layerOf(used) > layerOf(name) || name == everyLayer {
				t.Errorf("%s imports %s, which is above it", name, used)
			}
		}
	}
}

// A shared package must serve two layers, or another shared package.
func TestAPackageWithOneUserLivesUnderIt(t *testing.T) {
	imports, _ := importGraph(t)
	for name := range imports {
		if layerOf(name) != 0 || name == "internal/check" || strings.HasSuffix(name, "test") { // which only tests import
			continue
		}
		users := map[int]bool{}
		for user, uses := range imports {
			if slices.Contains(uses, name) {
				users[layerOf(user)] = true
			}
		}
		if len(users) < 2 && !users[0] {
			t.Errorf("%s has only one user, and belongs under it", name)
		}
	}
}

func TestTheCircuitNamesNoKindOfCell(t *testing.T) {
	kind := regexp.MustCompile(`cells\.(Binary|Rate|Spiking|Level|Membrane|Source)\b|\.(Regulates|Activation|Input|TRef)\b`)
	for _, path := range check.Must(filepath.Glob("../../../circuit/internal/*/*.go"))(t) {
		if found := kind.Find(check.Must(os.ReadFile(path))(t)); found != nil && !strings.HasSuffix(path, "_test.go") {
			t.Errorf("%s knows of %s", path, found)
		}
	}
}

func TestTheStepLoopKnowsNoCellNoStoreAndNoRank(t *testing.T) {
	imports, _ := importGraph(t)
	allowed := []string{"cells/units", "internal/dynamics", "internal/firing", "internal/memory", "internal/pool",
		"internal/random", "internal/snapshot"}
	for _, used := range imports["circuit/internal/engine"] {
		if !slices.Contains(allowed, used) {
			t.Errorf("the engine imports %s", used)
		}
	}
	check.Same(t, "the engine is there", len(imports["circuit/internal/engine"]) > 0, true)
}
