package scenarios

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	recording "github.com/vermis/vermis/scenarios/internal/record"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

// fixture copies a recording that was stopped halfway, with its checkpoint and the input files that it may need.
func fixture(t *testing.T, name string) string {
	files := map[string]string{}
	for _, file := range []string{name, name + ".checkpoint"} {
		files[file] = string(check.Must(os.ReadFile(filepath.Join("testdata", file)))(t))
	}
	folder := check.Folder(t, files)
	check.Must(0, os.CopyFS(filepath.Join(folder, "events"), os.DirFS("testdata/events")))(t)
	return filepath.Join(folder, name)
}

// The files v1-* are in checkpoint format 1, and the others in format 2: v2-* of release 1.1, and v3-* of release 1.2.
// The digests are those of their release's uninterrupted runs.
func TestCheckpointsOfEveryFormatResume(t *testing.T) {
	t.Parallel()
	for name, digest := range map[string]string{
		"v1-uncoupled.vermis":  "c666103a86a07b85",
		"v1-levels.vermis":     "04a1745c667b708d",
		"v2-supplement.vermis": "2bd6a97937bd8384",
		"v2-equations.vermis":  "4462769ab8d4495a",
		"v2-delays.vermis":     "d715af2c3b090f07",
		"v2-rules.vermis":      "4adb29df1a701c8d",
		"v2-chip.vermis":       "d42cfa0ba5c15991",
		"v3-zones.vermis":      "10c1388cd9c77989",
		"v3-synapses.vermis":   "9400d68068245402",
		"v3-trials.vermis":     "e1acdcbf3d6c598d",
	} {
		path := fixture(t, name)
		want := record(t, check.Must(LoadRecorded(path))(t))
		check.Same(t, name, check.Must(Resume(t.Context(), Options{Output: path}))(t).Digest, digest)
		check.Same(t, name, read(t, path), want)
	}
}

// This circuit has gap junctions and repeated spikes, whose results have been corrected. So it goes on
// otherwise than in its release, but from the very state that was saved.
func TestACheckpointOfACorrectedCircuitLoadsWhole(t *testing.T) {
	path := fixture(t, "v1-spiking.vermis")
	saved := check.Must(recording.OpenCheckpoint(path + ".checkpoint"))(t)
	state := check.Must(io.ReadAll(saved.Section("circuit")))(t)
	check.Must(0, saved.Close())(t)
	s := check.Must(LoadRecorded(path))(t)
	c := check.Must(s.inner.Build())(t)
	defer c.Close()
	var again bytes.Buffer
	check.Must(0, errors.Join(c.Load(bytes.NewReader(state)), c.Save(&again)))(t)
	check.Same(t, "whether the state is unchanged", bytes.Equal(again.Bytes(), state), true)

	check.Must(Resume(t.Context(), Options{Output: path}))(t)
	check.Same(t, "the fibers' spikes", read(t, path).Spikes["mossy"][:500], record(t, s).Spikes["mossy"][:500])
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
		if !strings.Contains(path, "spiking") { // whose gap junctions have been corrected
			check.Same(t, path, record(t, check.Must(LoadRecorded(path))(t)), read(t, path))
		}
	}
	check.Same(t, "kinds after the header", len(kinds), 12)
}

// The state was saved 300 steps before the end of the recording, and after many actions.
func TestADrivenRecordingRunsAgainAndItsStateGoesOn(t *testing.T) {
	const path = "testdata/v2-driven.vermis"
	want := read(t, path)
	check.Same(t, "the run", fmt.Sprint(record(t, check.Must(LoadRecorded(path))(t))), fmt.Sprint(want))

	simulation, again := start(t, load(t, looped), 1)
	succeed(t, simulation.Restore("testdata/v2-driven.state"), simulation.Step(t.Context(), 300))
	check.Same(t, "the digest", check.Must(simulation.Close())(t).Digest, check.Must(recordings.ReadEnd(path))(t).Digest)
	check.Same(t, "the spikes", read(t, again).Spikes, want.Spikes)
}
