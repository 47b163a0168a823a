package cells

func init() {
	Register("olive", Type{"inferior olive cells: climbing fibers with a membrane, which the nucleus can inhibit", olive})
}

func olive(d Dynamics) Params {
	p := plainCell(d)
	p.Level = rateDefaults(d, "linear", "linear", 0)
	p.Membrane = Membrane{Capacitance: 1, GLeak: 0.015, ELeak: -60, VThreshold: -50, VReset: -60,
		AHP: &AHP{Conductance: 1, Reversal: -70, Tau: 5}, Receptors: synapses(10, 10, -75)}
	return p
}
