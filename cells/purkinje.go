package cells

func init() {
	Register("purkinje", Type{"Purkinje cells, which sum the parallel fibers and give the output", purkinje})
}

func purkinje(d Dynamics) Params {
	p := plainCell(d)
	p.Transmitter = "gaba"
	p.Membrane = Membrane{Capacitance: 620, GLeak: 7, ELeak: -62, VThreshold: -47, VReset: -72, TRef: 0.8,
		IBias: bias(700), Receptors: synapses(0.5, 1.6, -90)}
	return p
}
