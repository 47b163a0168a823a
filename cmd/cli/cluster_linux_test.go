package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

var sweepOf24 = []string{"vermis", "sweep", inRepository("scenarios/testdata/spiking.toml"),
	"--vary=projections.recurrent.weight=-0.6:-0.2:0.2mV", "--vary=cells.cell.count=150,200", "--repeats=4"}

func sameAsLocal(t *testing.T, folder, other string) {
	t.Helper()
	in(t, folder, append(sweepOf24, "-o", "local")...)
	for _, table := range []string{"results.csv", "summary.csv"} {
		want := contents(t, folder, "local", table)
		if got := contents(t, folder, other, table); got != want || strings.Count(want, "rest.rate")%6 != 0 ||
			!strings.Contains(want, "rest.rate") {
			t.Errorf("%s differs:\n%.500s\nwant\n%.500s", table, got, want)
		}
	}
}

func TestASweepOnTwoMPIRanksEqualsTheLocalOne(t *testing.T) {
	t.Parallel()
	need(t, onPath("mpirun"), "Open MPI's mpirun")
	folder := t.TempDir()
	// The Slurm variables are those that ranks inherit inside a job, and must not count.
	mpirun := []string{"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "mpirun", "--oversubscribe",
		"-n", "2", "--mca", "oob_tcp_if_include", "lo",
		"-x", "SLURM_PROCID=0", "-x", "SLURM_STEP_NUM_TASKS=5"}
	in(t, folder, slices.Concat(mpirun, sweepOf24, []string{"-o", "mpi"})...)
	sameAsLocal(t, folder, "mpi")
	in(t, folder, append(mpirun, "vermis", "sweep", "pacemaker", "--vary=cells.golgi.count=-1,1,2,3")...)
	if got := contents(t, folder, "pacemaker-sweep", "results.csv"); strings.Count(got, "run.rate") != 3 ||
		!strings.Contains(got, "at least 1") {
		t.Errorf("one failing point spoils the others:\n%s", got)
	}
}

func needSlurm(t *testing.T) {
	if os.Getenv("VERMIS_TEST_SLURM") == "" { // never submit to a real cluster unasked
		t.Skip("runs under .ci/slurm")
	}
}

func awaitEmptyQueue(t *testing.T) {
	await(t, "Slurm's queue to empty", func() bool {
		time.Sleep(300 * time.Millisecond)
		return in(t, "", "squeue", "--noheader") == ""
	})
}

func TestASweepOnSlurmEqualsTheLocalOne(t *testing.T) {
	needSlurm(t)
	folder := t.TempDir()
	// With some points done, the array starts at 1 and has gaps.
	in(t, folder, append(sweepOf24, "-o", "array", "--slurm=write")...)
	for _, task := range []string{"0", "5", "6"} {
		in(t, folder, "vermis", "sweep", "array", "--task", task)
	}
	in(t, folder, "vermis", "sweep", "array", "--slurm=submit", "--sbatch=--time=10")
	if script := contents(t, folder, "array", "job.sbatch"); !strings.Contains(script, "--array=1-4,7-23\n") {
		t.Errorf("the script is\n%s", script)
	}
	awaitEmptyQueue(t)
	sameAsLocal(t, folder, "array")
	in(t, folder, slices.Concat([]string{"srun", "-n", "2"}, sweepOf24, []string{"-o", "srun"})...)
	sameAsLocal(t, folder, "srun")
}

// With a limit of two minutes and a warning 115 s before it, Slurm warns the task almost at once.
func TestASlurmTaskCheckpointsBeforeItsTimeLimitAndResumes(t *testing.T) {
	needSlurm(t)
	folder := t.TempDir()
	long := []string{"vermis", "sweep", "coba", "--set=phases.run.duration=20s", "--set=record={}"}
	in(t, folder, append(long, "-o", "local")...)
	in(t, folder, append(long, "-o", "array", "--slurm=write")...)
	// Stopped on the way, the task cannot finish before the warning, however fast the machine.
	job := strings.TrimSpace(in(t, filepath.Join(folder, "array"), "sbatch", "--parsable", "--time=2",
		"--signal=B:USR1@115", "job.sbatch"))
	glob := func(pattern string) []string {
		found, _ := filepath.Glob(filepath.Join(folder, "array", pattern))
		return found
	}
	await(t, "the task to start", func() bool { return glob("points/*.vermis") != nil })
	in(t, "", "pkill", "-STOP", "-f", "--", "--output="+folder)
	await(t, "Slurm's warning", func() bool {
		time.Sleep(300 * time.Millisecond)
		status := contents(t, "/proc", strings.TrimSpace(in(t, "", "pgrep", "-f", "--", "--output="+folder)), "status")
		return !strings.Contains(status, "ShdPnd:\t0000000000000000")
	})
	in(t, "", "pkill", "-CONT", "-f", "--", "--output="+folder)
	await(t, "the requeue", func() bool {
		return strings.Contains(in(t, "", "scontrol", "show", "job", job), "Restarts=1")
	})
	if glob("points/*.checkpoint") == nil {
		t.Fatalf("there is no checkpoint:\n%s", contents(t, glob("*.log")[0]))
	}
	awaitEmptyQueue(t)
	if got, want := contents(t, folder, "array", "results.csv"),
		contents(t, folder, "local", "results.csv"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAFitOnTwoMPIRanksEqualsTheLocalOne(t *testing.T) {
	t.Parallel()
	need(t, onPath("mpirun"), "Open MPI's mpirun")
	folder := t.TempDir()
	fit := []string{"vermis", "fit", "pacemaker", "--vary=cells.golgi.i_bias=20:200pA", "--target=run.rate=20Hz", "--tolerance=0.001"}
	in(t, folder, append(fit, "-o", "local")...)
	in(t, folder, mpirun(2, append(fit, "-o", "mpi")...)...)
	if got, want := contents(t, folder, "mpi", "best.toml"), contents(t, folder, "local", "best.toml"); got != want {
		t.Errorf("the ranks found\n%s\nand one process\n%s", got, want)
	}
}
