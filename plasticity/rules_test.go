package plasticity

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

func TestBuiltInRulesKeepTheContract(t *testing.T) {
	for _, name := range Names() {
		if name == "external" { // which is meant to change nothing
			continue
		}
		if err := Check(func() Rule { rule, _ := New(name); return rule }); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

type faulty struct {
	calls float32
	learn func(r *faulty, s *Synapses)
}

func (*faulty) Init(*Synapses) error { return nil }
func (r *faulty) Learn(s *Synapses)  { r.learn(r, s) }

func TestCheckFindsFaults(t *testing.T) {
	var global units.Weight
	for want, learn := range map[string]func(*faulty, *Synapses){
		"neither weights":    func(*faulty, *Synapses) {},
		"two runs differ":    func(_ *faulty, s *Synapses) { global += 1e-7; s.Add(global, s.Pre, s.Post) },
		"restored run":       func(r *faulty, s *Synapses) { r.calls += 1e-6; s.Add(units.Weight(r.calls), s.Pre, s.Post) },
		"finite":             func(_ *faulty, s *Synapses) { s.Add(units.Weight(math.NaN()), s.Pre, s.Post) },
		"presynaptic signal": func(_ *faulty, s *Synapses) { s.Add(1, s.Post, s.Pre) },
		"in Init":            func(_ *faulty, s *Synapses) { s.State("late", s.Pre) },
		"its own state":      func(_ *faulty, s *Synapses) { s.Pre.Set(0, 1) },
	} {
		if err := Check(func() Rule { return &faulty{learn: learn} }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}

// trains are the spike times, in steps of 1 ms, at one synapse.
type trains struct{ pre, post, teacher []int }

const trainSteps = 1200

// sum adds a kernel over the spikes with an age from least to most at time now.
func sum(times []int, now, least, most int, kernel func(age float64) float64) (total float64) {
	for _, t := range times {
		if age := now - t; least <= age && age <= most {
			total += kernel(float64(age))
		}
	}
	return total
}

func fading(times []int, now int, tau float64) float64 {
	return sum(times, now, 1, trainSteps, func(age float64) float64 { return math.Exp(-age / tau) })
}

func count(times []int, now, window int) float64 {
	return sum(times, now, 0, window, func(float64) float64 { return 1 })
}

// Each reference gives a weight after step t from the spike times alone, with no traces.
var references = map[string]func(w float64, s trains, t int) float64{
	"hebb": func(w float64, s trains, t int) float64 { return w + count(s.pre, t, 0)*count(s.teacher, t, 0) },
	"error": func(w float64, s trains, t int) float64 {
		return w + 0.1*count(s.pre, t, 0)*(count(s.teacher, t, 0)-count(s.post, t, 0))
	},
	"covariance": func(w float64, s trains, t int) float64 {
		deviation := func(times []int) float64 {
			return count(times, t, 0) - (math.Exp(1./50)-1)*fading(times, t, 50)
		}
		return w + 0.01*deviation(s.pre)*deviation(s.teacher)
	},
	"stdp": func(w float64, s trains, t int) float64 {
		return w + 0.01*count(s.post, t, 0)*fading(s.pre, t, 20) - 0.01*count(s.pre, t, 0)*fading(s.post, t, 20)
	},
	"triplet": func(w float64, s trains, t int) float64 {
		return w + count(s.post, t, 0)*fading(s.pre, t, 16.8)*(5e-10+6.2e-3*fading(s.post, t, 125)) -
			count(s.pre, t, 0)*fading(s.post, t, 33.7)*(7e-3+2.3e-4*fading(s.pre, t, 101))
	},
	"yamazaki": func(w float64, s trains, t int) float64 {
		return (w + 0.0001*(ceiling-w)*count(s.pre, t, 0)) * math.Pow(0.995, count(s.teacher, t, 0)*count(s.pre, t, 50))
	},
	"edlut": func(w float64, s trains, t int) float64 {
		tau := 100 / math.Atan(2)
		shape := func(age float64) float64 { return math.Exp(-age/tau) * math.Pow(math.Sin(age/tau), 2) }
		return w + ceiling*(0.001*count(s.pre, t, 0)-0.01*count(s.teacher, t, 0)*sum(s.pre, t, 0,
			int(math.Pi*tau), shape)/shape(100))
	},
	"mossy-nucleus": func(w float64, s trains, t int) float64 {
		if rate := fading(s.teacher, t, 40) / 0.04; rate < 20 {
			return w + ceiling*0.001*count(s.pre, t, 0)
		} else if rate > 60 {
			return w - ceiling*0.001*count(s.pre, t, 0)
		}
		return w
	},
}

const ceiling, firstWeight = 20, 10

// play runs a rule on one synapse, and calls after with its weight and efficacy after each step.
func play(t *testing.T, rule Rule, s trains, after func(step int, weight float32, efficacy []float32)) {
	workers := pool.New(1)
	defer workers.Close()
	bounds := synapse.Bounds{Low: 0, High: ceiling}
	store, err := sparse.New(workers, sparse.Layout{Rows: 1, Cuts: []int{0, 1}, Bounds: bounds,
		Connect: func(int, int) ([]uint32, []float32) { return []uint32{0}, []float32{firstWeight} }})
	teacher := learning.Teacher{Vector: firing.New(1), Averaged: 1}
	host := learning.Host{Store: store, Sparse: store, DT: 1, Bounds: bounds, Pre: firing.New(1), Post: firing.New(1),
		Teachers: map[string]learning.Teacher{learning.PlainTeacher: teacher}}
	l, fault := attach(rule, host)
	for step := 1; step <= trainSteps && err == nil && fault == nil; step++ {
		for v, times := range map[*firing.Vector][]int{host.Pre: s.pre, host.Post: s.post, teacher.Vector: s.teacher} {
			v.SetSpikes(make([]uint32, int(count(times, step, 0))))
		}
		err = l.Step(int64(step), true)
		store.Row(0, func(_ int, w float32) { after(step, w, l.Efficacy()) })
	}
	if err != nil || fault != nil {
		t.Fatal(err, fault)
	}
}

func randomTrains(seed uint64) trains {
	r := rand.New(rand.NewPCG(seed, 0))
	draw := func(n int) []int {
		return slices.DeleteFunc(r.Perm(trainSteps)[:n], func(t int) bool { return t == 0 })
	}
	s := trains{draw(60), draw(40), draw(30)}
	s.pre = append(s.pre, s.post[0], s.teacher[0], s.pre[0]) // spikes that fall together
	return s
}

func TestRulesEqualSlowReferences(t *testing.T) {
	for name, reference := range references {
		for seed := range uint64(5) {
			rule, _ := New(name)
			if name == "covariance" {
				rule = &covariance{Rate: 0.01, Tau: 50}
			}
			s, want := randomTrains(seed), float64(firstWeight)
			play(t, rule, s, func(step int, got float32, _ []float32) {
				// A float32 near 10 rounds by up to 5e-7 in each of the steps.
				want = min(max(reference(want, s, step), 0), ceiling)
				if math.Abs(float64(got)-want) > 1e-4 {
					t.Fatalf("%s, seed %d, step %d: the weight is %v, want %v", name, seed, step, got, want)
				}
			})
			if math.Abs(want-firstWeight) < 1e-3 {
				t.Errorf("%s, seed %d: the trains hardly moved the weight", name, seed)
			}
		}
	}
}

// The reference is Tsodyks and Markram's recursion from spike to spike.
func TestShortTermPlasticityEqualsItsRecursion(t *testing.T) {
	const release, recovery, facilitation = 0.2, 150, 60
	times := slices.Compact(slices.Sorted(slices.Values(randomTrains(1).pre)))
	want, u, x := map[int]float64{times[0]: 1}, release, 1.0
	for i := 1; i < len(times); i++ {
		gap := float64(times[i] - times[i-1])
		x = 1 + (x-u*x-1)*math.Exp(-gap/recovery)
		u = release + u*(1-release)*math.Exp(-gap/facilitation)
		want[times[i]] = u * x / release
	}
	play(t, &tsodyks{Release: release, TauRecovery: recovery, TauFacilitation: facilitation}, trains{pre: times},
		func(step int, _ float32, efficacy []float32) {
			if next, due := want[step+1]; due && math.Abs(float64(efficacy[0])-next) > 1e-5 {
				t.Errorf("the spike at %d has efficacy %v, want %v", step+1, efficacy[0], next)
			}
		})
}
