package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

var plasticRun = []string{inRepository("scenarios/testdata/spiking.toml"), "--set=phases.train.trials=12", "--json"}

// start starts vermis, and waits until its recording is there.
func start(t *testing.T, folder string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "vermis", args...)
	cmd.Dir = folder
	check.Must(0, cmd.Start())(t)
	await(t, "the recording's header", func() bool {
		info, err := os.Stat(filepath.Join(folder, "run.vermis"))
		return err == nil && info.Size() > 8000
	})
	return cmd
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(200 * time.Microsecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// dataOf gives all that a recording holds, however it is cut into chunks.
func dataOf(t *testing.T, folder string) (all string) {
	in(t, folder, "vermis", "export", "run.vermis")
	entries, err := os.ReadDir(filepath.Join(folder, "run-csv"))
	check.Must(0, err)(t)
	for _, entry := range entries {
		all += entry.Name() + contents(t, folder, "run-csv", entry.Name())
	}
	return all
}

func TestRunsKilledAtRandomMomentsResumeToTheSameDigestAndData(t *testing.T) {
	t.Parallel()
	whole := t.TempDir()
	want := digestOf(t, in(t, whole, append([]string{"vermis", "run", "-o", "run.vermis"}, plasticRun...)...))
	wantData, size := dataOf(t, whole), len(contents(t, whole, "run.vermis"))
	r := rand.New(rand.NewPCG(7, 0))
	kills := 8
	if check.All() {
		kills = 50
	}
	for killed, attempts := 0, 0; killed < kills; attempts++ {
		if attempts == 300 {
			t.Fatalf("only %d of %d runs were caught before their end", killed, attempts)
		}
		// The moment is a random place in the recording and a random wait, so that it suits any machine.
		folder, place := t.TempDir(), int64(r.IntN(size))
		cmd := start(t, folder,
			append([]string{"run", "-o", "run.vermis", "--threads=1", "--checkpoint-every=2ms"}, plasticRun...)...)
		await(t, "the run to go on", func() bool {
			info, err := os.Stat(filepath.Join(folder, "run.vermis"))
			return err == nil && info.Size() >= place
		})
		time.Sleep(time.Duration(r.IntN(3000)) * time.Microsecond)
		check.Must(0, cmd.Process.Kill())(t)
		_ = cmd.Wait()
		if _, err := recordings.ReadEnd(filepath.Join(folder, "run.vermis")); err == nil {
			continue
		} else if !errors.Is(err, recordings.ErrIncomplete) {
			t.Fatalf("after a kill: %v", err)
		}
		killed++
		got := digestOf(t, in(t, folder, "vermis", "resume", "run.vermis", "--json", fmt.Sprint("--threads=", 1+killed%2)))
		if got != want || dataOf(t, folder) != wantData {
			t.Fatalf("killed after byte %d: the digest is %s, want %s; or the data differ", place, got, want)
		}
	}
}

func TestSignalsWriteCheckpointsAndASecondWriterIsRefused(t *testing.T) {
	t.Parallel()
	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		folder := t.TempDir()
		checkpoint := filepath.Join(folder, "run.vermis.checkpoint")
		cmd := start(t, folder, "run", "coba", "-o", "run.vermis", "--threads=1", "--set=phases.run.duration=1h")
		check.Must(0, cmd.Process.Signal(syscall.SIGUSR1))(t)
		await(t, "a checkpoint", func() bool { return exists(checkpoint) })
		for _, args := range [][]string{{"run", "pacemaker", "--force", "-o"}, {"resume"}} {
			output, err := exec.Command("vermis", append(args, filepath.Join(folder, "run.vermis"))...).CombinedOutput()
			if err == nil || !strings.Contains(string(output), "another run is writing") {
				t.Errorf("a second writer gets %v: %s", err, output)
			}
		}
		check.Must(0, errors.Join(os.Remove(checkpoint), cmd.Process.Signal(signal)))(t)
		_ = cmd.Wait()
		if cmd.ProcessState.ExitCode() != code || !exists(checkpoint) {
			t.Errorf("%v: the exit code is %d, want %d and a checkpoint", signal, cmd.ProcessState.ExitCode(), code)
		}
	}
}

func TestAFullDiskIsAnErrorAndLeavesARunThatResumes(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	args := []string{"run", "coba", "--set=phases.run.duration=1s", "--json", "--checkpoint-every=1ms", "-o"}
	limited := exec.Command("sh", slices.Concat([]string{"-c", `ulimit -f 600; exec vermis "$@"`, "sh"}, args,
		[]string{filepath.Join(folder, "run.vermis")})...)
	if output, _ := limited.CombinedOutput(); limited.ProcessState.ExitCode() != 1 ||
		!strings.Contains(string(output), "too large") {
		t.Fatalf("the exit code is %d: %s", limited.ProcessState.ExitCode(), output)
	}
	want := digestOf(t,
		in(t, folder, slices.Concat([]string{"vermis"}, args, []string{"whole.vermis", "--checkpoint-every=0"})...))
	if got := digestOf(t, in(t, folder, "vermis", "resume", "run.vermis", "--json")); got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
}

func TestMemoryDoesNotGrowWithTheLengthOfARecording(t *testing.T) {
	t.Parallel()
	need(t, exists("/usr/bin/time"), "GNU time")
	folder := t.TempDir()
	peak := func(args ...string) float64 {
		in(t, folder, append([]string{"/usr/bin/time", "-f%M", "-opeak", "vermis"}, args...)...)
		kilobytes, err := strconv.ParseFloat(strings.TrimSpace(contents(t, folder, "peak")), 64)
		check.Must(0, err)(t)
		return kilobytes
	}
	run := func(seconds string) float64 {
		return peak("run", "coba", "--threads=1", "-o", seconds, "--set=phases.run.duration="+seconds)
	}
	if short, long := run("4s"), run("40s"); long > 1.1*short {
		t.Errorf("a run ten times as long takes %v kB, against %v", long, short)
	}
	// The file has grown by 20 MB; the garbage collector's timing accounts for a few.
	if short, long := peak("inspect", "4s"), peak("inspect", "40s"); long > short+8000 {
		t.Errorf("reading it takes %v kB, against %v", long, short)
	}
}
