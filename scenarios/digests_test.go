package scenarios

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// A digest may change only where a wrong result is corrected.
func TestBundledScenariosKeepTheirDigestsAndMeetTheirExpectations(t *testing.T) {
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
			if slow {
				check.Slow(t)
			}
			t.Parallel()
			if len(overrides) > 0 { // which leave the expectations behind
				overrides = append(overrides, "expect={}")
			}
			outcome := check.Must(check.Must(LoadBundled(name, overrides...))(t).Run(t.Context(), Options{Threads: 1}))(t)
			check.Same(t, "the digest", outcome.Digest, digest)
			holdToExpectations(t, outcome.Results, len(overrides) == 0)
		})
	}
	slices.Sort(listed)
	check.Same(t, "the scenarios with a digest", listed, Bundled())
}
