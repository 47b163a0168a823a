package engine

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/snapshot"
)

// relay is a model whose cells fire when their input port has got something.
type relay struct {
	input  []float32
	failAt int64
}

func (m *relay) Step(b *dynamics.Block) error {
	if b.Step == m.failAt && b.Index == 1 {
		return errors.New("broken")
	}
	for cell := b.First; cell < b.End; cell++ {
		if m.input[cell] > 0 {
			b.Fire(cell)
		}
		m.input[cell] = 0
	}
	return nil
}

// ringOnto passes each cell's spikes to the next cell after 4 steps, if that is in the block.
func ringOnto(p *Population, block int, input []float32) func(step int64) {
	return func(step int64) {
		for _, source := range p.Sent(step - 4) {
			if target := (int(source) + 1) % p.Count; p.Cuts[block] <= target && target < p.Cuts[block+1] {
				input[target]++
			}
		}
	}
}

// newRing starts with spikes of the cells 0 and 3, of six. Each takes 4 steps to the next cell.
func newRing(t *testing.T, window int, early bool, cuts ...int) (*Engine, *Population, *relay) {
	e := &Engine{DT: 0.5, Pool: pool.New(2), Window: window}
	t.Cleanup(e.Pool.Close)
	model := &relay{input: make([]float32, 6)}
	p := &Population{Model: model, LongestDelay: 4}
	p.Site, p.InitialSpikes = dynamics.Site{Name: "ring", Count: 6, Cuts: cuts, Now: e.Now}, []uint32{0, 3}
	p.MakeLine(false, window)
	p.SendInitialSpikes()
	partitions := [2]Partition{} // of which the first has two blocks, if there are three
	for block := range len(cuts) - 1 {
		partitions[block%2].AddBlock(p, block)
		partitions[block%2].AddInput(early, ringOnto(p, block, model.input))
	}
	e.Turns = []Turn{NewSpikingTurn(e, []*Population{p}, -1)}
	return e, p, model
}

func spikesUntil(t *testing.T, e *Engine, p *Population, end int64) map[int64]string {
	fired := map[int64]string{}
	for e.Step < end {
		for back := range check.Must(e.Advance(end - e.Step))(t) {
			if spikes := p.Sent(e.Step - back); len(spikes) > 0 {
				fired[e.Step-back] = fmt.Sprint(spikes)
			}
		}
	}
	return fired
}

func TestSpikesArriveAfterTheirDelayWhateverTheWindowAndTheCuts(t *testing.T) {
	hashes := map[uint64]bool{}
	for _, window := range []int{1, 3, 4} {
		for _, cuts := range [][]int{{0, 6}, {0, 2, 5, 6}} {
			e, p, _ := newRing(t, window, true, cuts...)
			check.Same(t, "the spikes", spikesUntil(t, e, p, 13), "map[4:[1 4] 8:[2 5] 12:[0 3]]")
			hashes[p.Hash.Sum64()] = true
		}
	}
	check.Same(t, "the different hashes", len(hashes), 1)
}

func TestALatePortActsInTheNextStep(t *testing.T) {
	e, p, _ := newRing(t, 4, false, 0, 6)
	check.Same(t, "the spikes", spikesUntil(t, e, p, 11), "map[5:[1 4] 10:[2 5]]")
}

func TestSilenceAndAResetEachEndTheActivity(t *testing.T) {
	for _, end := range []func(*Population){func(p *Population) { p.Silent = true }, (*Population).Reset} {
		e, p, _ := newRing(t, 4, true, 0, 6)
		spikesUntil(t, e, p, 5)
		end(p)
		check.Same(t, "the spikes", spikesUntil(t, e, p, 20), "map[]")
	}
}

func TestSpikesOnTheirWaySurviveSaving(t *testing.T) {
	e, p, _ := newRing(t, 4, true, 0, 6)
	spikesUntil(t, e, p, 7)
	var saved bytes.Buffer
	p.SerializeLine(snapshot.Saver(&saved))
	e, p, _ = newRing(t, 1, true, 0, 3, 6)
	e.Step = 7
	p.SerializeLine(snapshot.Loader(&saved))
	check.Same(t, "the spikes", spikesUntil(t, e, p, 9), "map[8:[2 5]]")
}

func TestLearnersSeeEachStepsSpikesAndTasksFollowTheWindow(t *testing.T) {
	e, p, _ := newRing(t, 2, true, 0, 6)
	var events []string
	p.Learners = []Learner{{Learn: func(_ int, step int64, spikes []uint32) error {
		events = append(events, fmt.Sprint(step, spikes))
		return nil
	}}}
	e.Tasks = []Task{{Do: func(step int64) error {
		events = append(events, fmt.Sprint("task ", step))
		return nil
	}}}
	spikesUntil(t, e, p, 5)
	check.Same(t, "the events", events, "[1 [] 2 [] task 2 3 [] 4 [1 4] task 4 5 [] task 5]")
}

func TestLearnersSeeASpikeOnlyOnceWhateverTheWindow(t *testing.T) {
	for _, window := range []int{1, 3, 4} { // in windows of 3, the spikes come before the last step
		e, p, _ := newRing(t, window, true, 0, 6)
		seen := map[int64]string{}
		p.Learners = []Learner{{Learn: func(_ int, step int64, spikes []uint32) error {
			if len(spikes) > 0 {
				seen[step] = fmt.Sprint(spikes)
			}
			return nil
		}}}
		spikesUntil(t, e, p, 9)
		check.Same(t, "the spikes seen", seen, "map[4:[1 4] 8:[2 5]]")
	}
}

func TestAFailureEndsTheWindowBeforeItsStep(t *testing.T) {
	e, _, model := newRing(t, 4, true, 0, 3, 6)
	model.failAt = 3
	steps, err := e.Advance(10)
	check.Fails(t, err, `population "ring", step 3 (1.5 ms): broken`)
	check.Same(t, "the steps done", []int64{steps, e.Step}, "[2 2]")
}

func TestAClampTakesThePlaceOfAGradedModel(t *testing.T) {
	e, p := &Engine{Window: 1}, &Population{}
	p.Site, p.Hold = dynamics.Site{Count: 2, Clamp: []float32{0, 0.5}}, func(int64) {}
	p.MakeLine(true, 1)
	e.Turns = []Turn{&GradedTurn{Engine: e, Population: p}, &GradedTurn{Engine: e, Population: p}}
	check.Same(t, "the steps", check.Must(e.Advance(5))(t), 1)
	check.Same(t, "the output", p.Line.At(1).Values, "[0 0.5]")
}
