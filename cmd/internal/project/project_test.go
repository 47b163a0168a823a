package project

import (
	"flag"
	"os/exec"
	"regexp"
	"testing"

	"github.com/vermis/vermis/internal/check"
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

// On arm64 the compiler fuses a product and a sum unless the product is converted, which would
// change results. Code that only reports, or that guesses at cost, may fuse.
func TestSimulationCodeHasNoFusedArithmetic(t *testing.T) {
	check.Slow(t) // as it compiles for arm64
	listing := goCommand(t, []string{"GOARCH=arm64", "GOOS=linux"}, "build", "-gcflags="+module+"...=-S", "./scenarios")
	fused := regexp.MustCompile(`(?m)\((\S+\.go:\d+)\)\s+FN?M(?:ADD|SUB)[SD]\s`).FindAllStringSubmatch(listing, -1)
	mayFuse := regexp.MustCompile(`/(theory/\w+|plan/(shards|storage_size|partitions|bundles)|stats/histogram)\.go`)
	for _, found := range fused {
		if !mayFuse.MatchString(found[1]) {
			t.Errorf("%s is fused", found[1])
		}
	}
	if len(fused) == 0 {
		t.Error("found nothing fused, not even where it is allowed, so the search is broken")
	}
}
