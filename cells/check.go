package cells

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// Check runs a model for 300 ms at steps of 0.1 ms, and reports the first way in which it breaks the
// contract. Its cells get steady inputs from 0 to 1 nA, or if they are graded from 0 to 1.
//
// A model must answer its input, keep its state finite, give the same result every time and however
// its cells are cut into blocks, and carry on from saved state as if it had never stopped.
func Check(newModel func() Model) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the model panicked: %v", cause)
		}
	}()
	var problems schema.Problems
	problems.Validate(nil, newModel())
	if problems != nil {
		return fmt.Errorf("the parameters break their own limits: %w", problems)
	}
	want, err := testRun{}.run(newModel)
	if err != nil {
		return err
	}
	for _, r := range []testRun{
		{fault: "two runs differ; take random numbers from Group.Random, and keep no global state"},
		{undriven: true, fault: "the model's spikes or output do not depend on its input"},
		{inBlocks: true, fault: "the result depends on the blocks; in Step, touch only the cells of the block"},
		{restores: true, fault: "a restored run differs; keep what must be remembered in State, not in fields"},
	} {
		got, err := r.run(newModel)
		if err != nil {
			return err
		}
		if same := bytes.Equal(got, want); same == r.undriven {
			return errors.New(r.fault)
		}
	}
	return nil
}

// testRun is one way to run a model, and what it means if the result is not as it should be.
type testRun struct {
	undriven, inBlocks, restores bool
	fault                        string
}

const checkCells, checkSteps, restoreEvery = 48, 3000, 700

// run returns all spikes or outputs.
func (r testRun) run(newModel func() Model) ([]byte, error) {
	model, p, err := r.start(newModel)
	var result bytes.Buffer
	for step := int64(1); step <= checkSteps && err == nil; step++ {
		err = stepBackward(model, p, step, snapshot.Saver(&result))
		if err == nil && r.restores && step%restoreEvery == 0 {
			var saved bytes.Buffer
			p.Variables.Serialize(snapshot.Saver(&saved))
			model, p, err = r.start(newModel)
			p.Variables.Serialize(snapshot.Loader(&saved))
		}
	}
	return result.Bytes(), err
}

func (r testRun) start(newModel func() Model) (Model, *dynamics.Population, error) {
	site := dynamics.Site{Count: checkCells, DT: 0.1, Run: random.Seed(0), Cuts: []int{0, checkCells},
		Outputs: firing.NewHistory(checkCells, 1)}
	// A first Init shows which kind of cell this is.
	probe := &dynamics.Population{Site: site}
	if err := newModel().Init((*Group)(dynamics.NewHandle(probe))); err != nil {
		return nil, nil, err
	}
	d, strongest := Spiking, float32(1000)
	if probe.Own.Output != nil {
		d, strongest = Rate, 1
	} else if r.inBlocks {
		site.Cuts = []int{0, 16, 32, checkCells}
	}

	p := &dynamics.Population{Site: site}
	model := NewModel(d, paramsOf(newModel()))
	err := model.Init((*Group)(dynamics.NewHandle(p)))
	if err == nil && !r.undriven {
		drive := make([]float32, checkCells)
		for cell := range drive {
			drive[cell] = strongest * float32(cell) / (checkCells - 1)
		}
		p.Drive(drive)
	}
	return model, p, err
}

// stepBackward takes the blocks last first, which shows up a model that looks at cells outside its block.
func stepBackward(model Model, p *dynamics.Population, step int64, result *snapshot.Codec) error {
	var spikes []uint32
	for i := len(p.Cuts) - 2; i >= 0; i-- {
		b := Block{First: p.Cuts[i], End: p.Cuts[i+1], Index: i, Step: step}
		if err := model.Step(&b); err != nil {
			return fmt.Errorf("step %d: %w", step, err)
		}
		spikes = slices.Concat(b.Spikes, spikes)
	}
	snapshot.List(result, &spikes)
	snapshot.Array(result, p.Own.Output)
	return nil
}
