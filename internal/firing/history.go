package firing

// History is a population's output in its latest steps: the delay line of graded cells.
type History struct{ ring []*Vector }

// NewHistory returns a silent history that holds the present step and that many before it.
func NewHistory(cells, pastSteps int) *History {
	h := &History{ring: make([]*Vector, pastSteps+1)}
	for i := range h.ring {
		h.ring[i] = New(cells)
	}
	return h
}

// At returns the output of a step. Steps before 0 are allowed, as delays reach back to them.
func (h *History) At(step int64) *Vector {
	n := int64(len(h.ring))
	return h.ring[(step%n+n)%n]
}

// Clear silences every step.
func (h *History) Clear() {
	for _, past := range h.ring {
		past.Clear()
	}
}

// Fill makes it seem that the cells have always given this output.
func (h *History) Fill(output []float32) {
	for _, past := range h.ring {
		past.SetValues(output)
	}
}
