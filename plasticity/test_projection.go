package plasticity

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// testProjection is a small projection with random activity, on which rules are rehearsed.
type testProjection struct {
	learning.Host
	workers *pool.Pool
	cuts    []int
	step    int64
}

const testRows, testTargets = 40, 48

// newTestProjection has steps of 1 ms, and weights from 0 to 1. Its cells have any variable that a rule asks for.
func newTestProjection(threads int, teachers []string) *testProjection {
	st := &testProjection{workers: pool.New(threads)}
	layout := sparse.Layout{Rows: testRows, Bounds: synapse.Bounds{Low: 0, High: 1}}
	for i := range threads + 1 {
		layout.Cuts = append(layout.Cuts, testTargets*i/threads)
	}
	layout.Connect = func(target, _ int) (fibers []uint32, weights []float32) {
		for fiber := target % 2; fiber < testRows; fiber += 2 {
			fibers = append(fibers, uint32(fiber))
			weights = append(weights, 0.5)
		}
		return fibers, weights
	}
	st.cuts = layout.Cuts
	store, _ := sparse.New(st.workers, layout) // which is too small to fail
	st.Host = learning.Host{
		Store: store, Sparse: store, DT: 1, Now: func() int64 { return st.step }, Bounds: layout.Bounds,
		Pre: firing.New(testRows), Post: firing.New(testTargets), Teachers: map[string]learning.Teacher{},
		Sources: st.cells(testRows, 0), Targets: st.cells(testTargets, 0),
	}
	for _, name := range append(teachers, learning.PlainTeacher) {
		st.Teachers[name] = learning.Teacher{Vector: firing.New(testTargets), Averaged: 1}
	}
	return st
}

// cells have voltages from -80 to 20 mV, and other variables from 0 to 1.
func (st *testProjection) cells(count, first int) learning.Cells {
	open := func(name string) (func([]float32), error) {
		values := units.Value{Distribution: units.Uniform, B: 1}
		if slices.Contains([]string{"v", "vm", "v_m"}, strings.ToLower(name)) {
			values.A, values.B = -80, 20
		}
		all := make([]float32, count)
		return func(dst []float32) {
			random.Seed(1).Named(name).At(st.step).Fill(all, values)
			copy(dst, all[first:])
		}, nil
	}
	return learning.Cells{Count: count, Units: map[string]units.Unit{"v": units.Millivolt}, Open: open}
}

func (st *testProjection) fire(step int64) {
	st.step = step
	stream := random.Seed(0).At(step).Stream()
	fire := func(v *firing.Vector) { v.SetSpikes(stream.Sample(nil, stream.Below(3), len(v.Values))) }
	fire(st.Pre)
	fire(st.Post)
	for _, name := range schema.Names(st.Teachers) {
		fire(st.Teachers[name].Vector)
	}
}

// split gives each shard a copy of a local rule.
func (st *testProjection) split(whole learner) (parts []learner, err error) {
	var hosts []learning.Host
	for i, first := range st.cuts[:len(st.cuts)-1] {
		host := st.Part(i, first, st.cuts[i+1])
		host.Targets = st.cells(testTargets, first)
		hosts = append(hosts, host)
	}
	split, err := whole.Split(hosts)
	for _, part := range split {
		parts = append(parts, part.(learner))
	}
	return parts, err
}

// showTo gives a part its share of the step's activity.
func (st *testProjection) showTo(part learning.Host) {
	part.Pre.Copy(st.Pre)
	part.Post.CopyPart(st.Post, part.FirstTarget)
	for name, teacher := range st.Teachers {
		part.Teachers[name].CopyPart(teacher.Vector, part.FirstTarget)
	}
}
