package matrix

import (
	"errors"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// Exemplars is a memory with interactions beyond pairs. It keeps the associations that were
// written and recalls Σ post·f(pre·input), which for f(x) = x^c equals the product with a tensor
// of order c+1 that would never fit in memory.
type Exemplars struct {
	Rows, Targets int
	// SkipSelf leaves a cell's own input out of the match that drives it.
	SkipSelf bool
	// Response is f. It is also told the best match, so that exponentials can stay in range.
	Response func(match, best float64) float64
	// Normalise divides by the sum of the responses.
	Normalise bool
	// Scale, if set, gives the factor that Response has left out.
	Scale func(best float64) float64

	refused       bool
	stored        []exemplar
	matches, sums []float64
	ownTotals     []float64 // of each target's responses, where they differ by target
}

type exemplar struct {
	rows      []uint32
	pre, post []float32
}

// Count implements Store.
func (e *Exemplars) Count() int64 { return countAll(e.Rows, e.Targets, e.SkipSelf) }

// Apply implements Plastic.
func (e *Exemplars) Apply(c synapse.Change) {
	if len(c.Pre.Active()) == 0 || len(c.Post.Active()) == 0 {
		return
	}
	e.refused = e.refused || !c.Additive()
	x := exemplar{rows: slices.Clone(c.Pre.Active()), pre: make([]float32, 0, len(c.Pre.Active())),
		post: make([]float32, 0, len(c.Post.Values))}
	for _, row := range x.rows {
		x.pre = append(x.pre, c.Pre.Values[row])
	}
	for _, value := range c.Post.Values {
		x.post = append(x.post, c.Rate*value)
	}
	e.stored = append(e.stored, x)
}

// AddField implements Store.
func (e *Exemplars) AddField(field []float32, in *firing.Vector, gain float32) {
	if len(in.Active()) == 0 || len(e.stored) == 0 {
		return
	}
	e.matches = e.matches[:0]
	e.sums = append(e.sums[:0], make([]float64, e.Targets)...)
	e.ownTotals = append(e.ownTotals[:0], make([]float64, e.Targets)...)
	best, total := math.Inf(-1), 0.0
	for _, x := range e.stored {
		match := 0.0
		for k, row := range x.rows {
			match += float64(x.pre[k] * in.Values[row])
		}
		e.matches = append(e.matches, match)
		best = max(best, match)
	}
	for i := range e.stored {
		total += e.recall(&e.stored[i], e.matches[i], best, in.Values)
	}
	scale := 1.0
	if e.Scale != nil {
		scale = e.Scale(best)
	}
	for i, sum := range e.sums {
		switch {
		case !e.Normalise:
			sum *= scale
		case e.SkipSelf:
			sum /= e.ownTotals[i]
		default:
			sum /= total
		}
		field[i] += float32(float32(sum) * gain)
	}
}

func (e *Exemplars) recall(x *exemplar, match, best float64, input []float32) float64 {
	response := e.Response(match, best)
	if !e.SkipSelf {
		for i := 0; response != 0 && i < len(x.post); i++ {
			e.sums[i] += float64(float64(x.post[i]) * response)
		}
		return response
	}
	withoutSign := [2]float64{e.Response(match-1, best), e.Response(match+1, best)}
	k := 0
	for i, post := range x.post {
		own := response
		if k < len(x.rows) && int(x.rows[k]) == i {
			if term := x.pre[k] * input[i]; term*term == 1 {
				own = withoutSign[math.Float32bits(term)>>31]
			} else {
				own = e.Response(match-float64(term), best)
			}
			k++
		}
		e.sums[i] += float64(float64(post) * own)
		e.ownTotals[i] += own
	}
	return response
}

// Row implements Store. There are no weights of single synapses to show.
func (e *Exemplars) Row(int, func(int, float32)) {}

// Serialize implements Plastic.
func (e *Exemplars) Serialize(c *snapshot.Codec) {
	n := int64(len(e.stored))
	snapshot.Value(c, &n)
	if c.Loading() {
		e.stored = nil
	}
	for i := 0; int64(i) < n && c.Err() == nil; i++ {
		if c.Loading() {
			e.stored = append(e.stored, exemplar{post: make([]float32, e.Targets)})
		}
		x := &e.stored[i]
		snapshot.Cells(c, &x.rows, e.Rows)
		if c.Loading() {
			x.pre = make([]float32, len(x.rows))
		}
		snapshot.Array(c, x.pre)
		snapshot.Array(c, x.post)
	}
}

// Fault implements Plastic.
func (e *Exemplars) Fault() error {
	if e.refused {
		return errors.New("a projection with an interaction can only add associations, and its rule does more")
	}
	return nil
}
