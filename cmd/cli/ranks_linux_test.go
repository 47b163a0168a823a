package cli

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

var splitRun = []string{"run", inRepository("scenarios/testdata/split.toml"), "--json"}

func buildWithMPI(t *testing.T) string {
	check.Slow(t)
	need(t, onPath("mpicc") && onPath("mpirun"), "Open MPI's mpicc and mpirun")
	program := filepath.Join(t.TempDir(), "vermis-mpi")
	in(t, repository, "CC=mpicc", "CGO_ENABLED=1", "go", "build", "-buildvcs=false", "-tags", "mpi", "-o", program,
		"./cmd/vermis")
	return program
}

// mpirun keeps to loopback and shared memory.
func mpirun(ranks int, command ...string) []string {
	args := []string{"mpirun", "--oversubscribe", "--bind-to", "none", "--mca", "oob_tcp_if_include", "lo",
		"--mca", "btl", "self,vader", "-n", fmt.Sprint(ranks)}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-run-as-root")
	}
	return append(args, command...)
}

// job is a command that is expected to fail, with all that it prints.
func job(t *testing.T, folder string, args ...string) (*exec.Cmd, *bytes.Buffer) {
	cmd, printed := exec.CommandContext(t.Context(), args[0], args[1:]...), &bytes.Buffer{}
	cmd.Dir, cmd.Stdout, cmd.Stderr = folder, printed, printed
	check.Must(0, cmd.Start())(t)
	return cmd, printed
}

func failsOnce(t *testing.T, code int, message string, args ...string) {
	t.Helper()
	cmd, printed := job(t, t.TempDir(), args...)
	_ = cmd.Wait()
	if cmd.ProcessState.ExitCode() != code || strings.Count(printed.String(), message) != 1 {
		t.Errorf("got status %d, want %d with %q once:\n%s", cmd.ProcessState.ExitCode(), code, message, printed)
	}
}

func TestThePlainBuildSaysHowToGetMPI(t *testing.T) {
	failsOnce(t, 2, "CC=mpicc go build -tags mpi", "vermis", "run", "coba", "--mpi")
}

func TestCheckGivesARowForEachRank(t *testing.T) {
	printed := in(t, "", "vermis", "check", "coba", "--ranks", "3")
	if rows := regexp.MustCompile(`(?m)^[012] +1,3\d\d +10\d,\d+ +\S+ MB +\S+ kB$`); len(rows.FindAllString(printed, -1)) != 3 {
		t.Error(printed)
	}
	failsOnce(t, 2, "from 1 to", "vermis", "check", "coba", "--ranks", "0")
}

func TestUnderOpenMPI(t *testing.T) {
	program := buildWithMPI(t)
	t.Run("any number of ranks writes the recording of one process", func(t *testing.T) {
		folder := t.TempDir()
		in(t, folder, slices.Concat([]string{"vermis"}, splitRun, []string{"-o", "0"})...)
		for ranks := 1; ranks <= 4; ranks++ {
			name := fmt.Sprint(ranks)
			digestOf(t, in(t, folder, slices.Concat(mpirun(ranks, program), splitRun, []string{"--mpi", "-o", name})...))
			if contents(t, folder, name) != contents(t, folder, "0") {
				t.Errorf("that of %d ranks differs", ranks)
			}
		}
	})
	t.Run("a fault is told once", func(t *testing.T) {
		failsOnce(t, 2, "cells.purkinje: binary cells cannot be split", mpirun(3, program, "run", "cerebellum", "--mpi")...)
		failsOnce(t, 1, "cell 190 is no longer finite", slices.Concat(mpirun(3, program), splitRun,
			[]string{"--mpi", "--set=models.noisy.reset=v = rest/(i - 190)"})...)
	})
	t.Run("another library's launcher is detected", func(t *testing.T) {
		failsOnce(t, 2, "do not match", "env", "PMI_RANK=0", "PMI_SIZE=2", "OMPI_MCA_oob_tcp_if_include=lo",
			"OMPI_MCA_btl=self", program, "run", "coba", "--mpi")
	})
	t.Run("a job whose rank is killed ends, and resumes", func(t *testing.T) {
		killAndResume(t, program, func(command ...string) []string { return mpirun(2, command...) })
	})
}

func killAndResume(t *testing.T, program string, launcher func(command ...string) []string) {
	folder, long := t.TempDir(), []string{"run", "coba", "--set=phases.run.duration=20s", "--set=record={}", "--json"}
	want := digestOf(t, in(t, folder, append([]string{"vermis"}, long...)...))
	cmd, printed := job(t, folder,
		slices.Concat(launcher(program), long, []string{"--mpi", "-o", "run.vermis", "--checkpoint-every=100ms"})...)
	await(t, "a checkpoint", func() bool { return exists(filepath.Join(folder, "run.vermis.checkpoint")) })
	var newest int
	_, err := fmt.Sscan(in(t, "", "pgrep", "--newest", "-f", "^"+program), &newest)
	check.Must(0, err)(t)
	check.Must(0, syscall.Kill(newest, syscall.SIGKILL))(t)
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	await(t, "the job to end", func() bool { return len(ended) > 0 })
	if <-ended == nil {
		t.Fatalf("the job has ended well:\n%s", printed)
	}
	if got := digestOf(t, in(t, folder, "vermis", "resume", "run.vermis", "--json")); got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
}

func TestOneCircuitUnderSlurm(t *testing.T) {
	needSlurm(t)
	program, folder := buildWithMPI(t), t.TempDir()
	t.Setenv("OMPI_MCA_btl", "self,vader")
	srun := func(command ...string) []string {
		return append([]string{"srun", "--mpi=pmix", "-n", "2"}, command...)
	}
	want := digestOf(t, in(t, folder, append([]string{"vermis"}, splitRun...)...))
	if got := digestOf(t, in(t, folder, slices.Concat(srun(program), splitRun, []string{"--mpi"})...)); got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
	killAndResume(t, program, srun)
}
