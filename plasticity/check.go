package plasticity

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Check runs a rule on random spikes, at steps of 1 ms and with weights from 0 to 1, and reports
// the first way in which it breaks the contract. A rule must do something, keep its weights and variables finite,
// give the same result every time and on any number of threads, and carry on from saved state as
// if it had never stopped.
//
// The rule gets every teacher that it names, and random values for any variable of its cells: from -80 to 20 mV
// for v, and otherwise from 0 to 1.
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
	want, err := testRun{threads: 1}.run(newRule)
	if err != nil {
		return err
	}
	for _, trial := range []testRun{
		{threads: 1, idle: true, fault: "the rule changes neither weights nor efficacy"},
		{threads: 1, fault: "two runs differ; take random numbers from Synapses.Random, and keep no global state"},
		{threads: 1, restores: true, fault: "a restored run differs; keep what must be remembered in State or Lasting, " +
			"not in fields"},
		{threads: 3, fault: "the result depends on the number of threads; " +
			"no synapse may depend on the order in which Each or Release visits them"},
		{threads: 3, splits: true,
			fault: "the rule is marked Local, but differs when each block of targets has its own copy"},
	} {
		got, err := trial.run(newRule)
		if err != nil {
			return err
		}
		if got.effect == want.effect == trial.idle || !trial.idle && got.variables != want.variables {
			return errors.New(trial.fault)
		}
	}
	return nil
}

type testRun struct {
	threads                int
	idle, restores, splits bool
	fault                  string
}

// outcome has hashes of what a rule has done to the circuit, and of what it keeps in its synapses.
type outcome struct{ effect, variables uint64 }

const testSteps = 1500

func (r testRun) run(newRule func() Rule) (outcome, error) {
	st := testProjectionFor(newRule, r.threads)
	defer st.workers.Close()
	effect, variables := xxhash.New(), xxhash.New()
	l, err := attach(newRule(), st.Host)
	var parts []learner
	if err == nil && r.splits && l.Needs().Local {
		parts, err = st.split(l)
	}
	for step := int64(1); step <= testSteps && err == nil; step++ {
		st.fire(step)
		err = r.release(st, l, snapshot.Saver(effect))
		if parts == nil {
			err = cmp.Or(err, l.Step(step, !r.idle))
		}
		for _, part := range parts {
			st.showTo(part.s.host)
			err = cmp.Or(err, part.Step(step, true))
		}
		if err == nil && r.restores && step%400 == 0 {
			var saved bytes.Buffer
			l.serializeAll(snapshot.Saver(&saved))
			l, err = attach(newRule(), st.Host)
			l.serializeAll(snapshot.Loader(&saved))
		}
	}
	st.Store.Serialize(snapshot.Saver(effect))
	snapshot.Array(snapshot.Saver(effect), l.Efficacy())
	for _, v := range l.s.variables {
		v.stored.Serialize(snapshot.Saver(variables))
		if !v.stored.Finite() {
			err = cmp.Or(err, fmt.Errorf("the variable %q is no longer finite", v.name))
		}
	}
	return outcome{effect.Sum64(), variables.Sum64()}, errors.Join(err, st.Store.Fault())
}

// release notes the share that each synapse passes on in a step. An idle one passes on all. More threads are
// imitated by another order, as a race would be no fit way to learn of it.
func (r testRun) release(st *testProjection, l learner, codec *snapshot.Codec) error {
	release := l.NewReleaser()
	if release == nil {
		return nil
	}
	var sites []sparse.Site
	for _, fiber := range st.Pre.Active() {
		st.Sparse.Sites(int(fiber), func(at sparse.Site) { sites = append(sites, at) })
	}
	shares := slices.Repeat([]float32{1}, len(sites))
	for i := 0; i < len(sites) && !r.idle; i++ {
		k := i
		if r.threads > 1 {
			k = len(sites) - 1 - i
		}
		shares[k] = release(st.step, sites[k], 0)
		if shares[k]-shares[k] != 0 {
			return errors.New("the share that a synapse releases is not finite")
		}
	}
	snapshot.Array(codec, shares)
	return nil
}

// testProjectionFor learns from first tries at Init which teachers a rule names, and which unit of weights it takes.
func testProjectionFor(newRule func() Rule, threads int) *testProjection {
	var teachers []string
	for _, unit := range []units.Unit{units.Plain, units.Nanosiemens, units.Millivolt, units.Picoampere} {
		st := newTestProjection(1, nil)
		st.WeightUnit = unit
		l, _ := attach(newRule(), st.Host)
		teachers = l.Needs().Teachers
		st.workers.Close()

		st = newTestProjection(threads, teachers)
		st.WeightUnit = unit
		if _, err := attach(newRule(), st.Host); err == nil {
			return st
		}
		st.workers.Close()
	}
	return newTestProjection(threads, teachers) // on which the rule's fault will show
}

func (l learner) serializeAll(codec *snapshot.Codec) {
	l.Variables().Serialize(codec)
	l.Variables().SerializeSupplement(codec)
}
