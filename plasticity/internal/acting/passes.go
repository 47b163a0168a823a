package acting

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// This file runs passes: it gathers their operands into a tile, and puts the results back.

// batch is up to a tile of synapses, or of the cells of one side. It has the numbers on each side that it needs.
type batch struct {
	on [program.Synapse + 1][]uint32
	n  int
	// inRow is the side on which the numbers are consecutive, if they are known to be on any.
	inRow program.Side
}

// isRow reports whether an ascending list of different numbers has no gap.
func isRow(list []uint32) bool { return len(list) > 0 && int(list[len(list)-1]-list[0]) == len(list)-1 }

type tile[T kernel.Float] struct {
	*formula.TileOf[T]
	pass          *program.Pass
	reads, writes [][]T
	room          [program.Synapse + 1][kernel.Tile]uint32
}

func (a *actor[T]) tilesOf(pass *program.Pass) []*tile[T] {
	tiles := a.tiles[pass]
	for len(tiles) < a.Pool.Workers() {
		t := &tile[T]{TileOf: formula.NewTileOf[T](pass.Program, kernel.Tile), pass: pass}
		for _, o := range pass.Reads {
			t.reads = append(t.reads, t.Values(o.Array))
		}
		for _, o := range pass.Writes {
			t.writes = append(t.writes, t.Values(o.Array))
		}
		tiles = append(tiles, t)
		a.tiles[pass] = tiles
	}
	return tiles
}

// compute leaves the results in the tile, and reports whether they need looking at.
func (a *actor[T]) compute(t *tile[T], b *batch, step int64) (suspect bool) {
	for i, o := range t.pass.Reads {
		a.gather(t.reads[i][:b.n], o, b, step)
	}
	return t.Run(step, b.n)
}

func (a *actor[T]) run(t *tile[T], b *batch, step int64) {
	suspect := a.compute(t, b, step)
	for i, o := range t.pass.Writes {
		values := t.writes[i][:b.n]
		if suspect && slices.ContainsFunc(values, func(x T) bool { return math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) }) {
			a.failure.CompareAndSwap(nil, new(fmt.Errorf("%s is no longer finite, or relies on an integer that is too "+
				"large to be held exactly", cmp.Or(o.Name, "what the synapses pass on"))))
		}
		if o.Kind != program.Factor || o.Side != program.Synapse {
			a.scatter(values, o, b, step)
		}
	}
}

func (a *actor[T]) gather(dst []T, o *program.Operand, b *batch, step int64) {
	at := b.on[o.Side]
	switch p := &a.places[o.Number]; {
	case p.row != nil && o.Side == b.inRow:
		copy(dst, p.row[at[0]:])
	case p.values != nil:
		pick(dst, p.values, at, 1)
	case o.Kind == program.Weight:
		for i := range dst {
			dst[i] = T(a.Weight)
		}
	case o.Kind == program.Elapsed:
		for i, k := range at {
			dst[i] = T(float64(step-1-p.stamps[k]) * a.DT)
		}
	case o.Kind != program.CellVariable:
		key := p.key
		if o.Kind == program.Draw {
			key = key.At(int64(a.occasion))
		}
		for i, synapse := range at {
			dst[i] = T(kernel.UniformOf(uint32(key.At(int64(synapse)))))
		}
	case p.cells.Narrow != nil:
		pick(dst, p.cells.Narrow, at, p.cells.Scale)
	case p.cells.Wide != nil:
		pick(dst, p.cells.Wide, at, p.cells.Scale)
	default:
		for i, cell := range at {
			dst[i] = T(p.cells.Compute(step, int(cell)))
		}
	}
}

// pick takes some values, which are stored times a scale.
func pick[T, Stored kernel.Float](dst []T, values []Stored, at []uint32, scale float64) {
	dst = dst[:len(at)]
	if scale != 1 {
		for i, k := range at {
			dst[i] = T(float64(values[k]) / scale)
		}
		return
	}
	for i, k := range at {
		dst[i] = T(values[k])
	}
}

// negligible is the size below which a variable is set to 0, long before it would become a slow denormal number.
const negligible = 0x1p-100

func (a *actor[T]) scatter(values []T, o *program.Operand, b *batch, step int64) {
	at := b.on[o.Side][:len(values)]
	switch p := &a.places[o.Number]; o.Kind {
	case program.Weight:
		for i, k := range at {
			p.values[k] = min(max(values[i], T(a.Bounds.Low)), T(a.Bounds.High))
		}
	case program.Elapsed:
		for _, k := range at {
			p.stamps[k] = step - 1
		}
	case program.CellVariable, program.Change:
		writeToCells(&p.cells, values, at, o.Kind == program.Change)
	default:
		for i := 0; step%kernel.FlushEvery == 0 && i < len(values); i++ {
			if -negligible < values[i] && values[i] < negligible {
				values[i] = 0
			}
		}
		if o.Side == b.inRow {
			copy(p.values[at[0]:], values)
			return
		}
		for i, k := range at {
			p.values[k] = values[i]
		}
	}
}

func writeToCells[T kernel.Float](cells *state.Access, values []T, at []uint32, adds bool) {
	for i, cell := range at {
		switch {
		case cells.Held != nil && cells.Held(int(cell)):
		case adds:
			cells.Add(int(cell), float64(values[i]))
		default:
			cells.Set(int(cell), float64(values[i]))
		}
	}
}

