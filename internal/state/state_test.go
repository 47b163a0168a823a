package state

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/snapshot"
)

// numbers has one of each part of a circuit's state.
type numbers struct{ weight, lasting, activity, supplement float32 }

func (n *numbers) circuit(fingerprint uint64) Circuit {
	of := func(x *float32) func(*snapshot.Codec) { return func(c *snapshot.Codec) { snapshot.Value(c, x) } }
	return Circuit{
		Weights:  []Weights{{Name: "fixed"}, {"plastic", func() uint64 { return fingerprint }, of(&n.weight)}},
		Lasting:  map[string]Variable{"cells.golgi": {Length: 1, Export: of(&n.lasting)}},
		Activity: Variables{{Serialize: of(&n.activity), Supplement: of(&n.supplement)}},
	}
}

func saved(t *testing.T, c Circuit) *bytes.Buffer {
	var file bytes.Buffer
	check.Must(0, c.Save(&file))(t)
	return &file
}

func TestLoadingTakesAllOrOnlyWhatWasLearned(t *testing.T) {
	var all, learned, old numbers
	source := (&numbers{1, 2, 3, 4}).circuit(7)
	check.Must(0, all.circuit(7).Load(saved(t, source)))(t)
	check.Same(t, "the projections", check.Must(learned.circuit(7).LoadLearned(saved(t, source)))(t), "[plastic]")
	source.Activity[0].Supplement = nil // as in format 1
	check.Must(0, old.circuit(7).Load(saved(t, source)))(t)
	check.Same(t, "the states", []numbers{all, learned, old}, "[{1 2 3 4} {1 2 0 0} {1 2 3 0}]")
}

func TestAnotherWiringOrShapeIsRefused(t *testing.T) {
	var n numbers
	check.Fails(t, n.circuit(8).Load(saved(t, n.circuit(7))), "is not wired as the saved one was")
	other := n.circuit(7)
	other.Shape++
	check.Same(t, "the error", other.Load(saved(t, n.circuit(7))), snapshot.ErrMismatch)
}

func TestTheDigestCoversWeightsAndActivityButNotTheSupplement(t *testing.T) {
	plain := (&numbers{}).circuit(0).Digest()
	for n, same := range map[numbers]bool{{weight: 1}: false, {activity: 1}: false, {supplement: 1}: true} {
		check.Same(t, fmt.Sprint(n), n.circuit(0).Digest() == plain, same)
	}
}

func TestOnlyNamedVariablesCanBeFound(t *testing.T) {
	values := []float32{1, 2}
	all := Variables{{Reset: func(int64) { clear(values) }}, Array("voltage", "", func() []float32 { return values })}
	read := check.Must(all.Find("voltage"))(t).Open()
	check.Same(t, "the value", read(1), 2)
	all.Reset(0)
	check.Same(t, "after a reset, with the names", []any{read(1), all.Names()}, "[0 [voltage]]")
	_, err := all.Find("voltag")
	check.Fails(t, err, `did you mean "voltage"`)
}

func TestAResetTellsEachVariableTheStepsDone(t *testing.T) {
	var told []int64
	v := Variable{Reset: func(step int64) { told = append(told, step) }}
	Variables{v, {}, v}.Reset(7)
	check.Same(t, "the steps", told, "[7 7]")
}
