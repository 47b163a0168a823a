package plasticity

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse/sparse"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// This file runs the passes of a rule from equations: it gathers their operands into a tile, and puts the results back.

// passes is what an equationRun needs for that.
type passes struct {
	tiles    map[*program.Pass][]tile // one for each worker
	time     int64
	flushing bool   // the pass under way decays its variables, and it is time to flush them
	current  []tile // of the pass over synapses that is under way
	visit    func(*sparse.Batch)
}

// tile is a pass with memory for its operands.
type tile struct {
	*formula.Tile
	pass          *program.Pass
	reads, writes [][]float32
	probe         *incrementProbe
	spoilt        *program.Operand // the first that was given a value that is not finite
	_             [64]byte         // keeps two workers off one cache line
}

func (r *equationRun) tilesOf(pass *program.Pass) []tile {
	if r.tiles == nil {
		r.tiles = map[*program.Pass][]tile{}
	}
	for len(r.tiles[pass]) < r.s.host.Sparse.Workers() {
		t := tile{Tile: pass.NewTile(sparse.BatchSize), pass: pass, probe: r.s.newIncrementProbe(pass)}
		for _, o := range pass.Reads {
			t.reads = append(t.reads, t.Values(o.Array))
		}
		for _, o := range pass.Writes {
			t.writes = append(t.writes, t.Values(o.Array))
		}
		r.tiles[pass] = append(r.tiles[pass], t)
	}
	return r.tiles[pass]
}

// setTime readies the variables and the draws for a moment in a step, after so many spikes of the same cell.
func (r *equationRun) setTime(step int64, earlier int, moment func(*sparse.Variable) sparse.Moment) {
	r.time = step
	for i, o := range r.Operands {
		switch p := &r.places[i]; {
		case p.stored != nil:
			p.now = moment(p.stored)
		case o.Kind == program.FixedDraw:
			p.key = r.s.host.Traits.Named(o.Name)
		case o.Kind == program.Draw:
			p.key = r.s.host.Key.Named(o.Name).At(step).At(int64(earlier))
		}
	}
}

func (t *tile) run(step int64, n int) {
	t.probe.look(t.reads, step, n)
	if !t.Run(step, n) {
		return
	}
	for i, values := range t.writes { // the suspicion may be of the padding alone
		if t.spoilt == nil && slices.ContainsFunc(values[:n], func(x float32) bool { return x-x != 0 }) {
			t.spoilt = t.pass.Writes[i]
		}
	}
}

func (r *equationRun) reportSpoilt(tiles []tile) {
	for i := range tiles {
		if o := tiles[i].spoilt; o != nil {
			r.s.Fail(fmt.Errorf("the rule's %s is no longer finite, or relies on an integer of 16,777,216 or more, "+
				"which float32 cannot hold", cmp.Or(o.Name, "change of w")))
		}
	}
}

// onSynapses does a pass for the synapses of some rows or some targets. Nil means all.
func (r *equationRun) onSynapses(pass *program.Pass, rows, targets *firing.Vector) {
	if pass == nil {
		return
	}
	r.current = r.tilesOf(pass)
	r.flushing = rows == nil && targets == nil && r.time%kernel.FlushEvery == 0
	r.s.host.Sparse.Visit(sparse.Choice{Pre: rows, Post: targets, Shared: true}, r.visit)
	r.reportSpoilt(r.current)
}

func (r *equationRun) runOnBatch(b *sparse.Batch) {
	t, n := &r.current[b.Worker], len(b.Rows)
	for i, o := range t.pass.Reads {
		switch p := &r.places[o.Number]; {
		case p.stored != nil:
			b.Read(t.reads[i], p.now)
		case p.signal == nil:
			r.draw(t.reads[i][:n], b, p.key)
		case o.Side == program.Source:
			gather(t.reads[i], p.signal.vector.Values, b.Rows)
		default:
			gather(t.reads[i], p.signal.vector.Values, b.Targets)
		}
	}
	t.run(r.time, n)
	for i, o := range t.pass.Writes {
		values := t.writes[i][:n]
		if r.flushing {
			kernel.Flush(values)
		}
		for k := 0; o.Kind == program.Weight && k < n; k++ {
			values[k] = r.s.host.Bounds.Clip(values[k])
		}
		b.Write(r.places[o.Number].now, values)
	}
}

func (r *equationRun) draw(dst []float32, b *sparse.Batch, key random.Key) {
	for i := range dst {
		dst[i] = kernel.UniformOf(uint32(key.At(r.s.host.Sparse.Identity(b.Site(i)))))
	}
}

func gather(dst, values []float32, cells []uint32) {
	dst = dst[:len(cells)]
	for i, cell := range cells {
		dst[i] = values[cell]
	}
}

// onCells does a pass for some cells of its side.
func (r *equationRun) onCells(pass *program.Pass, cells []uint32) {
	if pass == nil {
		return
	}
	tiles := r.tilesOf(pass)
	for t := &tiles[0]; len(cells) > 0; {
		some := cells[:min(len(cells), sparse.BatchSize)]
		for i, o := range pass.Reads {
			gather(t.reads[i], r.valuesOf(o), some)
		}
		t.run(r.time, len(some))
		for i, o := range pass.Writes {
			values := r.valuesOf(o)
			for k, cell := range some {
				values[cell] = t.writes[i][k]
			}
		}
		cells = cells[len(some):]
	}
	r.reportSpoilt(tiles)
}

func (r *equationRun) onAllCells(pass *program.Pass) {
	if pass == nil {
		return
	}
	tiles, cells := r.tilesOf(pass), len(r.valuesOf(pass.Writes[0]))
	for t, first := &tiles[0], 0; first < cells; first += sparse.BatchSize {
		end := min(first+sparse.BatchSize, cells)
		for i, o := range pass.Reads {
			copy(t.reads[i], r.valuesOf(o)[first:end])
		}
		t.run(r.time, end-first)
		for i, o := range pass.Writes {
			copy(r.valuesOf(o)[first:end], t.writes[i])
		}
	}
	for _, o := range pass.Writes {
		r.places[o.Number].signal.vector.MarkDense()
	}
	r.reportSpoilt(tiles)
}

func (r *equationRun) valuesOf(o *program.Operand) []float32 {
	return r.places[o.Number].signal.vector.Values
}
