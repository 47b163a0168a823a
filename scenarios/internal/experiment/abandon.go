package experiment

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/scenarios/internal/input"
)

// Checking a scenario and building its circuit can take minutes, in many loops that include those of plug-ins. None of
// them looks at the context. They run on a goroutine of their own instead, which is left to finish alone if the
// context ends. That is safe because neither writes a file, and nothing that they touch is used again.

// grace is how long work may go on after the context has ended. What is quick thus ends in good order, with a checkpoint.
const grace = 700 * time.Millisecond

// abandonable does work, and calls waiting a few times a second meanwhile. If it is given up, discard gets its result.
func abandonable[T any](ctx context.Context, waiting func(), work func() (T, error), discard func(T)) (T, error) {
	type outcome struct {
		result T
		err    error
		panic  any
	}
	done, abandoned := make(chan outcome), make(chan struct{})
	go func() {
		var o outcome
		defer func() {
			if cause := recover(); cause != nil { // as of a plug-in; it belongs to the caller
				o.panic = fmt.Sprintf("%v\n\n%s", cause, debug.Stack())
			}
			select {
			case done <- o:
			case <-abandoned:
				if o.err == nil && o.panic == nil {
					discard(o.result)
				}
			}
		}()
		o.result, o.err = work()
	}()
	ticks := time.NewTicker(250 * time.Millisecond)
	defer ticks.Stop()
	var overdue <-chan time.Time
	for ended := ctx.Done(); ; {
		select {
		case o := <-done:
			if o.panic != nil {
				panic(o.panic)
			}
			return o.result, o.err
		case <-ticks.C:
			waiting()
		case <-ended:
			ended, overdue = nil, time.After(grace)
		case <-overdue:
			close(abandoned)
			var none T
			return none, abandonment{context.Cause(ctx)}
		}
	}
}

// abandonment is the context's cause, where that has ended work that is still going on.
type abandonment struct{ error }

func (a abandonment) Unwrap() error { return a.error }

// detach gives the scenario fresh files if abandoned work may still be using the old ones.
func (s *Scenario) detach(err error) {
	if _, abandoned := errors.AsType[abandonment](err); abandoned {
		s.folder, s.files = &datafile.Folder{Path: s.folder.Path}, map[string]*input.Patterns{}
	}
}
