package sweep

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestEachLauncherGivesItsRankAndItsShareOfTheNode(t *testing.T) {
	const srun = "SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=5 "
	for variables, want := range map[string]Rank{
		"SLURM_PROCID=0 SLURM_NTASKS=4":                                                                      {0, 1, 1}, // a batch script
		srun + "SLURM_STEP_TASKS_PER_NODE=5":                                                                 {1, 5, 5},
		srun + "SLURM_STEP_TASKS_PER_NODE=1,4 SLURM_NODEID=1":                                                {1, 5, 4},
		srun + "SLURM_STEP_TASKS_PER_NODE=2(x2),1 SLURM_NODEID=1":                                            {1, 5, 2},
		srun + "SLURM_STEP_TASKS_PER_NODE=2(x2),1 SLURM_NODEID=2":                                            {1, 5, 1},
		srun + "SLURM_STEP_TASKS_PER_NODE=5 PMI_RANK=1 PMI_SIZE=5":                                           {1, 5, 5},
		srun + "SLURM_PTY_PORT=9":                                                                            {0, 1, 1},
		srun + "SLURM_PTY_PORT=9 PMI_RANK=1 PMI_SIZE=5":                                                      {0, 1, 1},
		srun + fmt.Sprint("SLURM_PTY_PORT=9 SLURM_TASK_PID=", os.Getpid()):                                   {1, 5, 1},
		srun + "SLURM_PTY_PORT=9 PMI_RANK=2 PMI_SIZE=3 MPI_LOCALNRANKS=3":                                    {2, 3, 3},
		srun + "SLURM_PTY_PORT=9 OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_LOCAL_SIZE=2": {2, 4, 2},
	} {
		environment := map[string]string{}
		for variable := range strings.FieldsSeq(variables) {
			name, value, _ := strings.Cut(variable, "=")
			environment[name] = value
		}
		check.Same(t, variables, check.Must(FindRank(func(name string) string { return environment[name] }))(t), want)
	}
}
