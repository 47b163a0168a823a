package scenarios

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// The scenarios in testdata use every kind of storage, delay and state between them.
var everything = []string{"testdata/spiking.toml", "testdata/levels.toml", "testdata/equations.toml",
	"testdata/rules.toml", "testdata/delays.toml", "testdata/zones.toml", "testdata/synapses.toml", "testdata/trials.toml"}

func TestDigestsDoNotDependOnThreads(t *testing.T) {
	t.Parallel()
	for _, c := range [][]string{everything[:1], everything[1:2], everything[2:3], everything[3:4], everything[4:5], everything[5:6], everything[6:7], everything[7:],
		{"coba", "phases.run.duration=50 ms"}, {"folds"},
		{"scaffold", "phases.trial.trials=1", "phases.trial.duration=10 ms", "phases.trial.stimuli.burst.start=0 ms",
			"phases.trial.measure={}", "expect={}"}} {
		var want string
		for _, threads := range []int{1, 2, 7} {
			got := check.Must(check.Must(Load(c[0], c[1:]...))(t).Run(t.Context(), Options{Threads: threads}))(t).Digest
			want = cmp.Or(want, got)
			check.Same(t, fmt.Sprint(c[0], " on ", threads), got, want)
		}
	}
}

func TestEverySeedGivesItsOwnRunAndZeroIsNoException(t *testing.T) {
	digests := map[string]bool{}
	for _, seed := range []string{"0", "0", "1", "-1"} {
		digests[record(t, check.Must(Load(everything[0], "seed="+seed))(t)).Digest] = true
	}
	check.Same(t, "different digests", len(digests), 3)
}

func TestWatchingOrAddingToACircuitChangesNoSpike(t *testing.T) {
	text := check.Must(LoadBundled("coba"))(t).Source()
	text = strings.NewReplacer(`"10 s"`, `"60 ms"`, `i_bias = "200 pA"`,
		`poisson.outside = { rate = "900 Hz", weight = "1 nS" }`).Replace(text)
	want := record(t, load(t, text))
	if len(want.Spikes["exc"]) < 500 {
		t.Fatal("too few spikes to tell")
	}
	watched := record(t, load(t, text, `record.variables=[{cells="exc", variable="v", only=[3], every="0.3 ms"}]`,
		`record.weights=["inh_inh"]`))
	split := record(t,
		load(t, strings.Replace(text, `"60 ms"`, "\"12.3 ms\"\n[[phases]]\nname = \"rest\"\nduration = \"47.7 ms\"", 1),
			"expect={}"))
	larger := record(t, load(t, text+"[cells.aside]\ntype = \"mossy\"\ncount = 99\nrate = \"50 Hz\"\n"))
	tables := strings.Split(text, "\n\n")
	slices.Reverse(tables[1:])
	reordered := record(t, load(t, strings.Join(tables, "\n\n")))
	for name, got := range map[string]recorded{"a recorder": watched, "a split phase": split,
		"another population": larger, "tables reversed": reordered} {
		check.Same(t, name, got.Spikes, want.Spikes)
	}
	check.Same(t, "digests", []string{watched.Digest, split.Digest, reordered.Digest},
		slices.Repeat([]string{want.Digest}, 3))
}

func TestSelectingCellsEqualsWorkingOutTheirFields(t *testing.T) {
	for _, c := range [][]string{{"folds"}, {"cerebellum", "cells.granule.count=3000", "flipped=40"}} {
		fast := record(t, check.Must(LoadBundled(c[0], c[1:]...))(t))
		plain := record(t,
			check.Must(LoadBundled(c[0],
				append(c[1:], `record.variables=[{cells="granule", variable="field", only=[0]}]`)...))(t))
		check.Same(t, c[0], plain.Digest, fast.Digest)
	}
}

// stopAfter is a context that ends once it has been asked that often, and so at an exact step.
type stopAfter struct {
	context.Context
	left   *int
	cancel context.CancelFunc
}

func (s stopAfter) Err() error {
	*s.left--
	if *s.left == 0 {
		s.cancel()
	}
	return s.Context.Err()
}

func stopping(t *testing.T, after int) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	return stopAfter{ctx, &after, cancel}
}

func TestResumingAtAnyStepEqualsNeverStopping(t *testing.T) {
	t.Parallel()
	for _, file := range everything {
		s := check.Must(Load(file))(t)
		want, path := record(t, s), filepath.Join(t.TempDir(), "run.vermis")
		_, err := s.Run(stopping(t, 1), Options{Output: path})
		stops := 0
		for r := rand.New(rand.NewPCG(0, 0)); errors.Is(err, context.Canceled); stops++ {
			_, err = Resume(stopping(t, 1+r.IntN(40)), Options{Output: path, Threads: 1 + r.IntN(7)})
		}
		check.Must(0, err)(t)
		if stops < 10 {
			t.Errorf("%s stopped only %d times", file, stops)
		}
		check.Same(t, file, read(t, path), want)
	}
}

func TestOneCheckpointCanBeResumedThreeTimes(t *testing.T) {
	s := check.Must(Load(everything[0]))(t)
	want, path := record(t, s), filepath.Join(t.TempDir(), "run.vermis")
	if _, err := s.Run(stopping(t, 333), Options{Output: path}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	recording := check.Must(os.ReadFile(path))(t)
	checkpoint := check.Must(os.ReadFile(path + ".checkpoint"))(t)
	for threads := 1; threads <= 3; threads++ {
		check.Must(0, errors.Join(os.WriteFile(path, append(recording, "a torn chunk"...), 0o666),
			os.WriteFile(path+".checkpoint", checkpoint, 0o666)))(t)
		check.Must(Resume(t.Context(), Options{Output: path, Threads: threads}))(t)
		check.Same(t, "the resumed run", read(t, path), want)
	}
	checkpoint[len(checkpoint)/2]++
	check.Must(0,
		errors.Join(os.WriteFile(path, recording, 0o666), os.WriteFile(path+".checkpoint", checkpoint, 0o666)))(t)
	if _, err := Resume(t.Context(), Options{Output: path}); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a damaged checkpoint gives %v", err)
	}
}
