// Package memory knows how much memory there is, and allocates large arrays well.
package memory

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/snapshot"
)

// Large returns a zeroed array that the system is asked to back with huge pages, which makes
// scattered access to it much faster.
func Large[T snapshot.Plain](n int) []T {
	values := make([]T, n)
	if bytes := snapshot.Bytes(values); len(bytes) >= 3<<20 {
		preferHugePages(bytes)
	}
	return values
}

// Size words a number of bytes.
func Size(bytes float64) string {
	unit := "B"
	for _, next := range []string{"kB", "MB", "GB", "TB", "PB"} {
		if bytes < 999.5 {
			break
		}
		bytes, unit = bytes/1000, next
	}
	return fmt.Sprintf("%.3g %s", bytes, unit)
}

// Fits returns an error if the machine or container has less memory than is needed.
func Fits(needed float64) error {
	if limit := Limit(); needed > limit {
		return fmt.Errorf("needs about %s of memory, but only %s is available here", Size(needed), Size(limit))
	}
	return nil
}

// Parse reads a size such as "8GB", "1.5 G" or "512 MiB".
func Parse(text string) (float64, error) {
	parts := append(regexp.MustCompile(`^([\d.]+)\s*([KMGT])(I?)B?$`).FindStringSubmatch(strings.ToUpper(text)), "",
		"", "", "")
	size, err := strconv.ParseFloat(parts[1], 64)
	if err != nil || size <= 0 || size > 1e6 {
		return 0, fmt.Errorf("%q is not a size such as 8GB or 500MB", text)
	}
	return size * math.Pow(map[string]float64{"": 1000, "I": 1024}[parts[3]],
		float64(1+strings.Index("KMGT", parts[2]))), nil
}
