package scenarios

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/ranks"
)

// onRanks gives the leader's error. With no ranks, the work is that of a process on its own.
func onRanks(ctx context.Context, count int, work func(context.Context) error) error {
	if count == 0 {
		return work(ctx)
	}
	return ranks.Together(count, func(g *ranks.Group) error { return g.Lead(ctx, work) })[0]
}

// filesOn gives a run's recording and its final state.
func filesOn(t *testing.T, s *Scenario, count, threads int) (files [2][]byte, err error) {
	folder := t.TempDir()
	options := Options{Output: filepath.Join(folder, "run.vermis"), Save: filepath.Join(folder, "state"), Threads: threads}
	err = onRanks(t.Context(), count, func(ctx context.Context) error {
		_, err := s.Run(ctx, options)
		return err
	})
	files[0], _ = os.ReadFile(options.Output) // a failed run lacks some
	files[1], _ = os.ReadFile(options.Save)
	return files, err
}

func sameOnRanks(t *testing.T, s *Scenario, counts ...int) {
	t.Helper()
	want := check.Must(filesOn(t, s, 0, 1))(t)
	for i, count := range counts {
		got := check.Must(filesOn(t, s, count, 1+i%2))(t)
		for k, name := range []string{"recording", "final state"} {
			if !bytes.Equal(got[k], want[k]) {
				t.Errorf("on %d ranks the %s differs", count, name)
			}
		}
	}
}

func TestRanksWriteTheFilesOfOneProcess(t *testing.T) {
	for name, overrides := range map[string][]string{
		"as it is":             nil,
		"a teacher at once":    {"projections.averaged.plasticity.teacher=cell", "projections.remembered.plasticity.teacher=olive"},
		"one teacher for each": {"cells.olive.count=200"},
		"a computed variable":  {"rules.all.on_teacher=w -= gain*ampa_post/nS"},
		"many written fibers":  {`projections.written.delay={uniform=["2 ms", "90 ms"]}`},
		"a digest in parts":    {"digest=parts"},
		"rows of their own":    {"cells.fibers.count=17000", `cells.fibers.rate="5 Hz"`, "digest=parts"},
		"a grid":               {"grid.repeats=2"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			counts := []int{3}
			if check.All() || overrides == nil {
				counts = []int{2, 3, 7}
			}
			sameOnRanks(t, sampleScenario(t, "split", overrides...), counts...)
		})
	}
}

func TestOtherScenariosAreTheSameOnRanks(t *testing.T) {
	sameOnRanks(t, sampleScenario(t, "tissue"), 2, 5)
	for name, overrides := range map[string][]string{
		"pacemaker": nil,
		"coba":      {"phases.run.duration=50ms"},
		"vor":       {"lens=1.5", "phases.before.duration=20ms", "phases.adapt.trials=1", "phases.after.duration=20ms"},
	} {
		t.Run(name, func(t *testing.T) { sameOnRanks(t, check.Must(LoadBundled(name, overrides...))(t), 3) })
	}
}

func TestACheckpointOfSomeRanksResumesOnOthers(t *testing.T) {
	t.Parallel()
	s := sampleScenario(t, "split")
	want := record(t, s)
	path := filepath.Join(t.TempDir(), "run.vermis")
	stopped, stop := context.WithCancel(t.Context())
	stop() // so that each sitting does one window
	run := s.Run
	for _, count := range []int{3, 0, 2, 5, 1, 4, 0, 2, 3, 7, 2, 0, 4} {
		err := onRanks(stopped, count, func(ctx context.Context) error {
			_, err := run(ctx, Options{Output: path, Threads: 1})
			return err
		})
		check.Same(t, "whether it stopped", errors.Is(err, context.Canceled), true)
		run = Resume
	}
	check.Must(0, onRanks(t.Context(), 3, func(ctx context.Context) error {
		_, err := Resume(ctx, Options{Output: path})
		return err
	}))(t)
	check.Same(t, "the run", read(t, path), want)
}

func TestRanksStartFromTheWeightsOfOneProcess(t *testing.T) {
	t.Parallel()
	state := filepath.Join(t.TempDir(), "state")
	check.Must(sampleScenario(t, "split").Run(t.Context(), Options{Save: state}))(t)
	sameOnRanks(t, sampleScenario(t, "split", "start_from="+state, "seed=2"), 1, 5)
}

func TestADrivenRecordingRunsAgainOnRanks(t *testing.T) {
	simulation, path := start(t, sampleScenario(t, "split"), 1)
	weights := check.Must(simulation.Weights("many"))(t).Weight
	for i := range weights {
		weights[i] = float32(i%7) / 10
	}
	succeed(t, simulation.Step(t.Context(), 9), simulation.SetWeights("many", weights), simulation.Drive("cell", 90),
		simulation.Step(t.Context(), 30))
	check.Must(simulation.Close())(t)
	sameOnRanks(t, check.Must(LoadRecorded(path))(t), 3)
}

func TestAFailureOnAnyRankIsThatOfOneProcess(t *testing.T) {
	t.Parallel()
	for cause, override := range map[string]string{
		"v of cell 190 is no longer finite": "models.noisy.reset=v = rest/(i - 190)",
		"no longer finite":                  "rules.all.on_post=memory = 1/(j - 190)",
		"for cell 90 it":                    "cells.varied.c_m=(90 - i)*pF",
	} {
		s := sampleScenario(t, "split", override)
		want, wanted := filesOn(t, s, 0, 1)
		got, err := filesOn(t, s, 4, 1)
		check.Fails(t, err, cause)
		check.Same(t, "the error", fmt.Sprintf("%T %[1]v", err), fmt.Sprintf("%T %[1]v", wanted))
		check.Same(t, "whether the recordings are equal", bytes.Equal(got[0], want[0]), true)
	}
}

func TestWhatCannotBeSplitIsRefusedByName(t *testing.T) {
	_, _, err := sampleScenario(t, "rules").CheckRanks(2)
	check.Fails(t, err, "cells.mood: rate cells cannot be split")
	check.Fails(t, err, "projections.written.plasticity: this rule cannot be split")
	files, onTwo := filesOn(t, sampleScenario(t, "rules"), 2, 1)
	check.Same(t, "the error of a run", fmt.Sprint(onTwo), fmt.Sprint(err))
	check.Same(t, "the length of its recording", len(files[0]), 0)
}

func TestRanksShareTheCellsAndSynapsesEvenly(t *testing.T) {
	t.Parallel()
	s := check.Must(LoadBundled("microcircuit"))(t)
	for _, count := range []int{1, 4, 50} {
		_, split, err := s.CheckRanks(count)
		check.Must(0, err)(t)
		cells := 0
		for _, load := range split.Ranks {
			cells += load.Cells
			if share := load.Synapses / 298_880_970 * float64(count); share < 0.9 || share > 1.1 {
				t.Errorf("one of %d ranks has %.2f of its share of the synapses", count, share)
			}
		}
		check.Same(t, "the cells", cells, 77_169)
	}
}
