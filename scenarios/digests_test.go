package scenarios

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// A digest may change only where a wrong result is corrected.
func TestBundledScenariosKeepTheirDigests(t *testing.T) {
	var listed []string
	for line := range strings.Lines(string(check.Must(os.ReadFile("testdata/digests.txt"))(t))) {
		fields := strings.Fields(line)
		if len(fields) == 0 || fields[0] == "#" {
			continue
		}
		name := fields[0]
		digest := fields[1]
		slow := fields[2] == "slow"
		overrides := fields[3:]
		listed = append(listed, name)
		t.Run(name, func(t *testing.T) {
			if slow && os.Getenv("VERMIS_TEST_ALL") == "" {
				t.Skip("slow; set VERMIS_TEST_ALL=1")
			}
			t.Parallel()
			scenario := check.Must(LoadBundled(name, append(overrides, "expect={}")...))(t)
			check.Same(t, "the digest", check.Must(scenario.Run(t.Context(), Options{Threads: 1}))(t).Digest, digest)
		})
	}
	slices.Sort(listed)
	check.Same(t, "the scenarios with a digest", listed, Bundled())
}
