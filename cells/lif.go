package cells

func init() {
	Register("lif", Type{"a plain cell: integrate-and-fire after Vogels and Abbott (2005), or a plain ±1 unit", plainCell})
}

func plainCell(d Dynamics) Params {
	return Params{Transmitter: "ampa", Level: rateDefaults(d, "sign", "tanh", 10), Source: Source{Process: "poisson"},
		Membrane: Membrane{Capacitance: 200, GLeak: 10, ELeak: -60, VThreshold: -50, VReset: -60, TRef: 5,
			Receptors: synapses(5, 10, -80)}}
}
