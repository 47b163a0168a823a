package cluster

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/circuit/internal/pathway"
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

func (r *rank) OpenCells(p *network.Population, v state.Variable) func(cell int) float32 {
	var values []float32
	var held pageMark
	return func(cell int) float32 {
		if wanted := (pageMark{cell / cellsOnPage, r.age, v.Name}); wanted != held {
			values, held = r.gatherCells(p, v.Name, wanted.page), wanted
		}
		return values[cell%cellsOnPage]
	}
}

func (r *rank) gatherCells(p *network.Population, name string, page int) (all []float32) {
	r.call(order{Kind: doReadCells, Of: p.Name, Name: name, Number: int64(page)})
	key := [2]string{p.Name, name}
	if r.readers[key] == nil {
		v, _ := p.Variables.Find(name) // as the leader has
		r.readers[key] = v.Open()
	}
	var own []float32
	for cell := max(page*cellsOnPage-p.First, 0); cell < min((page+1)*cellsOnPage-p.First, p.Count); cell++ {
		own = append(own, r.readers[key](cell))
	}
	messages := make([][]byte, r.group.Size())
	messages[0] = snapshot.Bytes(own)
	for _, message := range r.group.Exchange(messages) {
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

func sourcesOnPage(p *pathway.Base) int {
	return int(max(1, min(synapsesOnPage*int64(p.Ends.Sources)/max(p.Total, 1), synapsesOnPage)))
}

func (r *rank) EachSynapse(p pathway.Pathway, v *state.Variable, source int, visit func(target int, value float32, delay int)) {
	wanted := pageMark{source / sourcesOnPage(p.Common()), r.age, cmp.Or(v, &state.Variable{}).Name}
	if r.pages[p].pageMark != wanted || r.pages[p].synapses == nil {
		r.pages[p] = synapsePage{wanted, r.gatherSynapses(p, wanted.name, wanted.page)}
	}
	page := r.pages[p].synapses
	first, _ := slices.BinarySearchFunc(page, source, func(s listedSynapse, source int) int { return int(s.source) - source })
	for i := first; i < len(page) && int(page[i].source) == source; i++ {
		visit(int(page[i].target), page[i].value, int(page[i].delay))
	}
}

// rowKey orders the synapses of all ranks as those of one process are listed.
func rowKey(source, delay int) int64 { return int64(source)<<32 | int64(delay) }

// gatherSynapses gives the leader a page. Without a variable's name the synapses have their weights.
func (r *rank) gatherSynapses(p pathway.Pathway, variable string, page int) []listedSynapse {
	b, all := p.Common(), []listedSynapse{}
	r.call(order{Kind: doReadSynapses, Of: b.Name, Name: variable, Number: int64(page)})
	var v *state.Variable
	if variable != "" {
		found, _ := p.(*pathway.Plastic).Variables.Find(variable) // as the leader has
		v = &found
	}
	r.group.Gather(func(yield func(int64, []byte) bool) {
		for source := page * sourcesOnPage(b); source < min((page+1)*sourcesOnPage(b), b.Ends.Sources); source++ {
			var row []uint32 // pairs of a target and a value, all of one delay
			last := 0
			r.Network.EachSynapse(p, v, source, func(target int, value float32, delay int) {
				if delay != last {
					yield(rowKey(source, last), snapshot.Bytes(row))
					row, last = row[len(row):], delay
				}
				row = append(row, uint32(b.Post.First+target), math.Float32bits(value))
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

// SetWeights gives each rank its part of the leader's list.
func (r *rank) SetWeights(p *pathway.Plastic, all []float32) {
	r.call(order{Kind: doSetWeights, Of: p.Name})
	own, rest := make([]float32, p.Count()), snapshot.Bytes(all)
	r.group.Scatter(inRows(p, own), func(_ int64, row []byte) { rest = rest[copy(row, rest):] })
	p.SetWeights(own)
}

// inRows cuts a number for each synapse here into its rows, source by source.
func inRows(p *pathway.Plastic, values []float32) ranks.Pieces {
	return func(yield func(int64, []byte) bool) {
		rest := values
		for source := range p.Ends.Sources {
			for row, delay := range p.RowsOf(source) {
				length := 0
				p.Sparse.Sites(row, func(sparse.Site) { length++ })
				if !yield(rowKey(source, delay), snapshot.Bytes(rest[:length])) {
					return
				}
				rest = rest[length:]
			}
		}
	}
}

// Arrays gives the rules' variables of rows and targets. They are copies, which do not stay current.
func (r *rank) Arrays(p *pathway.Plastic) map[string][]float32 {
	all := map[string][]float32{}
	r.call(order{Kind: doReadArrays, Of: p.Name})
	for _, v := range p.Variables.Where(state.IsArray) {
		var values bytes.Buffer
		v.Export(snapshot.Saver(&values).Among(r.group))
		all[v.Name] = snapshot.View[float32](values.Bytes())
	}
	return all
}
