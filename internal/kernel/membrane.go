package kernel

import (
	"math/bits"
	"slices"
	"unsafe"
)

// Channel is a conductance or current of each cell, scaled to its mean effect over one step:
// a conductance times dt/C, or a current times dt/C in mV.
type Channel struct {
	Values          []float32
	Reversal, Decay float32
}

// Membrane is a run of integrate-and-fire cells. All arrays have one length, in whole vectors.
// The generator knows this layout.
type Membrane struct {
	V            []float32
	Jump         []float32 // added to V after integration, then cleared; may be nil
	Conductances []Channel
	Currents     []Channel
	Leak         float32 // g_leak·dt/C
	Drive        float32 // (g_leak·e_leak + bias)·dt/C
	LeakShare    float32 // (1-exp(-Leak))/Leak
	Threshold    float32

	marks []uint64 // a bit for each cell, where the assembly notes those above threshold
}

// Part returns a view of the cells from first up to end, which lie on the edges of vectors.
func (m *Membrane) Part(first, end int) Membrane {
	partOf := func(channels []Channel) []Channel {
		channels = slices.Clone(channels)
		for i := range channels {
			channels[i].Values = channels[i].Values[first:end]
		}
		return channels
	}
	part := *m
	part.marks = nil
	part.V = m.V[first:end]
	part.Conductances = partOf(m.Conductances)
	part.Currents = partOf(m.Currents)
	if m.Jump != nil {
		part.Jump = m.Jump[first:end]
	}
	return part
}

// Step integrates one step and returns the cells that are above threshold or not finite, in fired,
// which has room for all.
//
// With x the total conductance, V moves by (drive - x·V)·(1-exp(-x))/x. Taking exp(x) to third order
// gives h/(1+x·h) for the last factor, which never overshoots, however large x is.
func (m *Membrane) Step(fired []uint32) []uint32 {
	fired = fired[:len(m.V)]
	usual := len(m.Conductances) == 2 && len(m.Currents) == 0 && m.Conductances[0].Reversal == 0
	switch {
	case vector == nil && usual && m.Jump == nil:
		return m.stepUsual(fired[:0])
	case vector == nil:
		return m.stepPlain(fired[:0])
	case usual:
		vector.stepTwo(m.address(), m.markMemory())
	default:
		vector.stepAny(m.address(), m.markMemory())
	}
	return m.listMarked(fired)
}

// markMemory is where the assembly marks cells. Listing them within its loop would stall it at each spike, on a branch that
// is decided late.
func (m *Membrane) markMemory() *uint64 {
	if m.marks == nil {
		const margin = 8 // keeps two workers off one cache line
		words := (len(m.V) + 63) / 64
		m.marks = make([]uint64, words+2*margin)[margin:][:words]
	}
	return &m.marks[0]
}

func (m *Membrane) listMarked(fired []uint32) []uint32 {
	fired = fired[:0]
	for i, word := range m.marks {
		for ; word != 0; word &= word - 1 {
			fired = append(fired, uint32(64*i+bits.TrailingZeros64(word)))
		}
	}
	return fired
}

func conductedShare(x float32) float32 {
	h := float32((float32(x*(1./6))+0.5)*x) + 1
	return h / (float32(h*x) + 1)
}

// stepUsual is stepPlain for the usual two conductances, of which the first reverses at 0 mV.
func (m *Membrane) stepUsual(fired []uint32) []uint32 {
	volts, first, second := m.V, m.Conductances[0], m.Conductances[1]
	excite := first.Values[:len(volts)]
	inhibit := second.Values[:len(volts)]
	leak := m.Leak
	rest := m.Drive
	threshold := m.Threshold
	fired, n := fired[:len(volts)], 0
	for i, v := range volts {
		x := leak + excite[i] + inhibit[i]
		drive := rest + float32(inhibit[i]*second.Reversal)
		excite[i] *= first.Decay
		inhibit[i] *= second.Decay
		v += float32((drive - float32(x*v)) * conductedShare(x))
		volts[i] = v
		if !(v <= threshold) {
			fired[n] = uint32(i)
			n++
		}
	}
	return fired[:n]
}

func (m *Membrane) stepPlain(fired []uint32) []uint32 {
	for at := 0; at < len(m.V); at += Lanes {
		var x, drive [Lanes]float32
		for i := range Lanes {
			x[i], drive[i] = m.Leak, m.Drive
		}
		for _, c := range m.Conductances {
			level := (*[Lanes]float32)(c.Values[at:])
			for i, g := range level {
				x[i] += g
				drive[i] += float32(g * c.Reversal)
				level[i] = g * c.Decay
			}
		}
		for _, c := range m.Currents {
			level := (*[Lanes]float32)(c.Values[at:])
			for i, current := range level {
				drive[i] += current
				level[i] = current * c.Decay
			}
		}
		volts := (*[Lanes]float32)(m.V[at:])
		for i, v := range volts {
			share := m.LeakShare
			if len(m.Conductances) > 0 {
				share = conductedShare(x[i])
			}
			v += float32((drive[i] - float32(x[i]*v)) * share)
			if m.Jump != nil {
				v += m.Jump[at+i]
				m.Jump[at+i] = 0
			}
			volts[i] = v
			if !(v <= m.Threshold) {
				fired = append(fired, uint32(at+i))
			}
		}
	}
	return fired
}

// address hands m to the assembly, whose generator cannot name this package's types.
func (m *Membrane) address() *float32 { return (*float32)(unsafe.Pointer(m)) }
