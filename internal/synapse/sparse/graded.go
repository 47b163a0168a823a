package sparse

import "github.com/vermis/vermis/internal/firing"

// This file has the loops for graded sources, of which many are active in every step and each with a value of its own.

// hasFewTargets reports whether a kernel's call for each row would cost more than the row.
func (s *Store) hasFewTargets(sh *shard) bool {
	const fewestForKernel = 16
	return sh.Weights != nil && s.perRow == 0 && sh.end-sh.first < fewestForKernel
}

// addGraded equals [kernel.Rows.Scatter] on each row.
func (s *shard) addGraded(dst []float32, in *firing.Vector, gain float32) {
	for _, row := range in.Active() {
		from, to := s.span(row)
		amount, weights := gain*in.Values[row], s.Weights[from:to]
		for i, target := range s.Targets[from:to] {
			dst[target] += float32(weights[i] * amount)
		}
	}
}

// AddProduct adds sign times its row's and its target's factor to each synapse. The variable must not fade.
func (v *Variable) AddProduct(sign float32, rows, targets []float32) {
	for i := range v.store.shards {
		sh := &v.store.shards[i]
		post := targets[sh.first:sh.end]
		for row, factor := range rows {
			if factor == 0 {
				continue
			}
			from, to := sh.span(uint32(row))
			amount, values := sign*factor, v.values[i][from:to]
			for k, target := range sh.Targets[from:to] {
				values[k] += float32(amount * post[target])
			}
		}
	}
}
