// Package serve lets another program check, run and step scenarios, in msgpack over two streams.
//
// Each request gets one reply, in order. Requests are read on the goroutine that does them, since handing one over
// would take as long as a small step. Only while a long one is under way does a second goroutine listen for the next.
package serve

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/vermis/vermis/internal/version"
	"github.com/vermis/vermis/scenarios"
)

// protocol is the version of docs/protocol.md.
const protocol = 1

// Loader finds a scenario by its path or name, with overrides.
type Loader func(name string, overrides []string) (*scenarios.Scenario, error)

type object = map[string]any

type server struct {
	in       *bufio.Reader
	requests *requestReader
	out      *bufio.Writer
	replies  *msgpack.Encoder
	load     Loader

	busy       sync.Mutex // is held while a request is done
	cancel     context.CancelCauseFunc
	overheard  chan heard // nil unless a goroutine is listening
	simulation *scenarios.Simulation
}

type heard struct {
	request
	err error
}

var errStopped = errors.New("stopped")

// Serve answers requests until the input or the context ends. A simulation that is open then is closed.
func Serve(ctx context.Context, in io.Reader, out io.Writer, load Loader) error {
	s := &server{in: bufio.NewReaderSize(in, 1<<16), out: bufio.NewWriterSize(out, 1<<16), load: load}
	s.requests, s.replies = newRequestReader(s.in), msgpack.NewEncoder(s.out)
	s.replies.SetCustomStructTag("json")
	s.replies.UseCompactInts(true)
	ended := make(chan error, 1)
	go func() { ended <- s.answerAll(ctx) }()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	s.busy.Lock() // for good
	if s.simulation != nil {
		_, closing := s.simulation.Close()
		err = cmp.Or(err, closing)
	}
	return err
}

func (s *server) answerAll(ctx context.Context) error {
	s.tell(object{"vermis": version.Number, "protocol": protocol})
	for {
		r, err := s.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			s.tell(object{"error": err.Error(), "cause": "protocol"})
			return err
		}
		s.busy.Lock()
		var own context.Context
		own, s.cancel = context.WithCancelCause(ctx)
		reply, err := s.do(own, r)
		s.cancel(nil)
		if err != nil {
			reply["error"], reply["cause"] = err.Error(), causeOf(err)
		}
		err = s.replies.Encode(reply)
		if s.overheard != nil || s.in.Buffered() == 0 { // replies to requests that came together go together
			err = s.out.Flush()
		}
		s.busy.Unlock()
		if err != nil {
			return err
		}
	}
}

func (s *server) next() (request, error) {
	if s.overheard == nil {
		return s.requests.next()
	}
	next := <-s.overheard
	s.overheard = nil
	return next.request, next.err
}

func causeOf(err error) string {
	if _, bad := errors.AsType[*scenarios.InputError](err); bad {
		return "input"
	} else if errors.Is(err, errStopped) {
		return "stopped"
	}
	return "failed"
}

// tell sends a message at once. If nobody reads it any more, what is under way stops.
func (s *server) tell(message object) {
	if err := cmp.Or(s.replies.Encode(message), s.out.Flush()); err != nil && s.cancel != nil {
		s.cancel(errStopped)
	}
}

// progress is called a few times a second while a circuit is built or runs.
func (s *server) progress(done, total int64, doing string) {
	s.tell(object{"progress": []any{done, total, doing}})
	if s.overheard != nil {
		return
	}
	overheard, cancel := make(chan heard, 1), s.cancel
	s.overheard = overheard
	go func() {
		r, err := s.requests.next()
		if err != nil || r.do == "stop" {
			cancel(errStopped)
		}
		overheard <- heard{r, err}
	}()
}
