package scenarios

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

// The files v1-* were written by the first release, halfway through a run. The digests are those
// of its uninterrupted runs.
func TestCheckpointsOfFormatOneResume(t *testing.T) {
	for name, digest := range map[string]string{
		"v1-spiking.vermis": "2d307614a0c70160",
		"v1-levels.vermis":  "04a1745c667b708d",
	} {
		path := write(t, map[string]string{
			name:                 string(check.Must(os.ReadFile(filepath.Join("testdata", name)))(t)),
			name + ".checkpoint": string(check.Must(os.ReadFile(filepath.Join("testdata", name+".checkpoint")))(t)),
		})
		path = filepath.Join(filepath.Dir(path), name)
		want := record(t, check.Must(LoadRecorded(path))(t))
		check.Same(t, name, check.Must(Resume(t.Context(), Options{Output: path}))(t).Digest, digest)
		check.Same(t, name, read(t, path), want)
	}
}

// Between them, the two recordings have every kind of record.
func TestRecordingsOfFormatOneOpenWholeAndRunAgainAlike(t *testing.T) {
	kinds := map[string]bool{}
	for _, path := range []string{"../recordings/testdata/v1-spiking.vermis", "../recordings/testdata/v1-levels.vermis"} {
		reader, count := check.Must(recordings.Open(path))(t), 0
		for record, err := range reader.Records(recordings.Selection{}) {
			kinds[fmt.Sprintf("%T", check.Must(record, err)(t))] = true
			count++
		}
		check.Must(0, reader.Close())(t)
		check.Same(t, path, count, check.Must(recordings.ReadEnd(path))(t).Records)
		check.Same(t, path, record(t, check.Must(LoadRecorded(path))(t)), read(t, path))
	}
	check.Same(t, "kinds after the header", len(kinds), 12)
}
