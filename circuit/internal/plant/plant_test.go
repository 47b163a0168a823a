package plant

import (
	"bytes"
	"errors"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/snapshot"
)

// counter drives its cells with the sum of all that it has read of the first.
type counter struct {
	read, drive []float32
	total       *float64
	forgetful   bool
}

func (c *counter) Init(p *Ports) error {
	c.read, c.drive, c.total = p.Read("a"), p.Drive("a"), p.State("total")
	return nil
}

func (c *counter) Step(p *Ports) {
	*c.total += float64(c.read[0])
	c.drive[1] = float32(*c.total)
	if c.forgetful {
		p.State("late")
	}
}

func start(t *testing.T, own Plant) *Running {
	return check.Must(Start(own, 1, func(string) (int, bool) { return 2, false }))(t)
}

func TestAPlantsStateIsSavedAndResetWithItsDrives(t *testing.T) {
	r, other := start(t, &counter{}), start(t, &counter{})
	r.Reads["a"][0] = 3
	check.Must(0, errors.Join(r.Step(), r.Step()))(t)
	check.Same(t, "the drive", r.Drives["a"], "[0 6]")
	var saved bytes.Buffer
	r.Serialize(snapshot.Saver(&saved))
	other.Serialize(snapshot.Loader(&saved))
	r.Reset()
	check.Same(t, "saved, and reset", []any{*other.State["total"], *r.State["total"], r.Drives["a"]}, "[6 0 [0 0]]")
}

func TestStateThatIsDeclaredAfterInitStopsTheRun(t *testing.T) {
	check.Fails(t, start(t, &counter{forgetful: true}).Step(), "in Init")
}
