package cells

func init() {
	Register("nucleus", Type{"cells of the deep nuclei, which Purkinje cells inhibit", nucleus})
}

func nucleus(d Dynamics) Params {
	p := plainCell(d)
	p.Level = rateDefaults(d, "linear", "linear", 0)
	p.Membrane = Membrane{Capacitance: 89, GLeak: 1.56, ELeak: -59, VThreshold: -48, VReset: -69, TRef: 3.7,
		IBias: bias(55.75), Receptors: synapses(7.1, 13.6, -90)}
	return p
}
