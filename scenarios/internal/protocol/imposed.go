package protocol

import (
	"slices"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/measure"
)

// doubtImposedOutput warns of a measure that would only give back what the phase imposes on its cells. That looks
// like perfect recall.
func (r *Reader) doubtImposedOutput(path schema.Path, m *measure.Measure, p *Phase) {
	i := slices.IndexFunc(p.shown, func(s *Presentation) bool { return s.cells == m.Cells && !s.spiking })
	if i < 0 || !m.ReadsOutput() || m.LastStep() > p.shown[i].HoldSteps*int64(p.shown[i].Frames) {
		return
	}
	// Fibers that nothing else reaches are there to be clamped, and to measure them is to look at the patterns.
	hasInput := false
	for _, link := range r.Checked.Projections {
		hasInput = hasInput || link.To == r.PopulationOf(m.Cells)
	}
	if !hasInput && r.Cells[m.Cells].Input {
		return
	}
	r.Decoder.Warnings.Add(path, `is taken while %q is clamped to the patterns %q, so it shows those and not `+
		`what the circuit does; to let the cells run free, set hold = "1 step" in present.%[1]s, and give the phase `+
		`a longer duration`, m.Cells, p.shown[i].Patterns)
}
