package lif

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/compiled"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
)

// The membrane kernel takes one set of parameters, and receptors that only decay. Integrate-and-fire cells that
// need more are written out here, and run as any equations do.

// fitsKernel reports whether the membrane kernel can run these cells.
func (m Membrane) fitsKernel(byCell map[string]neuron.PerCell) bool {
	for key := range byCell {
		if key != "i_bias" && key != "v_start" && !strings.HasPrefix(key, "poisson.") {
			return false
		}
	}
	for _, r := range m.Receptors {
		if r.Alpha || r.Rise != 0 || r.Magnesium != 0 {
			return false
		}
	}
	return m.INoise == nil
}

// asEquations is the template of integrate-and-fire cells.
type asEquations struct {
	Membrane
	byCell map[string]neuron.PerCell
}

func (m asEquations) Write(own neuron.ByCell, p *dynamics.Population) (compiled.Equations, error) {
	p.Parameters = func() map[string][]float64 { return m.parameters(own, p) }
	return m.equations(own, p), m.check(own, p.DT)
}

// equations means by each parameter what the kernel does. Adaptation is kept as an inward current, so below zero.
func (m Membrane) equations(own neuron.ByCell, p *dynamics.Population) compiled.Equations {
	e := compiled.Equations{
		Threshold: "v > v_threshold", AfterStep: "v += jump", Method: "exponential_euler",
		Parameters: map[string]neuron.PerCell{}, Start: map[string]neuron.PerCell{"v": {Formula: "e_leak"}},
	}
	for key, values := range m.quantities(own, p) {
		e.Parameters[strings.ReplaceAll(key, ".", "_")] = values
	}
	if m.VStart != nil {
		e.Start["v"] = own.Listed("v_start", *m.VStart, units.Millivolt, p.Run.Named("start"), p)
	}
	if !m.NoReset {
		e.Reset, e.Refractory = "v = v_reset", "(floor(t_ref/dt + 0.5) + 1)*dt"
	}

	overStep := func(name string) string {
		if m.HoldReceptors {
			return name
		}
		return name + "*exprel(-dt/" + name + "_tau)"
	}
	current, ahp, adaptation := "g_leak*(e_leak - v) + i_bias + I", "ahp : siemens", "adaptation : amp"
	if m.AHP != nil {
		current += " + " + overStep("ahp") + "*(ahp_reversal - v)"
		ahp = "dahp/dt = -ahp/ahp_tau : siemens"
		e.Reset += "; ahp = ahp_conductance"
	}
	if m.Adaptation != nil {
		current += " + " + overStep("adaptation")
		adaptation = "dadaptation/dt = -adaptation/adaptation_tau : amp"
		e.Reset += "; adaptation -= adaptation_increment"
	}
	e.Equations = strings.Join([]string{
		"dv/dt = (" + current + ")/c_m : volt (unless refractory)", ahp, adaptation, neuron.JumpPort + " : volt (summed)",
	}, "\n")
	return e
}

// NeedsFloat64 goes by the values as they are given, and not by those that are drawn,
// so that all ranks decide alike.
func (m asEquations) NeedsFloat64(dt units.Time) bool {
	given := func(key string, typical float64) []float64 {
		values := append([]float64{typical, cmp.Or(m.byCell[key].Value.B, typical)}, m.byCell[key].List...)
		for _, own := range m.byCell[key].Groups {
			values = append(append(values, cmp.Or(own.Value.A, typical)), own.List...)
		}
		return values
	}
	leaks := slices.DeleteFunc(given("g_leak", float64(m.GLeak)), func(g float64) bool { return g <= 0 })
	if len(leaks) > 0 && !compiled.IsFast(float64(dt)*slices.Min(leaks)/slices.Max(given("c_m", float64(m.Capacitance)))) {
		return true
	}
	// What decays toward 0 has rounding errors that cancel, and so can be ten times as slow.
	return m.Adaptation != nil && !compiled.IsFast(10*float64(dt)/slices.Max(given("adaptation.tau", float64(m.Adaptation.Tau)))) ||
		m.AHP != nil && !compiled.IsFast(10*float64(dt)/slices.Max(given("ahp.tau", float64(m.AHP.Tau))))
}
