package cells

import (
	"cmp"
	"math"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
)

// counter fires whenever it has gathered 1 pC. A test can spoil its Init or its Step.
type counter struct {
	Limit float32 `above:"0"`
	init  func(*counter, *Group)
	step  func(*counter, *Block)

	group           *Group
	charge, current []float32
	calls           float32
}

func (m *counter) Init(g *Group) error {
	m.group = g
	m.charge = g.State("charge", units.Value{})
	if m.init != nil {
		m.init(m, g)
	} else {
		m.current = g.Spiking(m.charge)
	}
	return nil
}

func (m *counter) Step(b *Block) error {
	if m.step != nil {
		m.step(m, b)
	}
	for cell := b.First; cell < b.End; cell++ {
		m.charge[cell] += m.current[cell] * float32(m.group.Random(b, cell, 0))
		if m.charge[cell] > m.Limit {
			m.charge[cell] = 0
			b.Fire(cell)
		}
	}
	return nil
}

func TestCheckPassesSoundModels(t *testing.T) {
	graded := func(m *counter, g *Group) { m.current = g.Graded(m.charge) }
	for _, sound := range []counter{{Limit: 1e4}, {Limit: 1e9, init: graded}} {
		if err := Check(func() Model { return new(sound) }); err != nil {
			t.Error(err)
		}
	}
}

func TestCheckFindsFaults(t *testing.T) {
	var global float32
	for want, spoiled := range map[string]counter{
		"own limits":            {Limit: -1},
		"depend on its input":   {step: func(m *counter, _ *Block) { clear(m.current) }},
		"two runs differ":       {step: func(m *counter, b *Block) { global += 0.1; m.charge[b.First] += global }},
		"depends on the blocks": {step: func(m *counter, b *Block) { m.charge[b.First] += 100 }},
		"restored run": {step: func(m *counter, b *Block) {
			if b.First == 0 {
				m.calls++
				m.charge[0] += m.calls
			}
		}},
		"charge of cell 5 is no longer finite": {step: func(m *counter, _ *Block) { m.charge[5] = float32(math.NaN()) }},
		"ascending order":                      {step: func(_ *counter, b *Block) { b.Fire(b.End - 1) }},
		"state in Init":                        {step: func(m *counter, _ *Block) { m.group.State("late", units.Value{}) }},
		"panicked":                             {step: func(m *counter, b *Block) { m.charge[b.End]++ }},
		"call Spiking or Graded in Init":       {init: func(*counter, *Group) {}},
		"slice that State returned": {init: func(_ *counter, g *Group) {
			g.Spiking(make([]float32, g.Count()))
		}},
		`"charge" twice`: {init: func(m *counter, g *Group) {
			g.Spiking(g.State("charge", units.Value{}))
		}},
		"graded, but fires": {init: func(m *counter, g *Group) { m.current = g.Graded(m.charge) },
			Limit: 1},
	} {
		spoiled.Limit = cmp.Or(spoiled.Limit, 1e4)
		check.Fails(t, Check(func() Model { return new(spoiled) }), want)
	}
}
