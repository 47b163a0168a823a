package matrix

import "github.com/vermis/vermis/internal/firing"

// Uniform is all-to-all wiring with one fixed weight.
type Uniform struct {
	Rows, Targets int
	Weight        float32
	SkipSelf      bool
}

func countAll(rows, targets int, skipSelf bool) int64 {
	if skipSelf {
		targets--
	}
	return int64(rows) * int64(targets)
}

// Count implements Store.
func (u *Uniform) Count() int64 { return countAll(u.Rows, u.Targets, u.SkipSelf) }

// AddField implements Store.
func (u *Uniform) AddField(field []float32, in *firing.Vector, gain float32) {
	total := 0.0
	for _, cell := range in.Active() {
		total += float64(in.Values[cell])
	}
	for i := range field {
		sum := total
		if u.SkipSelf {
			sum -= float64(in.Values[i])
		}
		field[i] += float32(float32(float32(sum)*u.Weight) * gain)
	}
}

// Row implements Store.
func (u *Uniform) Row(row int, visit func(int, float32)) {
	for target := range u.Targets {
		if !u.SkipSelf || target != row {
			visit(target, u.Weight)
		}
	}
}
