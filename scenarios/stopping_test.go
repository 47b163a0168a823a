package scenarios

import (
	"context"
	"errors"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/check"
)

// stalling is a plant that lets a test hold up checking and building, for both of them call Init.
type stalling struct{}

var (
	stall      atomic.Pointer[func()]
	hasStepped atomic.Bool
)

func (*stalling) Init(*circuit.Ports) error {
	if wait := stall.Load(); wait != nil {
		(*wait)()
	}
	return nil
}

func (*stalling) Step(*circuit.Ports) { hasStepped.Store(true) }

func init() { circuit.RegisterPlant("test-stalling", func() circuit.Plant { return &stalling{} }) }

const stalled = spikingTop + `
grid.repeats = 2
cells.a = { type = "mossy", count = 10, rate = "100 Hz" }
plants.arm = "test-stalling"
phases = [{ name = "run", duration = "50 ms" }]
record.spikes = ["a"]
`

// stallWhen gives a context that ends once the condition holds in an Init, which then lasts until the test is over.
func stallWhen(t *testing.T, condition func() bool) context.Context {
	ctx, stop := context.WithCancel(t.Context())
	wait := func() {
		if condition() {
			stall.Store(nil)
			stop()
			<-t.Context().Done()
		}
	}
	stall.Store(&wait)
	return ctx
}

func TestACheckThatTakesLongCanBeStopped(t *testing.T) {
	_, err := load(t, stalled).CheckContext(stallWhen(t, func() bool { return true }))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestARunStoppedWhileItBuildsKeepsItsEarlierPoints(t *testing.T) {
	want := record(t, load(t, stalled)).Digest
	hasStepped.Store(false)
	options := Options{Output: filepath.Join(t.TempDir(), "run.vermis")}
	if _, err := load(t, stalled).Run(stallWhen(t, hasStepped.Load), options); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	check.Same(t, "the digest", check.Must(Resume(t.Context(), options))(t).Digest, want)
}
