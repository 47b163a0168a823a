package protocol

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
)

// This file has the stimuli that are no plain drive: conductances, and the voltage clamp.

// checkElectrode also gives the population one.
func (r *Reader) checkElectrode(path schema.Path, s *stimulus) {
	key, want := "reversal", units.Nanosiemens
	if s.Clamp {
		key, want = "clamp", units.Millivolt
	}
	negative := s.Amount.A < 0 || slices.ContainsFunc(s.byCell, func(g float64) bool { return g < 0 })
	switch c := r.Spec.Cells[s.population]; {
	case s.Clamp && s.Reversal != nil || s.Poisson != "":
		r.Decoder.Add(path.To(key), "give only one of poisson, reversal and clamp")
	case s.Amount.Unit != want:
		r.Decoder.Add(path.To("amount"), "is %s, but with %s it is %s", schema.Kind(s.Amount.Unit), key, schema.Kind(want))
	case r.Decoder.Under(schema.Path{"cells", s.population}) || r.Decoder.Under(schema.Path{"models"}):
	case !r.Checked.HasVoltage[s.population]:
		r.Decoder.Add(path.To(key), "needs spiking cells that have a voltage, either built in or from equations")
	case !s.Clamp && r.Checked.DriveUnits[s.population] != units.Picoampere:
		r.Decoder.Add(path.To(key), "gives a current, but the equations of %q use no I in amp", s.population)
	case !s.Clamp && negative:
		r.Decoder.Add(path.To("amount"), "a conductance cannot be negative; to inhibit, lower the reversal potential")
	case !s.Clamp && s.Frequency > 0 && s.Offset < 1:
		r.Decoder.Add(path.To("offset"), "must be at least 1, or the sine would make the conductance negative")
	default:
		c.Electrode = true
		r.Spec.Cells[s.population] = c
	}
}

// electrode is the conductances and the clamp of one feed. Each is nil unless a stimulus needs it.
type electrode struct{ shunt, voltages []float32 }

func (f *feed) openElectrode(hasOne bool) {
	if hasOne {
		f.cells.Shunt(nil)
		f.cells.ClampVoltage(nil)
	}
	for _, s := range f.stimuli {
		if s.Clamp {
			f.voltages = make([]float32, f.count)
		} else if s.Reversal != nil {
			f.shunt = make([]float32, f.count)
		}
	}
}

// setElectrode also adds the current that the conductances would give at 0 mV to the drive.
func (f *feed) setElectrode() {
	clear(f.shunt)
	for cell := range f.voltages {
		f.voltages[cell] = float32(math.NaN())
	}
	for i, s := range f.stimuli {
		for cell := 0; (s.Clamp || s.Reversal != nil) && cell < f.count; cell++ {
			switch x := float32(f.amounts[i][cell] * f.levels[i]); {
			case !s.Clamp:
				f.shunt[cell] += max(x, 0)
				f.drive[cell] += float32(max(x, 0) * float32(*s.Reversal))
			case x == x:
				f.voltages[cell] = x
			}
		}
	}
	if f.shunt != nil {
		f.cells.Shunt(f.shunt)
	}
	if f.voltages != nil {
		f.cells.ClampVoltage(f.voltages)
	}
}
