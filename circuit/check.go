package circuit

// Check validates a spec and reports every fault that it finds. It refuses a circuit that cannot
// fit in memory, and then still returns the summary.
func Check(spec Spec) (Summary, error) {
	p, err := newDividedPlan(spec)
	p.Warnings = p.doubts.Err()
	return p.Summary, err
}
