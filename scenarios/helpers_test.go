package scenarios

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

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

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// write puts files into a new folder, and returns the path of its s.toml.
func write(t testing.TB, files map[string]string) string {
	folder := t.TempDir()
	for name, contents := range files {
		path := filepath.Join(folder, name)
		must(0, errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(contents), 0o666)))(t)
	}
	return filepath.Join(folder, "s.toml")
}

func load(t testing.TB, text string, overrides ...string) *Scenario {
	t.Helper()
	return must(Load(write(t, map[string]string{"s.toml": text}), overrides...))(t)
}

// recorded is all of a recording, however it was cut into chunks.
type recorded struct {
	Digest   string
	Measures map[string]float64
	Spikes   map[string][][2]int64 // step and cell
	Values   map[string][]float64  // of variables, of the last weights, and of measures by trial
}

func read(t testing.TB, path string) recorded {
	t.Helper()
	reader := must(recordings.Open(path))(t)
	defer func() { must(0, reader.Close())(t) }()
	all := recorded{Measures: map[string]float64{}, Spikes: map[string][][2]int64{}, Values: map[string][]float64{}}
	add := func(name string, values []float32) {
		for _, x := range values {
			all.Values[name] = append(all.Values[name], float64(x))
		}
	}
	weightsAt := map[string]int64{}
	for record, err := range reader.Records(recordings.Selection{}) {
		switch r := must(record, err)(t).(type) {
		case *recordings.Spikes:
			for i, cell := range r.Cell {
				all.Spikes[r.Cells] = append(all.Spikes[r.Cells], [2]int64{r.Start + int64(r.Step[i]), int64(cell)})
			}
		case *recordings.Samples:
			add(r.Of+"."+r.Variable, r.Value)
		case *recordings.Weights:
			if weightsAt[r.Projection] != r.Step {
				weightsAt[r.Projection], all.Values[r.Projection] = r.Step, nil
			}
			add(r.Projection, r.Weight)
		case *recordings.Measure:
			all.Values[r.Phase+"."+r.Name] = append(all.Values[r.Phase+"."+r.Name], r.Value...)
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
	must(s.Run(t.Context(), Options{Output: path, Threads: 2}))(t)
	return read(t, path)
}

func same(t testing.TB, what string, got, want any) {
	t.Helper()
	if a, b := fmt.Sprint(got), fmt.Sprint(want); a != b {
		t.Errorf("%s:\n got %.600s\nwant %.600s", what, a, b)
	}
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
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
