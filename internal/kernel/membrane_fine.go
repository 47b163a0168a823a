package kernel

// StepFinely is Step for steps so short that a change of V would be lost in float32. It works in float64,
// and keeps in carry what the rounding of V has left over.
func (m *Membrane) StepFinely(carry []float32, fired []uint32) []uint32 {
	if vector != nil && scalar.stepFinely != nil {
		scalar.stepFinely(m.address(), &carry[:len(m.V)][0], m.markMemory())
		fired = m.listMarked(fired)
	} else {
		fired = m.stepFinelyPlain(carry, fired[:0])
	}
	for _, c := range m.Conductances {
		Scale(c.Values, c.Decay)
	}
	for _, c := range m.Currents {
		Scale(c.Values, c.Decay)
	}
	return fired
}

func (m *Membrane) stepFinelyPlain(carry []float32, fired []uint32) []uint32 {
	for i := range m.V {
		v := float64(m.V[i]) + float64(carry[i])
		change, _ := m.Change(i, v)
		v += change
		if m.Jump != nil {
			v += float64(m.Jump[i])
			m.Jump[i] = 0
		}
		m.V[i] = float32(v)
		carry[i] = float32(v - float64(m.V[i]))
		if !(m.V[i] <= m.Threshold) {
			fired = append(fired, uint32(i))
		}
	}
	return fired
}

// Change is how far a cell at voltage v would move in the coming step, jumps aside. Any further drive
// would move it by that drive times share.
func (m *Membrane) Change(cell int, v float64) (change, share float64) {
	x, drive := float64(m.Leak), float64(m.Drive)
	for _, c := range m.Conductances {
		g := float64(c.Values[cell])
		x += g
		drive += float64(g * float64(c.Reversal))
	}
	for _, c := range m.Currents {
		drive += float64(c.Values[cell])
	}
	share = float64(m.LeakShare)
	if len(m.Conductances) > 0 {
		share = float64(conductedShare(float32(x)))
	}
	return float64((drive - float64(x*v)) * share), share
}
