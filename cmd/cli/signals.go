package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// interruption is a signal that ends the run.
type interruption struct{ code int }

func (interruption) Error() string { return "interrupted" }

// watchSignals ends the context at the first SIGINT or SIGTERM, so that a checkpoint is written.
// Only a second SIGINT ends the program at once: launchers repeat SIGTERM without being asked.
// So does timeout(1) with SIGINT, within a moment.
func watchSignals() (context.Context, <-chan struct{}) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals, checkpoint := make(chan os.Signal, 4), make(chan struct{}, 1)
	signal.Notify(signals, append(checkpointSignals, os.Interrupt, syscall.SIGTERM)...)
	go func() {
		var interrupted time.Time
		for received := range signals {
			switch {
			case received == os.Interrupt && !interrupted.IsZero() && time.Since(interrupted) > 200*time.Millisecond:
				os.Exit(130)
			case received == os.Interrupt:
				interrupted = cmp.Or(interrupted, time.Now())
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

// exitUnlessWindingDown ends the program soon after a signal, for all work that has nothing to save, such as a report.
func (c *console) exitUnlessWindingDown(ctx context.Context) {
	<-ctx.Done()
	stop, _ := errors.AsType[interruption](context.Cause(ctx))
	// A second of rest lets work that has wound down say so.
	for rested := 0; rested < 10; rested++ {
		time.Sleep(100 * time.Millisecond)
		if c.windsDown.Load() > 0 {
			rested = 0
		}
	}
	c.warn("%v", stop)
	os.Exit(stop.code)
}

// protect keeps the program alive after a signal until the returned function is called.
func (c *console) protect() (release func()) {
	c.windsDown.Add(1)
	return func() { c.windsDown.Add(-1) }
}
