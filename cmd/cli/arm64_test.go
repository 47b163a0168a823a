package cli

import (
	"path/filepath"
	"runtime"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestDigestsAreEqualOnArm64(t *testing.T) {
	t.Parallel()
	check.Slow(t) // as it compiles for arm64
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux, for qemu")
	}
	need(t, onPath("qemu-aarch64"), "qemu-user")
	program := filepath.Join(t.TempDir(), "vermis")
	in(t, inRepository("."), "GOARCH=arm64", "go", "build", "-o", program, "./cmd/vermis")
	for _, scenario := range []string{"scenarios/testdata/equations.toml", "scenarios/testdata/spiking.toml",
		"scenarios/testdata/levels.toml", "scenarios/testdata/rules.toml", "scenarios/testdata/delays.toml",
		"scenarios/testdata/chip.toml", "python/tests/brian_models.toml"} {
		want := digestOf(t, in(t, t.TempDir(), "vermis", "run", "--json", inRepository(scenario)))
		got := digestOf(t, in(t, t.TempDir(), "qemu-aarch64", program, "run", "--json", inRepository(scenario)))
		if got != want {
			t.Errorf("%s has the digest %s on arm64, not %s", scenario, got, want)
		}
	}
}
