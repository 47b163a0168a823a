package cells

func init() {
	Register("climbing", Type{"climbing fibers, which bring the teaching signal", climbing})
}

func climbing(d Dynamics) Params {
	p := mossy(d)
	p.Tau = 0
	return p
}
