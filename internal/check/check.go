// Package check has the few assertions that the tests of all packages share. Only tests import it.
package check

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Must ends the test on an error: Must(os.ReadFile(path))(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// Same compares two values as they print.
func Same(t testing.TB, what string, got, want any) {
	t.Helper()
	if a, b := fmt.Sprint(got), fmt.Sprint(want); a != b {
		t.Errorf("%s:\n got %.600s\nwant %.600s", what, a, b)
	}
}

// Near compares two numbers. NaN is near nothing.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

// Fails wants an error whose message holds every given part.
func Fails(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error about %q", err, part)
		}
	}
}

// Folder puts files, by their paths, into a new folder.
func Folder(t testing.TB, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, contents := range files {
		path := filepath.Join(folder, name)
		Must(0, errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(contents), 0o666)))(t)
	}
	return folder
}

// All reports whether the slow tests are to run too, as they do in CI.
func All() bool { return os.Getenv("VERMIS_TEST_ALL") != "" }

// Slow skips a test unless all are to run.
func Slow(t testing.TB) {
	t.Helper()
	if !All() {
		t.Skip("is slow; VERMIS_TEST_ALL=1 runs it")
	}
}

// BeforeRelease skips a test that is too slow even for CI.
func BeforeRelease(t testing.TB) {
	t.Helper()
	if os.Getenv("VERMIS_TEST_ALL") != "release" {
		t.Skip("is too slow for CI; .ci/release runs it")
	}
}
