package plasticity

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
)

func init() { learning.UsesTeacher = usesTeacher }

// usesTeacher rehearses a rule with a teacher that has no values, so that any look at it panics. A rule that
// fails for another reason gets the benefit of the doubt.
func usesTeacher(rule any, like learning.Host) (uses bool) {
	defer func() { uses = recover() != nil || uses }()
	stage := newTestProjection(1, schema.Names(like.Teachers))
	defer stage.workers.Close()
	stage.DT, stage.Bounds, stage.WeightUnit = like.DT, like.Bounds, like.WeightUnit
	stage.Sources.Units, stage.Targets.Units = like.Sources.Units, like.Targets.Units
	l, err := attach(rule.(Rule), stage.Host)
	if err != nil || l.s.needsTeacher {
		return true
	}
	l.s.Teacher.vector = nil
	for step := int64(1); step <= 200 && err == nil; step++ {
		stage.fire(step)
		err = l.Step(step, true)
	}
	return err != nil
}
