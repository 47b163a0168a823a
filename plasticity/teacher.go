package plasticity

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
)

func init() { learning.UsesTeacher = usesTeacher }

// usesTeacher reports whether a rule asks for its teacher in Init, or else reads it within 200 steps on a test
// projection. A rule that cannot run there gets the benefit of the doubt.
func usesTeacher(rule any, like learning.Host) (uses bool) {
	defer func() { uses = recover() != nil || uses }() // a plug-in may rely on the size of its real projection
	test := newTestProjection(1, schema.Names(like.Teachers))
	defer test.workers.Close()
	test.DT, test.Bounds, test.WeightUnit = like.DT, like.Bounds, like.WeightUnit
	test.Sources.Units, test.Targets.Units = like.Sources.Units, like.Targets.Units
	l, err := attach(rule.(Rule), test.Host)
	if err != nil || l.s.needsTeacher {
		return true
	}
	l.s.Teacher.wasRead = &uses
	for step := int64(1); step <= 200 && err == nil && !uses; step++ {
		test.fire(step)
		err = l.Step(step, true)
	}
	return uses || err != nil
}
