package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// interruption is a signal that ends the run.
type interruption struct{ code int }

func (interruption) Error() string { return "interrupted" }

// watchSignals ends the context at the first SIGINT or SIGTERM, so that a checkpoint is written.
// Only a second SIGINT ends the program at once: launchers repeat SIGTERM without being asked.
func watchSignals() (context.Context, <-chan struct{}) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals, checkpoint := make(chan os.Signal, 4), make(chan struct{}, 1)
	signal.Notify(signals, append(checkpointSignals, os.Interrupt, syscall.SIGTERM)...)
	go func() {
		for received := range signals {
			switch {
			case received == os.Interrupt && ctx.Err() != nil:
				os.Exit(130)
			case received == os.Interrupt:
				cancel(interruption{130})
			case received == syscall.SIGTERM:
				cancel(interruption{143})
			case len(checkpoint) == 0:
				checkpoint <- struct{}{}
			}
		}
	}()
	return ctx, checkpoint
}
