package connect

import (
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

func init() {
	Wirings.Add("all-to-all", func() Wiring { return &AllToAll{} })
	Wirings.Add("one-to-one", func() Wiring { return &OneToOne{} })
	Wirings.Add("random", func() Wiring { return &Random{} })
	Wirings.Add("in-degree", func() Wiring { return &InDegree{} })
	Wirings.Add("out-degree", func() Wiring { return &OutDegree{} })
	Wirings.Offer("total", func() Wiring { return &Total{} })
}

// AllToAll connects every source to every target.
type AllToAll struct {
	_ struct{} `doc:"every source to every target"`
}

// Expect implements [Wiring].
func (*AllToAll) Expect(e Ends) (float64, error) { return (&Random{P: 1}).Expect(e) }

// Connect implements [Wiring].
func (*AllToAll) Connect(e Ends) func(int, *Inputs) { return (&Random{P: 1}).Connect(e) }

// OneToOne connects cells that have the same number.
type OneToOne struct {
	_ struct{} `doc:"each source to the target with the same number"`
}

// Expect implements [Wiring].
func (*OneToOne) Expect(e Ends) (float64, error) {
	if e.Sources != e.Targets {
		return 0, fmt.Errorf("one-to-one needs equal counts, not %d and %d", e.Sources, e.Targets)
	}
	return float64(e.Targets), nil
}

// Connect implements [Wiring].
func (*OneToOne) Connect(Ends) func(int, *Inputs) {
	return func(target int, in *Inputs) { in.Sources = append(in.Sources, uint32(target)) }
}

// Random connects each pair at random.
type Random struct {
	_ struct{} `doc:"each pair with a probability"`
	P float64  `need:"yes" min:"0" max:"1" doc:"the probability, or a formula of distance"`
	// Chance, unless empty, is a formula like a projection's WeightFormula that multiplies P.
	Chance string `key:"-"`
}

// Expect implements [Wiring].
func (r *Random) Expect(e Ends) (float64, error) {
	if r.Chance != "" {
		return e.expectFromSample(r, r.Chance)
	}
	return r.P * float64(e.pairs()), nil
}

// Connect implements [Wiring].
func (r *Random) Connect(e Ends) func(int, *Inputs) {
	probability := random.NewBernoulli(r.P)
	return e.byProbability(r.Chance, func(target int, in *Inputs) {
		stream := e.setting.Key.At(int64(target)).Stream()
		skipped := e.skipped(target)
		in.Sources = avoid(skipped, probability.Each(in.Sources, &stream, without(skipped, e.Sources)))
	})
}

// InDegree gives each target the same number of distinct random sources.
type InDegree struct {
	_       struct{} `doc:"each target from k random sources, distinct unless they may repeat"`
	K       int      `need:"yes" min:"0" doc:"inputs of a target"`
	Repeats bool     `doc:"draw each source on its own, so that a pair may have several synapses"`
}

// Expect implements [Wiring].
func (d *InDegree) Expect(e Ends) (float64, error) {
	return float64(d.K) * float64(e.Targets), e.needChoices(distinct(d.K, d.Repeats), e.Sources)
}

// Connect implements [Wiring].
func (d *InDegree) Connect(e Ends) func(int, *Inputs) {
	return func(target int, in *Inputs) { e.drawSources(target, in, d.K, d.Repeats) }
}

// distinct is the number of different partners that k synapses need.
func distinct(k int, repeats bool) int {
	if repeats {
		return min(k, 1)
	}
	return k
}

// drawPartners appends k of a cell's n possible partners.
func (e Ends) drawPartners(dst []uint32, cell, skipped, k, n int, repeats bool) []uint32 {
	stream := e.setting.Key.At(int64(cell)).Stream()
	if !repeats {
		return avoid(skipped, stream.Sample(dst, k, without(skipped, n)))
	}
	dst = slices.Grow(dst, k)[:len(dst)+k]
	stream.FillBelow(dst[len(dst)-k:], without(skipped, n))
	return avoid(skipped, dst)
}

func (e Ends) drawSources(target int, in *Inputs, k int, repeats bool) {
	in.Sources, in.repeats = e.drawPartners(in.Sources, target, e.skipped(target), k, e.Sources, repeats), repeats
}

// Total makes a fixed number of synapses.
type Total struct {
	_       struct{} `doc:"n synapses in all, between pairs drawn at random"`
	N       int64    `need:"yes" min:"0" doc:"the number of synapses"`
	Repeats bool     `doc:"draw each pair on its own, so that it may have several synapses"`
}

// Expect implements [Wiring].
func (t *Total) Expect(e Ends) (float64, error) {
	if pairs := e.pairs(); t.N > pairs && !t.Repeats || t.N > 0 && t.Repeats && e.choices(e.Sources) == 0 {
		return 0, schema.Fault("n", "is %d, but there are only %d pairs, and repeats is not set", t.N, pairs)
	}
	return float64(t.N), nil
}

// Connect implements [Wiring]. It first deals the synapses out to the targets.
func (t *Total) Connect(e Ends) func(int, *Inputs) {
	first, end := e.wanted()
	counts, stream := make([]uint32, end-first), e.setting.Key.Named("total").Stream()
	if t.Repeats {
		dealFreely(counts, t.N, &stream, first, e.Targets)
	} else {
		copy(counts, e.dealOnce(t.N, &stream)[first:])
	}
	return func(target int, in *Inputs) { e.drawSources(target, in, int(counts[target-first]), t.Repeats) }
}

// dealFreely counts the synapses of the targets from first on.
func dealFreely(counts []uint32, synapses int64, stream *random.Stream, first, targets int) {
	var drawn [1024]uint32
	for ; synapses > 0; synapses -= int64(len(drawn)) {
		some := drawn[:min(synapses, int64(len(drawn)))]
		stream.FillBelow(some, targets)
		for _, target := range some {
			if own := uint(target) - uint(first); own < uint(len(counts)) {
				counts[own]++
			}
		}
	}
}

// dealOnce draws a pair again if it is taken.
func (e Ends) dealOnce(synapses int64, stream *random.Stream) []uint32 {
	counts, sources := make([]uint32, e.Targets), e.Sources
	if e.SkipSelf {
		sources--
	}
	for synapses > 0 {
		target := stream.Below(e.Targets)
		barred := sources - without(e.skipped(target), e.Sources)
		if stream.Below(sources) >= int(counts[target])+barred {
			counts[target]++
			synapses--
		}
	}
	return counts
}

// OutDegree gives each source the same number of distinct random targets.
type OutDegree struct {
	_       struct{} `doc:"each source to k random targets, distinct unless they may repeat"`
	K       int      `need:"yes" min:"0" doc:"outputs of a source"`
	Repeats bool     `doc:"draw each target on its own, so that a pair may have several synapses"`
}

// Expect implements [Wiring].
func (d *OutDegree) Expect(e Ends) (float64, error) {
	return float64(d.K) * float64(e.Sources), e.needChoices(distinct(d.K, d.Repeats), e.Targets)
}

// Connect implements [Wiring].
func (d *OutDegree) Connect(e Ends) func(int, *Inputs) {
	first, end := e.wanted()
	sources := make([][]uint32, end-first)
	var targets []uint32
	for source := range e.Sources {
		targets = e.drawPartners(targets[:0], source, e.skippedTarget(source), d.K, e.Targets, d.Repeats)
		for _, target := range targets {
			if i := int(target) - first; 0 <= i && i < len(sources) {
				sources[i] = append(sources[i], uint32(source))
			}
		}
	}
	return func(target int, in *Inputs) {
		in.Sources, in.repeats = append(in.Sources, sources[target-first]...), d.Repeats
	}
}
