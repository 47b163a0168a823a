package program

import (
	"math"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/synapse"
)

func compile(text Text) (*Rule, error) {
	cells := learning.Cells{Count: 4, Units: map[string]units.Unit{"v": units.Millivolt},
		Open: func(string) (func([]float32), error) { return nil, nil }}
	return Compile(text, learning.Host{DT: 0.1, Bounds: synapse.Unbounded, Sources: cells, Targets: cells})
}

const traces = `
dpre/dt = -pre/(20*ms) : 1 (event-driven)
dpost/dt = -post/(10*ms) : 1 (event-driven)
`

func TestAVariableIsKeptOnTheSideThatItDependsOn(t *testing.T) {
	rule := check.Must(compile(Text{Equations: traces + "dtag/dt = (2 - tag)/(50*ms) : 1 (event-driven)",
		OnPre: "pre += 1; tag -= post", OnPost: "post += 1; tag += pre; w += tag"}))(t)
	sides := map[string]Side{}
	for _, o := range rule.Operands {
		if o.Kind == Variable {
			sides[o.Name] = o.Side
		}
		if o.Name == "tag" {
			check.Near(t, "the tag's time constant", float64(o.Tau), 50, 1e-9)
			check.Near(t, "its resting value", float64(o.Rest), 2, 1e-6)
		}
	}
	check.Same(t, "the sides", sides, map[string]Side{"pre": Source, "post": Target, "tag": Synapse})
}

// run does a pass on one synapse, and gives what it has written, by name. The weight has none.
func run(pass *Pass, values map[string]float32) map[string]float32 {
	tile, written := pass.NewTile(kernel.Lanes), map[string]float32{}
	for _, o := range pass.Reads {
		tile.Values(o.Array)[0] = values[o.Name]
	}
	tile.Run(1, 1)
	for _, o := range pass.Writes {
		written[o.Name] = tile.Values(o.Array)[0]
	}
	return written
}

func TestPairSTDPBecomesProductsThatChangeNothingWithoutLearning(t *testing.T) {
	rule := check.Must(compile(Text{Equations: traces, OnPre: "pre += 1; w -= 0.5*post", OnPost: "post += 1; w += 0.25*pre"}))(t)
	values := map[string]float32{"pre": 2, "post": 3}
	for i, want := range []float32{-1.5, 0.5} {
		product := rule.Learning.Events[i].Product
		change := product.Sign
		for _, factor := range []*Pass{product.Sources, product.Targets} {
			change *= run(factor, values)[factor.Writes[0].Name]
		}
		check.Same(t, "the change", change, want)
		following := rule.Following.Events[i]
		check.Same(t, "the weights stay", following.Product == nil && following.Synapses == nil, true)
	}
	check.Same(t, "the trace after a spike", run(rule.Learning.Events[0].Sources, values)["pre"], 3)
	check.Near(t, "after a step", float64(run(rule.Learning.Advance.Targets, values)["post"]), 3*math.Exp(-0.01), 1e-6)
}

func TestAFaultyRuleIsRefusedUnderItsKey(t *testing.T) {
	for key, text := range map[string]Text{
		"on_pre": {OnPre: "w += 1*mV"}, "on_post": {OnPost: "v_post = 0*mV"}, "equations": {Equations: "dx/dt = -x : 1"},
	} {
		_, err := compile(text)
		check.Fails(t, err, key)
	}
}
