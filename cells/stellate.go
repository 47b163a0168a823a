package cells

func init() {
	Register("stellate", Type{"stellate cells, which shift the Purkinje threshold", stellate})
}

func stellate(d Dynamics) Params {
	p := golgi(d)
	p.Membrane = Membrane{Capacitance: 14.6, GLeak: 1, ELeak: -68, VThreshold: -53, VReset: -78, TRef: 1.6,
		IBias: bias(15.6), Receptors: synapses(0.64, 2, -90)}
	return p
}
