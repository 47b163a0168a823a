// Package pairs computes a formula for pairs of a source and a target, such as a weight that falls with their distance.
package pairs

import (
	"sync"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Formula is compiled, and may serve several goroutines.
type Formula struct {
	// Unit is that of its values.
	Unit units.Unit
	// NeedsPositions is set if it uses where the cells are.
	NeedsPositions bool

	inputs []input
	result *formula.Array
	tiles  sync.Pool
}

// Pair is what a formula can use.
type Pair struct {
	Source, Target int
	From, To       [3]float32
	// Offset leads from the source to the target, the short way round.
	Offset [3]float32
	// Draw names its random numbers.
	Draw int64
}

type input struct {
	*formula.Array
	of func(p *Pair, key random.Key) float32
}

const tileSize = 256

// lengths are the names of where the cells are.
func lengths() map[string]func(*Pair, random.Key) float32 {
	all := map[string]func(*Pair, random.Key) float32{}
	for axis, letter := range []string{"x", "y", "z"} {
		all[letter+"_pre"] = func(p *Pair, _ random.Key) float32 { return p.From[axis] }
		all[letter+"_post"] = func(p *Pair, _ random.Key) float32 { return p.To[axis] }
		all["d"+letter] = func(p *Pair, _ random.Key) float32 { return p.Offset[axis] }
	}
	return all
}

// Compile notes the faults of a text under its key, and then returns nil.
func Compile(text equation.Text, dt units.Time, problems *schema.Problems) *Formula {
	g, f := formula.NewGraph(float64(dt), false), &Formula{}
	nodes, places := map[string]*formula.Node{}, lengths()
	read := func(name string, of func(*Pair, random.Key) float32) *formula.Node {
		if nodes[name] == nil {
			f.inputs = append(f.inputs, input{g.State(), of})
			nodes[name] = f.inputs[len(f.inputs)-1].Node
		}
		return nodes[name]
	}
	g.Draws = func(name string, _ bool) *formula.Node {
		own := int64(random.Seed(0).Named(name))
		return read(name, func(p *Pair, key random.Key) float32 { return kernel.UniformOf(uint32(key.At(own).At(p.Draw))) })
	}
	model := equation.Bare(g, problems)
	model.Timeless, model.OutsideNames = true, append(schema.Names(places), "distance", "j")
	model.Advise = func(name string, _ bool) string { return map[string]string{"N": "N has no meaning for a pair"}[name] }
	model.Outside = func(s *equation.Scope, name string, own equation.Value) equation.Value {
		switch length := dimension.Of(units.Micrometre); {
		case name == "i":
			own = equation.Integer(read(name, func(p *Pair, _ random.Key) float32 { return float32(p.Source) }))
		case name == "j":
			own = equation.Integer(read(name, func(p *Pair, _ random.Key) float32 { return float32(p.Target) }))
		case name == "distance":
			x, y, z := s.Get("dx").Node, s.Get("dy").Node, s.Get("dz").Node
			return equation.Value{Node: x.Mul(x).Add(y.Mul(y)).Add(z.Mul(z)).Sqrt(), Dimension: length}
		case places[name] != nil:
			f.NeedsPositions = true
			return equation.Value{Node: read(name, places[name]), Dimension: length}
		}
		return own
	}
	value := model.NewScope().Expression(text)
	if problems.Under(text.Key) {
		return nil
	}
	f.Unit, f.result = value.Dimension.Unit(), g.State()
	result := value.Settled().Guarded().Times(1 / value.Dimension.Scale())
	program := g.Compile([]formula.Assignment{{To: f.result, Value: result}}, nil)
	f.tiles.New = func() any { return &tile{Tile: program.NewTile(tileSize)} }
	return f
}

type tile struct {
	*formula.Tile
	pairs [tileSize]Pair
}

// Append computes n values. It asks a function to fill in each pair.
func (f *Formula) Append(dst []float32, n int, key random.Key, describe func(i int, p *Pair)) []float32 {
	t := f.tiles.Get().(*tile)
	defer f.tiles.Put(t)
	for first := 0; first < n; first += tileSize {
		pairs := t.pairs[:min(tileSize, n-first)]
		for i := range pairs {
			describe(first+i, &pairs[i])
		}
		for _, in := range f.inputs {
			values := t.Values(in.Array)
			for i := range pairs {
				values[i] = in.of(&pairs[i], key)
			}
		}
		t.Run(1, len(pairs))
		dst = append(dst, t.Values(f.result)[:len(pairs)]...)
	}
	return dst
}
