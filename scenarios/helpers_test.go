package scenarios

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

const (
	spikingTop = "format = 1\ndynamics = \"spiking\"\n"
	binaryTop  = "format = 1\ndynamics = \"binary\"\n"
)

// A circuit uses no more threads than there are cores, so the tests pretend to have seven.
func TestMain(m *testing.M) {
	if os.Getenv("VERMIS_PROFILE") == "" {
		runtime.GOMAXPROCS(7)
	}
	m.Run()
}

// write puts files into a new folder, and returns the path of its s.toml.
func write(t testing.TB, files map[string]string) string {
	return filepath.Join(check.Folder(t, files), "s.toml")
}

func load(t testing.TB, text string, overrides ...string) *Scenario {
	t.Helper()
	return check.Must(Load(write(t, map[string]string{"s.toml": text}), overrides...))(t)
}

// recorded is all of a recording, however it was cut into chunks.
type recorded struct {
	Digest   string
	Probes   int
	Measures map[string]float64
	Spikes   map[string][][2]int64 // step and cell
	Values   map[string][]float64  // of variables, of the last weights, and of measures by trial
}

func read(t testing.TB, path string) recorded {
	t.Helper()
	reader := check.Must(recordings.Open(path))(t)
	defer func() { check.Must(0, reader.Close())(t) }()
	all := recorded{Measures: map[string]float64{}, Spikes: map[string][][2]int64{}, Values: map[string][]float64{}}
	add := func(name string, values []float32) {
		for _, x := range values {
			all.Values[name] = append(all.Values[name], float64(x))
		}
	}
	weightsAt := map[string]int64{}
	for record, err := range reader.Records(recordings.Selection{}) {
		switch r := check.Must(record, err)(t).(type) {
		case *recordings.Spikes:
			for i, cell := range r.Cell {
				all.Spikes[r.Cells] = append(all.Spikes[r.Cells], [2]int64{r.Start + int64(r.Step[i]), int64(cell)})
			}
		case *recordings.Samples:
			add(r.Of+"."+r.Variable, r.Value)
		case *recordings.Weights:
			if weightsAt[r.Projection] != r.Step {
				weightsAt[r.Projection] = r.Step
				all.Values[r.Projection] = nil
			}
			add(r.Projection, r.Weight)
		case *recordings.Measure:
			all.Values[r.Phase+"."+r.Name] = append(all.Values[r.Phase+"."+r.Name], r.Value...)
		case *recordings.Trials:
			for _, probe := range r.Probe {
				if probe > 0 {
					all.Probes++
				}
			}
		case *recordings.Image:
			add("images", slices.Concat(r.Cue, r.Recalled, r.Stored))
		case *recordings.Curve:
			all.Values[r.Phase+"."+r.Name+" curve"] = r.Y
		case *recordings.End:
			all.Digest = r.Digest
			for _, result := range r.Results {
				all.Measures[result.Name] = result.Value
			}
		}
	}
	return all
}

func record(t testing.TB, s *Scenario) recorded {
	t.Helper()
	path := filepath.Join(t.TempDir(), "run.vermis")
	check.Must(s.Run(t.Context(), Options{Output: path, Threads: 2}))(t)
	return read(t, path)
}

// refused checks that a scenario is bad input, with a message that holds every given part.
func refused(t testing.TB, path string, overrides []string, parts ...string) {
	t.Helper()
	s, err := Load(path, overrides...)
	if err == nil {
		_, err = s.Check()
	}
	if _, bad := errors.AsType[*InputError](err); !bad {
		t.Errorf("%v: got %v, want bad input about %q", overrides, err, parts)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%v: the message lacks %q:\n%v", overrides, part, err)
		}
	}
}
