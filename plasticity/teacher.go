package plasticity

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/synapse"
)

func init() { learning.UsesTeacher = usesTeacher }

// usesTeacher rehearses a rule with a teacher that has no values, so that any look at it panics. A rule that
// fails for another reason gets the benefit of the doubt.
func usesTeacher(rule any, dt units.Time, bounds synapse.Bounds) (uses bool) {
	defer func() { uses = recover() != nil || uses }()
	workers := pool.New(1)
	defer workers.Close()
	host, _ := checkHost(workers, 1) // which is too small to fail
	host.DT, host.Bounds = dt, bounds
	l, err := attach(rule.(Rule), host)
	if err != nil || l.s.needsTeacher {
		return true
	}
	l.s.Teacher.vector = nil
	for step := int64(1); step <= 200 && err == nil; step++ {
		fireAtRandom(step, host.Pre, host.Post)
		err = l.Step(step, true)
	}
	return err != nil
}
