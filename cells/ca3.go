package cells

func init() {
	Register("ca3", Type{"recurrent CA3 cells: a Hopfield network's units, or when spiking, plain lif cells", ca3})
}

func ca3(d Dynamics) Params {
	p := plainCell(d)
	p.Tie = "keep"
	return p
}
