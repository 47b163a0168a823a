package cells

func init() {
	Register("golgi", Type{"Golgi cells, which inhibit granule cells and so regulate their active share", golgi})
}

func golgi(d Dynamics) Params {
	p := lif(d)
	p.Transmitter, p.Level = "gaba", level(d, "linear", "linear", 0)
	p.Membrane = Membrane{Capacitance: 76, GLeak: 3.6, ELeak: -65, VThreshold: -55, VReset: -75, TRef: 2,
		IBias: bias(36.75), Receptors: synapses(0.5, 10, -90)}
	return p
}
