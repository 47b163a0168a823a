package plasticity

func init() {
	rules.Offer("external", func() Rule { return &external{} })
}

// external gives a projection what any rule does: a weight in each synapse, which is saved with the circuit.
type external struct {
	_ struct{} `doc:"changes no weight itself, but lets a program that steps the circuit set them"`
}

func (*external) LearnsByTarget() {}

func (*external) Init(*Synapses) error { return nil }

func (*external) Learn(*Synapses) {}
