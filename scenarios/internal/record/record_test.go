package record

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestACheckpointGivesBackItsSectionsOrIsRefusedWhole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.checkpoint")
	contents := map[string]string{"small": "abc", "large": strings.Repeat("0123456789", 300_000)}
	section := func(kind string) Section {
		return Section{kind, func(w io.Writer) error {
			_, err := io.WriteString(w, contents[kind])
			return err
		}}
	}
	check.Must(0, WriteCheckpoint(path, Head{StructureSeed: 7}, section("large"), section("small")))(t)
	saved := check.Must(OpenCheckpoint(path))(t)
	for kind, want := range contents {
		check.Same(t, kind, string(check.Must(io.ReadAll(saved.Section(kind)))(t)), want)
	}
	check.Same(t, "the seed", saved.StructureSeed, 7)
	check.Must(0, errors.Join(saved.Close(), os.Truncate(path, 2_000_000)))(t)
	_, err := OpenCheckpoint(path)
	check.Fails(t, err, "a.checkpoint")
}

func TestAChoiceListsItsCellsInOrder(t *testing.T) {
	check.Same(t, "all", choice{}.of(3).List(), "[0 1 2]")
	check.Same(t, "a range", choice{Range: &[2]int{1, 3}}.of(5).List(), "[1 2]")
	check.Same(t, "runs", choice{Only: []int{4, 0, 3}}.of(5).Runs(), "[0 1 3 5]")
	check.Same(t, "a list", choice{Only: []int{4, 0, 4}}.of(5).List(), "[0 4]")
}