// onCells does a pass, which may be nil, for some cells of its side.
func (a *actor[T]) onCells(pass *program.Pass, step int64, cells []uint32) {
	if pass == nil {
		return
	}
	t := a.tilesOf(pass)[0]
	for some := range slices.Chunk(cells, kernel.Tile) {
		b := batch{n: len(some)}
		if b.on[pass.Writes[0].Side] = some; isRow(some) {
			b.inRow = pass.Writes[0].Side
		}
		a.run(t, &b, step)
	}
}

// runOf describes up to a tile of consecutive synapses.
func (a *actor[T]) runOf(t *tile[T], first, end int) batch {
	b := batch{n: min(end-first, kernel.Tile), inRow: program.Synapse}
	b.on[program.Source], b.on[program.Target] = a.sources[first:][:b.n], a.Targets[first:][:b.n]
	b.on[program.Synapse] = t.room[program.Synapse][:b.n]
	for i := range b.n {
		b.on[program.Synapse][i] = uint32(first + i)
	}
	return b
}

// share is the number of synapses that a worker takes at a time.
const share = 16 * kernel.Tile

// inShares visits all synapses from first up to end, a tile at a time. Several workers do so if the pass allows it.
func (a *actor[T]) inShares(pass *program.Pass, first, end int, visit func(t *tile[T], b *batch)) {
	a.listSources()
	tiles := a.tilesOf(pass)
	needsOne := func(o *program.Operand) bool { return a.places[o.Number].cells.Compute != nil }
	mayShare := !slices.ContainsFunc(pass.Reads, needsOne) && !slices.ContainsFunc(pass.Writes, isOfCells)
	a.Pool.RunIf(mayShare, (end-first+share-1)/share, func(part, worker int) {
		for at := first + part*share; at < min(end, first+(part+1)*share); at += kernel.Tile {
			b := a.runOf(tiles[worker], at, end)
			visit(tiles[worker], &b)
		}
	})
}

func isOfCells(o *program.Operand) bool {
	return o.Kind == program.CellVariable || o.Kind == program.Change
}

func (a *actor[T]) onAllSynapses(pass *program.Pass, step int64, inTurn bool) {
	switch {
	case pass == nil:
	case inTurn:
		due := a.newCollector(pass, step, true)
		for synapse := range uint32(len(a.Targets)) {
			due.add(synapse)
		}
		due.flush()
	default:
		a.inShares(pass, 0, len(a.Targets), func(t *tile[T], b *batch) { a.run(t, b, step) })
	}
}

// collector fills batches with single synapses, and runs a pass on them.
type collector[T kernel.Float] struct {
	*actor[T]
	tile   *tile[T]
	step   int64
	n      int
	inTurn bool
}

func (a *actor[T]) newCollector(pass *program.Pass, step int64, inTurn bool) collector[T] {
	a.listSources()
	if inTurn {
		a.turns.begin(pass, &a.wiring)
	}
	return collector[T]{actor: a, tile: a.tilesOf(pass)[0], step: step, inTurn: inTurn}
}

func (c *collector[T]) add(synapse uint32) {
	source, target := c.sources[synapse], c.Targets[synapse]
	if c.n == kernel.Tile || c.inTurn && c.turns.mustWait(source, target) {
		c.flush()
	}
	if c.inTurn {
		c.turns.take(source, target)
	}
	room := &c.tile.room
	room[program.Source][c.n], room[program.Target][c.n], room[program.Synapse][c.n] = source, target, synapse
	c.n++
}

// addRun takes the synapses from first up to end.
func (c *collector[T]) addRun(first, end uint32) {
	for ; first < end && c.inTurn; first++ {
		c.add(first)
	}
	for room := &c.tile.room; first < end; {
		if c.n == kernel.Tile {
			c.flush()
		}
		copy(room[program.Source][c.n:], c.sources[first:end])
		for range copy(room[program.Target][c.n:], c.Targets[first:end]) {
			room[program.Synapse][c.n] = first
			c.n, first = c.n+1, first+1
		}
	}
}

func (c *collector[T]) flush() {
	if c.n == 0 {
		return
	}
	b := batch{n: c.n}
	for side := range b.on {
		b.on[side] = c.tile.room[side][:c.n]
	}
	c.run(c.tile, &b, c.step)
	c.n = 0
	c.turns.batch++
}

// turns keeps a synapse out of a batch in which another writes to one of its cells.
type turns struct {
	batch   uint64
	written [2][]uint64 // for each cell, the last batch that writes to it; one array for both ends in one population
	writes  [2]bool
}

func (t *turns) begin(pass *program.Pass, w *wiring) {
	if t.written[learning.Pre] == nil {
		t.written = [2][]uint64{make([]uint64, w.size(program.Source)), make([]uint64, w.size(program.Target))}
		if w.OnePopulation {
			t.written[learning.Post] = t.written[learning.Pre]
		}
	}
	t.batch, t.writes = t.batch+1, [2]bool{}
	for _, o := range pass.Writes {
		if isOfCells(o) {
			t.writes[o.End()] = true
		}
	}
}

func (t *turns) mustWait(source, target uint32) bool {
	return t.written[learning.Pre][source] == t.batch || t.written[learning.Post][target] == t.batch
}

func (t *turns) take(source, target uint32) {
	for end, cell := range [2]uint32{source, target} {
		if t.writes[end] {
			t.written[end][cell] = t.batch
		}
	}
}
