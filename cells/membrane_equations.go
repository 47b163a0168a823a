package cells

import (
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/random"
)

// The membrane kernel takes one set of parameters, and receptors that only decay. Integrate-and-fire cells that
// need more are written out here, and run as any equations do.

// fitsKernel reports whether the membrane kernel can run these cells.
func (p Params) fitsKernel() bool {
	for key := range p.ByCell {
		if key != "i_bias" && key != "v_start" && !strings.HasPrefix(key, "poisson.") {
			return false
		}
	}
	for _, r := range p.Receptors {
		if r.Alpha || r.Rise != 0 || r.Magnesium != 0 {
			return false
		}
	}
	return p.INoise == nil
}

// equations means by each parameter what the kernel does. Adaptation is kept as an inward current, so below zero.
func (m Membrane) equations(own byCell, p *dynamics.Population) Equations {
	e := Equations{
		Threshold: "v > v_threshold", AfterStep: "v += jump", Method: "exponential_euler",
		Parameters: map[string]PerCell{}, Start: map[string]PerCell{"v": {Formula: "e_leak"}},
	}
	take := func(key string, amount float64, unit units.Unit) {
		e.Parameters[strings.ReplaceAll(key, ".", "_")] = own.or(key, amount, unit)
	}
	take("c_m", float64(m.Capacitance), units.Picofarad)
	take("g_leak", float64(m.GLeak), units.Nanosiemens)
	take("e_leak", float64(m.ELeak), units.Millivolt)
	take("v_threshold", float64(m.VThreshold), units.Millivolt)
	take("v_reset", float64(m.VReset), units.Millivolt)
	take("t_ref", float64(m.TRef), units.Millisecond)
	e.Parameters["i_bias"] = own.listed("i_bias", m.IBias, units.Picoampere, p.Traits.Named("bias"), p)
	if m.VStart != nil {
		e.Start["v"] = own.listed("v_start", *m.VStart, units.Millivolt, p.Run.Named("start"), p)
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
		take("ahp.conductance", float64(m.AHP.Conductance), units.Nanosiemens)
		take("ahp.reversal", float64(m.AHP.Reversal), units.Millivolt)
		take("ahp.tau", float64(m.AHP.Tau), units.Millisecond)
		current += " + " + overStep("ahp") + "*(ahp_reversal - v)"
		ahp = "dahp/dt = -ahp/ahp_tau : siemens"
		e.Reset += "; ahp = ahp_conductance"
	}
	if m.Adaptation != nil {
		take("adaptation.increment", float64(m.Adaptation.Increment), units.Picoampere)
		take("adaptation.tau", float64(m.Adaptation.Tau), units.Millisecond)
		current += " + " + overStep("adaptation")
		adaptation = "dadaptation/dt = -adaptation/adaptation_tau : amp"
		e.Reset += "; adaptation -= adaptation_increment"
	}
	e.Equations = strings.Join([]string{
		"dv/dt = (" + current + ")/c_m : volt (unless refractory)", ahp, adaptation, jumpPort + " : volt (summed)",
	}, "\n")
	return e
}

// listed makes the draws of a key as the kernel's cells do, so that another key's change leaves them alone.
func (b byCell) listed(key string, own units.Value, unit units.Unit, draws random.Key, p *dynamics.Population) PerCell {
	v := b.or(key, own.A, unit)
	if v.List == nil && own.Distribution != units.Constant {
		v.List = []float64{}
		for cell := 0; cell < p.Count && !p.Checking; cell++ {
			v.List = append(v.List, draws.At(int64(p.First+cell)).Draw(own))
		}
	}
	return v
}

// coupleImplicitly gives the cells the gap junctions of the kernel's, which are stable at any strength.
func (m *equationCells) coupleImplicitly() {
	p, through := m.population, m.currents.coupling
	v := m.variables[m.voltage.Name].Node
	alone := m.graph.NewEvaluator(v, m.free, m.free.Slope(through.Node), m.held)
	current := make([]float32, p.Count)
	junctions := newCoupling(p, current, 1, func(cell int, _ int64) (v, change, share float64) {
		through.Set(cell, 0)
		alone.Cell(cell)
		if v = alone.Result(0); alone.Result(3) != 0 {
			return v, 0, 0
		}
		return v, alone.Result(1) - v, alone.Result(2)
	})
	capacitance := m.graph.NewEvaluator(m.parameters.Find("c_m").Node)
	junctions.setTheta(func(cell int) float64 {
		capacitance.Cell(cell)
		return float64(p.DT) / capacitance.Result(0)
	})
	p.Prepare = func(step int64) {
		alone.Begin(step)
		junctions.prepare(step)
		through.CopyIn(0, current)
	}
}
