package project

import (
	"flag"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite docs/reference.md, and add to testdata/api.txt")

const module = "github.com/vermis/vermis/"

func goCommand(t *testing.T, environment []string, args ...string) string {
	t.Helper()
	cmd := exec.Command("go", args...)
	cmd.Dir = "../../.."
	cmd.Env = append(cmd.Environ(), environment...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, output)
	}
	return string(output)
}

// below lists the public packages that each may depend on, directly or through internal ones.
var below = map[string][]string{
	"cells/units": {},
	"cells":       {"cells/units"},
	"plasticity":  {"cells/units", "cells"},
	"circuit":     {"cells/units", "cells", "plasticity"},
	"recordings":  {},
	"scenarios":   {"cells/units", "cells", "plasticity", "circuit", "recordings"},
	"cmd/cli":     {"cells/units", "cells", "plasticity", "circuit", "recordings", "scenarios"},
}

func TestImportGraph(t *testing.T) {
	for line := range strings.Lines(goCommand(t, nil, "list", "-f", `{{.Name}} {{.ImportPath}} {{join .Deps " "}}`, "./...")) {
		fields := strings.Fields(strings.ReplaceAll(line, module, "@"))
		name := fields[1][1:]
		allowed, public := below[name]
		if !public && fields[0] != "main" && !strings.Contains(name, "internal/") {
			t.Errorf("%s is public, but has no place in the import graph", name)
		}
		for _, used := range fields[2:] {
			if used, ours := strings.CutPrefix(used, "@"); public && ours && !strings.Contains(used, "internal/") && !slices.Contains(allowed, used) {
				t.Errorf("%s depends on %s", name, used)
			}
		}
	}
}

// On arm64 the compiler fuses a product and a sum unless the product is converted, which would
// change results. Code that only reports, or that guesses at cost, may fuse.
func TestSimulationCodeHasNoFusedArithmetic(t *testing.T) {
	if os.Getenv("VERMIS_TEST_ALL") == "" {
		t.Skip("compiles for arm64, which is slow the first time; set VERMIS_TEST_ALL=1")
	}
	listing := goCommand(t, []string{"GOARCH=arm64", "GOOS=linux"}, "build", "-gcflags="+module+"...=-S", "./scenarios")
	fused := regexp.MustCompile(`(?m)\((\S+\.go:\d+)\)\s+FN?M(?:ADD|SUB)[SD]\s`).FindAllStringSubmatch(listing, -1)
	mayFuse := regexp.MustCompile(`/(theory/(read|noise)|circuit/(shards|storage_size)|stats/histogram|scenarios/predict)\.go`)
	for _, found := range fused {
		if !mayFuse.MatchString(found[1]) {
			t.Errorf("%s is fused", found[1])
		}
	}
	if len(fused) == 0 {
		t.Error("found nothing fused, not even where it is allowed, so the search is broken")
	}
}
