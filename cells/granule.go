package cells

func init() {
	Register("granule",
		Type{"granule cells, which recode the input sparsely: the locations of Kanerva's memory", granule})
}

func granule(d Dynamics) Params {
	p := plainCell(d)
	p.Level = rateDefaults(d, "step", "logistic", 0)
	p.Tie = "on"
	p.Membrane = Membrane{Capacitance: 3, GLeak: 1.5, ELeak: -74, VThreshold: -42, VReset: -84, TRef: 1.5,
		Receptors: synapses(0.5, 10, -90)}
	return p
}
