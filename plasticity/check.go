package plasticity

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// Check runs a rule on random spikes, at steps of 1 ms and with weights from 0 to 1, and reports
// the first way in which it breaks the contract. A rule must do something, keep its weights finite,
// give the same result every time and on any number of threads, and carry on from saved state as
// if it had never stopped.
func Check(newRule func() Rule) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the rule panicked: %v", cause)
		}
	}()
	var problems schema.Problems
	problems.Validate(nil, newRule())
	if problems != nil {
		return fmt.Errorf("the parameters break their own limits: %w", problems)
	}
	want, err := rehearse(newRule, rehearsal{threads: 1})
	if err != nil {
		return err
	}
	for _, trial := range []rehearsal{
		{threads: 1, idle: true, fault: "the rule changes neither weights nor efficacy"},
		{threads: 1, fault: "two runs differ; take random numbers from Synapses.Random, and keep no global state"},
		{threads: 3, fault: "the result depends on the number of threads"},
		{threads: 1, restores: true, fault: "a restored run differs; keep what must be remembered in State or Lasting, " +
			"not in fields"},
	} {
		got, err := rehearse(newRule, trial)
		if err != nil {
			return err
		}
		if bytes.Equal(got, want) == trial.idle {
			return errors.New(trial.fault)
		}
	}
	return nil
}

type rehearsal struct {
	threads        int
	idle, restores bool
	fault          string
}

const checkFibers, checkTargets, checkSteps = 40, 48, 1500

// rehearse returns the final weights and efficacies.
func rehearse(newRule func() Rule, r rehearsal) ([]byte, error) {
	workers := pool.New(r.threads)
	defer workers.Close()
	host, err := checkHost(workers, r.threads)
	if err != nil {
		return nil, err
	}
	l, err := attach(newRule(), host)
	var saved bytes.Buffer
	for step := int64(1); step <= checkSteps && err == nil; step++ {
		fireAtRandom(step, host.Pre, host.Post, host.Teacher)
		err = l.Step(step, !r.idle)
		if err == nil && r.restores && step%400 == 0 {
			l.walkAll(snapshot.Saver(&saved))
			l, err = attach(newRule(), host)
			l.walkAll(snapshot.Loader(&saved))
		}
	}
	host.Store.Walk(snapshot.Saver(&saved))
	snapshot.Array(snapshot.Saver(&saved), l.Efficacy())
	return saved.Bytes(), errors.Join(err, host.Store.Fault())
}

func fireAtRandom(step int64, populations ...*firing.Vector) {
	stream := random.Seed(0).At(step).Stream()
	for _, v := range populations {
		v.SetSpikes(stream.Sample(nil, stream.Below(3), len(v.Values)))
	}
}

func checkHost(workers *pool.Pool, shards int) (learning.Host, error) {
	layout := synapse.Layout{Fibers: checkFibers, Bounds: synapse.Bounds{Low: 0, High: 1}}
	for i := range shards + 1 {
		layout.Cuts = append(layout.Cuts, checkTargets*i/shards)
	}
	layout.Connect = func(target, _ int) (fibers []uint32, weights []float32) {
		for fiber := target % 2; fiber < checkFibers; fiber += 2 {
			fibers = append(fibers, uint32(fiber))
			weights = append(weights, 0.5)
		}
		return fibers, weights
	}
	store, err := synapse.NewSparse(workers, layout)
	return learning.Host{Store: store, DT: 1, Bounds: layout.Bounds, Pre: firing.New(checkFibers),
		Post: firing.New(checkTargets), Teacher: firing.New(checkTargets)}, err
}

func (l learner) walkAll(codec *snapshot.Codec) {
	l.Walk(codec)
	for _, visit := range l.Supplement() {
		visit(codec)
	}
}
