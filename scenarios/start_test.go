package scenarios

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const trained = spikingTop + `
cells.a = { type = "mossy", count = 20, rate = "50 Hz" }
cells.b = { type = "lif", count = 5 }
projections.p = { from = "a", to = "b", weight = "1 nS", plasticity = "stdp" }
phases = [{ name = "train", duration = "10 ms", learn = true }, { name = "test", duration = "10 ms" }]
`

func saved(t *testing.T, s *Scenario) string {
	path := filepath.Join(t.TempDir(), "state")
	check.Must(s.Run(t.Context(), Options{Save: path}))(t)
	return path
}

func TestAScenarioStartsFromSavedWeights(t *testing.T) {
	small := []string{"cells.granule.count=20000", "flipped=0"}
	state := saved(t, check.Must(LoadBundled("cerebellum", small...))(t))
	small = append(small, "phases.learn.learn=false", "phases.learn.trials=1", "seed=5")
	const result = "recall.wrong[flipped=0]"
	check.Near(t, "untrained", record(t, check.Must(LoadBundled("cerebellum", small...))(t)).Measures[result], 0.5, 0.01)
	check.Near(t, "trained",
		record(t, check.Must(LoadBundled("cerebellum", append(small, "start_from="+state)...))(t)).Measures[result], 0,
		0.001)
}

func TestASavedRunGoesOnWithItsThresholdsAndLastingState(t *testing.T) {
	const circuit = binaryTop + `
patterns.words = { count = 30, bits = 64 }
cells.mossy = { type = "mossy", count = 64 }
cells.granule = { type = "granule", count = 500, radius = 30 }
cells.golgi = { type = "golgi", regulates = "granule", share = 0.05, feedback = "loop" }
projections.addresses = { from = "mossy", to = "granule", weight = "random-sign" }
projections.p = { from = "granule", to = "mossy", weight = 0, delay = "1 step", plasticity = { rule = "covariance", tau = "9 steps" } }
record.variables = [{ cells = "granule", variable = "output", phases = "test" }, { projection = "p", variable = "pre_drift", phases = "test" }]
`
	const train = "[[phases]]\nname = \"train\"\npresent.mossy = \"words\"\nduration = \"2 steps\"\nlearn = true\n"
	const test = "[[phases]]\nname = \"test\"\npresent.mossy = \"words\"\n"
	want := record(t, load(t, circuit+train+test))
	got := record(t, load(t, circuit+test, "start_from="+saved(t, load(t, circuit+train, "record={}"))))
	for name, values := range want.Values {
		check.Same(t, name, got.Values[name][500:], values) // after step 0
	}
	check.Same(t, "variables", len(want.Values), 2)
}

func TestSavedWeightsThatDoNotFitAreRefusedAndCostNoFile(t *testing.T) {
	start := "start_from=" + saved(t, load(t, trained))
	output := write(t, map[string]string{"s.toml": "precious"})
	for cause, overrides := range map[string][]string{
		"not wired as":                {"cells.a.count=21"},
		"another unit":                {"projections.p.weight=1 mV"},
		"outside its w_min and w_max": {"projections.p.weight=0.1 nS", "projections.p.w_max=0.2 nS"},
	} {
		_, err := load(t, trained, append(overrides, start)...).Run(t.Context(), Options{Output: output, Replace: true})
		check.Fails(t, err, cause)
	}
	check.Same(t, "the old file", string(check.Must(os.ReadFile(output))(t)), "precious")
	_, err := load(t, trained, start).Run(t.Context(),
		Options{Output: strings.TrimPrefix(start, "start_from="), Replace: true})
	check.Fails(t, err, "is an input")
}

func TestResumingLosesNeitherTheStateToSaveNorADamagedFile(t *testing.T) {
	folder := t.TempDir()
	plain := Options{Output: filepath.Join(folder, "run")}
	saving := Options{Output: plain.Output, Save: filepath.Join(folder, "state")}
	if _, err := load(t, trained).Run(stopping(t, 5), saving); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	_, err := Resume(t.Context(), plain)
	check.Fails(t, err, "--save")
	check.Must(Resume(t.Context(), saving))(t)
	check.Must(os.Stat(saving.Save))(t)
	_, err = Resume(t.Context(), saving)
	check.Fails(t, err, "is finished")

	data := check.Must(os.ReadFile(plain.Output))(t)
	data[len(data)-20]++
	check.Must(0, os.WriteFile(plain.Output, data, 0o666))(t)
	_, err = Resume(t.Context(), plain)
	check.Fails(t, err, "damaged")
	check.Same(t, "the damaged file", check.Must(os.ReadFile(plain.Output))(t), data)
}
