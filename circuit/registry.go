package circuit

// RegisterWiring makes a wiring available to scenarios. The function returns a pointer to a new
// wiring with its default parameters. It panics if the name is taken.
func RegisterWiring(name string, newWiring func() Wiring) { wirings.Add(name, newWiring) }

// NewWiring returns a registered wiring with its default parameters.
func NewWiring(name string) (Wiring, error) {
	newWiring, err := wirings.Find(name)
	if err != nil {
		return nil, err
	}
	return newWiring(), nil
}

// WiringNames lists the registered wirings in order.
func WiringNames() []string { return wirings.Names() }
