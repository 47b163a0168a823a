package sweep

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/files"
)

// Rank is this process's place among those that a launcher started.
type Rank struct {
	Number, Size int
	// Local is how many of them share this machine.
	Local int
}

// launchers has the variables in which each gives a rank, the number of ranks, and how many share this
// machine. Open MPI's come first, since ranks that mpirun starts inside a Slurm job inherit that job's. Of
// Slurm's, only srun sets the step's size: a batch script has a task count too, but runs just once.
var launchers = []struct{ rank, size, local string }{
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"},
	{"PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS"},
	{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", ""},
}

// FindRank reads the launcher's variables.
func FindRank(lookup func(string) string) (Rank, error) {
	for _, launcher := range launchers {
		if lookup(launcher.rank) == "" || lookup(launcher.size) == "" {
			continue
		}
		if bySlurm := lookup(launcher.local) == ""; bySlurm && inTerminal(lookup) {
			continue
		}
		number, badNumber := strconv.Atoi(lookup(launcher.rank))
		size, badSize := strconv.Atoi(lookup(launcher.size))
		if badNumber != nil || badSize != nil || number < 0 || number >= size {
			return Rank{}, fmt.Errorf("%s and %s do not give a rank", launcher.rank, launcher.size)
		}
		local, err := strconv.Atoi(lookup(launcher.local))
		if err != nil {
			local = tasksOnNode(lookup("SLURM_STEP_TASKS_PER_NODE"), lookup("SLURM_NODEID"))
		}
		return Rank{number, size, max(local, 1)}, nil
	}
	return Rank{0, 1, 1}, nil
}

// tasksOnNode reads Slurm's list of tasks by node, in which "1,4(x2)" stands for 1, 4, 4.
func tasksOnNode(list, nodeID string) (tasks int) {
	node, _ := strconv.Atoi(nodeID)
	for entry := range strings.SplitSeq(list, ",") {
		nodes := 1
		_, _ = fmt.Sscanf(entry, "%d(x%d)", &tasks, &nodes) // the part in brackets may be missing
		node -= nodes
		if node < 0 {
			break
		}
	}
	return tasks
}

// inTerminal recognises the shell of srun --pty, in which nobody starts the other ranks. Tasks of a further
// srun from that shell inherit its port, but are started by Slurm itself, as SLURM_TASK_PID shows.
func inTerminal(lookup func(string) string) bool {
	return lookup("SLURM_PTY_PORT") != "" && lookup("SLURM_TASK_PID") != strconv.Itoa(os.Getpid())
}

// Share keeps the points that are this rank's. It goes by a point's place in the plan, on which
// all ranks agree, and not by its place among the unfinished, which changes as others work.
func (r Rank) Share(indices []int) []int {
	return slices.DeleteFunc(indices, func(i int) bool { return i%r.Size != r.Number })
}

// mostTasks is within Slurm's default MaxArraySize.
const mostTasks = 1000

// Task is the array id of a point. It depends on the plan alone, never on which ids were submitted.
func (p *Plan) Task(index int) int { return index / ((len(p.Points) + mostTasks - 1) / mostTasks) }

// arrayIDs writes the tasks of the points as Slurm's ranges.
func (p *Plan) arrayIDs(indices []int) string {
	var tasks []int
	for _, i := range indices {
		tasks = append(tasks, p.Task(i))
	}
	var ranges []string
	for tasks = slices.Compact(tasks); len(tasks) > 0; {
		n := 1
		for n < len(tasks) && tasks[n] == tasks[0]+n {
			n++
		}
		ranges = append(ranges, fmt.Sprintf("%d-%d", tasks[0], tasks[n-1]))
		tasks = tasks[n:]
	}
	return strings.Join(ranges, ",")
}

func shellQuote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// Nothing that a user wrote goes into this script but the two paths, which are quoted.
const script = `#!/bin/bash
#SBATCH --job-name=vermis
#SBATCH --array=%s
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=%d
#SBATCH --mem=%.0fM
#SBATCH --signal=B:USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=slurm-%%A_%%a.log
: No directive is read below this line.

# Shortly before the time limit, Slurm sends USR1 to this script: checkpoint, and queue again.
# SIGTERM, from scancel or preemption, also makes a checkpoint, but leaves requeueing to Slurm.
trap 'again=yes; kill -TERM "$task"' USR1
trap 'kill -TERM "$task"' TERM
%s sweep %s --task="$SLURM_ARRAY_TASK_ID" --checkpoint-every=%v &
task=$!
wait "$task"
status=$?
while kill -0 "$task" 2>/dev/null; do
	wait "$task"
	status=$?
done
if [ -n "$again" ] && [ "$status" -ne 0 ]; then
	scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
`

// WriteArray writes a Slurm job array over the given points, and returns the script's path.
func (p *Plan) WriteArray(indices []int, w Workers) (string, error) {
	need := 0.0
	for _, i := range indices {
		need = max(need, p.Points[i].Bytes)
	}
	const overhead = 200e6 // of the sweep's own process, and of garbage not yet collected
	return p.path("job.sbatch"), files.Replace(p.path("job.sbatch"), func(out io.Writer) error {
		_, err := fmt.Fprintf(out, script, p.arrayIDs(indices), w.Cores, (1.5*need+overhead)/(1<<20),
			shellQuote(w.Program), shellQuote(p.home), w.CheckpointEvery)
		return err
	})
}
