package experiment

import (
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/scenarios/internal/document"
	"github.com/vermis/vermis/scenarios/internal/protocol"
)

// warnings gathers those of all combinations of a grid.
//
// A doubt about any combination is worth saying. A key without effect is not, if another combination uses
// it: grids are there to switch things off.
type warnings struct {
	doubts, idle schema.Problems
	combinations int
}

func (w *warnings) add(d *schema.Decoder) {
	w.doubts.Merge(nil, d.Warnings.Err())
	if w.combinations == 0 {
		w.idle = d.Idle
	}
	w.combinations++
	w.idle = slices.DeleteFunc(w.idle, func(earlier schema.Problem) bool {
		return !slices.ContainsFunc(d.Idle, func(p schema.Problem) bool { return slices.Equal(p.Path, earlier.Path) })
	})
}

func (w *warnings) word(source *document.Source, dynamics string) []string {
	// A table may take from another more than it needs, or hold a key only for one that is like it.
	const looksEnough = 300 // each takes a search through all tables, and far fewer are shown
	own := slices.DeleteFunc(slices.Clone(w.idle[:min(len(w.idle), looksEnough)]), func(p schema.Problem) bool {
		servesHeir := slices.ContainsFunc(source.Heirs(p.Path, dynamics), func(heir schema.Path) bool {
			return !w.idle.Under(heir)
		})
		return servesHeir || source.Inherited(p.Path, dynamics)
	})
	return source.Word(slices.Concat(w.doubts, own), dynamics, "")
}

// noteDoubts finds what only the whole simulation shows to be in vain. A driven one may get more than its phases give.
func (sim *simulation) noteDoubts(driven bool) {
	d := sim.Decoder
	for _, name := range schema.Names(sim.Spec.Projections) {
		learns := driven || slices.ContainsFunc(sim.phases, func(p *protocol.Phase) bool { return p.Learns(name) })
		if sim.Spec.Projections[name].Plasticity != nil && !learns && sim.top.StartFrom == "" {
			d.NoEffect(schema.Path{"projections", name, "plasticity"},
				"while no phase lets it learn; set learn = true in one that neither freezes nor silences it")
		}
		if sim.Checked.SynapsesLearn[name] && !learns && sim.top.StartFrom == "" {
			d.Warnings.Add(schema.Path{"projections", name, "synapse"}, "changes w or a lasting variable, but those stand "+
				"still while no phase lets it learn; set learn = true in one")
		}
	}
	for _, name := range schema.Names(sim.Spec.Cells) {
		if sim.Spec.Cells[name].Input {
			sim.noteIdleFibers(name, driven)
		}
	}
	// A setting that names one set of patterns is there to choose among them.
	for _, value := range sim.top.Settings {
		if name, _ := value.(string); slices.Contains(schema.Names(sim.top.Patterns), name) {
			return
		}
	}
	for _, name := range sim.Library.Unused() {
		d.NoEffect(schema.Path{"patterns", name}, "while nothing uses these patterns")
	}
}

func (sim *simulation) noteIdleFibers(name string, driven bool) {
	c, path := sim.Spec.Cells[name], schema.Path{"cells", name}
	end := units.Time(units.Time(sim.allSteps()) * sim.Spec.DT)
	if len(c.Spikes) > 0 && !slices.ContainsFunc(c.Spikes, func(s cells.Spike) bool {
		return s.Time < end+units.Time(sim.Spec.DT/2)
	}) {
		sim.Decoder.NoEffect(path.To("spikes"),
			fmt.Sprintf("as all of them come after the run's end at %s; is their unit right?", wording.Time(float64(end))))
	}
	driven = driven || len(sim.Spec.Plants) > 0 || slices.ContainsFunc(sim.phases, func(p *protocol.Phase) bool {
		shown := slices.ContainsFunc(schema.Names(p.Present), func(cells string) bool { return sim.PopulationOf(cells) == name })
		return shown || p.Stimulates(name)
	})
	if c.Process == "regular" && c.Rate == units.Of(0, c.Rate.Unit) && !driven {
		sim.Decoder.NoEffect(path.To("process"), "on fibers that have no rate")
	}
}

// warnOfRun passes on what only running the circuit has shown, once for all points of a grid.
func (r *runner) warnOfRun(sim *simulation) {
	var doubts schema.Problems
	doubts.Merge(nil, sim.Place(r.circuit.Warnings()))
	for _, warning := range r.scenario.Word(doubts, string(sim.top.Dynamics), "") {
		if r.Warn != nil && !slices.Contains(r.warned, warning) {
			r.warned = append(r.warned, warning)
			r.Warn(warning)
		}
	}
}
