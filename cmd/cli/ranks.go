package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/vermis/vermis/cmd/cli/internal/mpi"
	"github.com/vermis/vermis/cmd/cli/internal/sweep"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/scenarios"
)

// errToldElsewhere ends a rank whose error another prints.
var errToldElsewhere = errors.New("another rank has failed")

// maybeOnRanks makes a command's work that of rank 0, if --mpi is given.
func (c *console) maybeOnRanks(f *runFlags, work func(context.Context, []string) error) func(context.Context, []string) error {
	return func(ctx context.Context, args []string) error {
		launched, err := sweep.FindRank(os.Getenv)
		if !f.mpi {
			if err == nil && launched.Number == 1 { // so that it is said once
				c.doubt(fmt.Sprintf("each of the %d ranks runs the whole circuit; --mpi would share it out", launched.Size))
			}
			return work(ctx, args)
		}
		if err != nil {
			return usage("%w", err)
		}
		defer c.protect()() // a rank that left early would cost the others their checkpoint
		group, leave, err := mpi.Join()
		c.leave = leave
		if err == nil {
			err = matchLauncher(group, launched)
		}
		if err != nil {
			return onlyFirstTells(launched.Number, usage("--mpi: %w", err))
		}
		if f.Threads == 0 && group.Local() > 1 {
			f.Threads = max(1, runtime.GOMAXPROCS(0)/group.Local())
		}
		return onlyFirstTells(group.Number(), group.Lead(ctx, func(ctx context.Context) error { return work(ctx, args) }))
	}
}

// matchLauncher finds the fault that MPI keeps quiet about: under another's launcher, each process runs alone.
func matchLauncher(group *ranks.Group, launched sweep.Rank) error {
	if group.Size() == 1 && launched.Size > 1 {
		return fmt.Errorf("the launcher has started %d ranks, but the MPI library sees only one, so the two do not match; "+
			"use the mpirun that came with the mpicc of this build, or give srun that library's --mpi", launched.Size)
	}
	return nil
}

func onlyFirstTells(rank int, err error) error {
	if err != nil && rank > 0 {
		return errToldElsewhere
	}
	return err
}

// usualHertz is the rate for which traffic is given.
const usualHertz = 10

func (c *console) split(split scenarios.Split, dt float64) {
	const bytesInSpike = 4
	var rows [][]string
	for rank, load := range split.Ranks {
		rows = append(rows, []string{fmt.Sprint(rank), wording.Count(load.Cells), wording.Count(int64(load.Synapses)),
			memory.Size(load.Bytes), memory.Size(load.Heard * usualHertz * bytesInSpike)})
	}
	c.section([]string{"rank", "cells", "synapses", "memory", "receives"}, rows)
	c.print("\nWhat a rank receives is for a simulated second in which cells fire at %d Hz. Ranks meet every %s.\n",
		usualHertz, wording.Time(float64(split.Window)*dt))
}
