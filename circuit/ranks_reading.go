package circuit

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// This file lets the leader read what other ranks have. It fetches a page at a time, and keeps only the last.

const (
	cellsOnPage    = 1 << 12
	synapsesOnPage = 1 << 18
)

// pageMark says which page is at hand.
type pageMark struct {
	page int
	age  int64
	name string
}

// fetcher reads a variable of any cell.
func (p *Population) fetcher(name string) func(cell int) float32 {
	var values []float32
	var held pageMark
	return func(cell int) float32 {
		if wanted := (pageMark{cell / cellsOnPage, p.circuit.leader.age, name}); wanted != held {
			values, held = p.gatherPage(name, wanted.page), wanted
		}
		return values[cell%cellsOnPage]
	}
}

func (p *Population) gatherPage(name string, page int) (all []float32) {
	c, here := p.circuit, &p.cells
	c.call(order{kind: doReadCells, of: p.name, name: name, number: int64(page)})
	if p.readers[name] == nil {
		p.readers[name], _, _ = p.variableHere(name) // which the leader has found
	}
	var own []float32
	for cell := max(page*cellsOnPage-here.First, 0); cell < min((page+1)*cellsOnPage-here.First, here.Count); cell++ {
		own = append(own, p.readers[name](cell))
	}
	messages := make([][]byte, c.ranks.Size())
	messages[0] = snapshot.Bytes(own)
	for _, message := range c.ranks.Exchange(messages) {
		all = append(all, snapshot.View[float32](message)...)
	}
	return all
}

// synapsePage has the synapses of a run of sources, with their weights or one of their variables.
type synapsePage struct {
	pageMark
	synapses []listedSynapse
}

type listedSynapse struct {
	source, delay, target uint32
	value                 float32
}

func (p *projection) sourcesOnPage() int {
	return int(max(1, min(synapsesOnPage*int64(p.Ends.Sources)/max(p.count, 1), synapsesOnPage)))
}

// fetch gives a source's synapses by delay and target. Without a variable's name they have their weights.
func (p *projection) fetch(variable string, source int) []listedSynapse {
	if wanted := (pageMark{source / p.sourcesOnPage(), p.to.circuit.leader.age, variable}); p.page == nil ||
		p.page.pageMark != wanted {
		p.page = &synapsePage{wanted, p.gatherPage(variable, wanted.page)}
	}
	bySource := func(s listedSynapse, source int) int { return int(s.source) - source }
	first, _ := slices.BinarySearchFunc(p.page.synapses, source, bySource)
	end, _ := slices.BinarySearchFunc(p.page.synapses, source+1, bySource)
	return p.page.synapses[first:end]
}

// rowKey orders the synapses of all ranks as those of one process are listed.
func rowKey(source, delay int) int64 { return int64(source)<<32 | int64(delay) }

func (p *projection) gatherPage(variable string, page int) (all []listedSynapse) {
	c := p.to.circuit
	c.call(order{kind: doReadSynapses, of: p.Name, name: variable, number: int64(page)})
	each := p.each
	if v, err := p.variables().Where(state.InSynapses).Find(variable); err == nil {
		each = p.visitor(v)
	}
	c.ranks.Gather(func(yield func(int64, []byte) bool) {
		for source := page * p.sourcesOnPage(); source < min((page+1)*p.sourcesOnPage(), p.Ends.Sources); source++ {
			var row []uint32 // pairs of a target and a value, all of one delay
			last := 0
			each(source, func(target int, value float32, delay int) {
				if delay != last {
					yield(rowKey(source, last), snapshot.Bytes(row))
					row, last = row[len(row):], delay
				}
				row = append(row, uint32(p.to.cells.First+target), math.Float32bits(value))
			})
			yield(rowKey(source, last), snapshot.Bytes(row))
		}
	}, func(key int64, row []byte) {
		for pair := range slices.Chunk(row, 8) {
			all = append(all, listedSynapse{uint32(key >> 32), uint32(key), binary.LittleEndian.Uint32(pair),
				math.Float32frombits(binary.LittleEndian.Uint32(pair[4:]))})
		}
	})
	return all
}

// scatterWeights gives each rank its part of the leader's list.
func (p *projection) scatterWeights(all []float32) {
	c := p.to.circuit
	c.call(order{kind: doSetWeights, of: p.Name})
	own := make([]float32, p.countHere())
	rest := snapshot.Bytes(all)
	c.ranks.Scatter(p.inRows(own), func(_ int64, row []byte) { rest = rest[copy(row, rest):] })
	p.setWeightsHere(own)
}

// inRows cuts a number for each synapse here into its rows, source by source.
func (p *projection) inRows(values []float32) ranks.Pieces {
	return func(yield func(int64, []byte) bool) {
		rest := values
		for source := range p.Ends.Sources {
			for row, delay := range p.rowsOf(source) {
				length := 0
				p.sparse.Sites(row, func(sparse.Site) { length++ })
				if !yield(rowKey(source, delay), snapshot.Bytes(rest[:length])) {
					return
				}
				rest = rest[length:]
			}
		}
	}
}

// gatherSignals copies the rules' state of rows and targets to the leader.
func (p *projection) gatherSignals() map[string][]float32 {
	c, all := p.to.circuit, map[string][]float32{}
	c.call(order{kind: doReadSignals, of: p.Name})
	for _, v := range p.variables().Where(state.IsArray) {
		var values bytes.Buffer
		v.Export(snapshot.Saver(&values).Among(c.ranks))
		all[v.Name] = snapshot.View[float32](values.Bytes())
	}
	return all
}
