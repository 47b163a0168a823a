package cells

func init() {
	Register("basket", Type{"basket cells, which scale the Purkinje threshold", basket})
}

func basket(d Dynamics) Params {
	// The two interneurons differ in where their synapses end, not in their membrane.
	return stellate(d)
}
