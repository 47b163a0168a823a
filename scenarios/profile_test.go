package scenarios

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// BenchmarkScenario is for profiles: VERMIS_PROFILE holds a scenario and any overrides.
func BenchmarkScenario(b *testing.B) {
	fields := strings.Fields(os.Getenv("VERMIS_PROFILE"))
	if len(fields) == 0 {
		fields = []string{"coba"}
	}
	s, err := Load(fields[0], fields[1:]...)
	for err == nil && b.Loop() {
		_, err = s.Run(b.Context(), Options{Output: filepath.Join(b.TempDir(), "run.vermis")})
	}
	if err != nil {
		b.Fatal(err)
	}
}
