package cells

func init() {
	Register("mossy", Type{"mossy fibers, which bring the input", mossy})
}

func mossy(d Dynamics) Params {
	p := plainCell(d)
	p.Input = true
	return p
}
