package datafile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
)

var digits = regexp.MustCompile(`\d+`)

// SortNaturally orders names with their numbers by value, so that 2 comes before 10.
func SortNaturally(names []string) {
	keys := make(map[string]string, len(names))
	for _, name := range names {
		keys[name] = digits.ReplaceAllStringFunc(name, func(n string) string { return fmt.Sprintf("%020s", n) })
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), cmp.Compare(a, b)) })
}
