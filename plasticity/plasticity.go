// Package plasticity has the interface of learning rules, and the built-in rules, which use
// nothing else.
//
// A [Rule] is a struct whose exported fields are its parameters. In Init it declares the traces and
// state that it needs from [Synapses]; these are then advanced, saved and recordable with no further
// code. Learn is called once a step, on one goroutine, and changes weights in bulk through
// [Synapses.Add], which is where the threads come in. So a rule needs no locks, and gives the same
// bits on any number of threads.
//
// [Register] makes a rule available to scenarios, and [Check] tests that it keeps the contract.
//
// A scenario sets a field by its name in snake case. These struct tags are understood:
//
//	doc:"…"                  what `vermis describe` says; on a field _ of type struct{}, of the rule
//	min:"0" above:"0" max:"1" limits
//	oneof:"a b"              the allowed words
//	need:"yes"               the key must be given
//	key:"name"               another key, or "-" for none
package plasticity

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/vermis/vermis/internal/schema"
)

// Rule changes the synapses of one projection.
type Rule interface {
	// Init checks the parameters and declares state. It may be called again, and then starts afresh.
	Init(s *Synapses) error
	// Learn is called after the cells have fired, in each step of a phase that learns.
	// What it must remember between calls belongs in declared state, not in its own fields.
	Learn(s *Synapses)
}

var rules = schema.Registry[func() Rule]{Kind: "rule"}

// Register makes a rule available to scenarios. The function returns a pointer to a new rule with
// its default parameters. Register panics if the name is taken.
func Register(name string, newRule func() Rule) { rules.Add(name, newRule) }

// New returns a registered rule with its default parameters.
func New(name string) (Rule, error) {
	newRule, err := rules.Find(name)
	if err != nil {
		return nil, err
	}
	return newRule(), nil
}

// Names lists the registered rules in order.
func Names() []string { return rules.Names() }

// Set sets a parameter of a rule by its key in a scenario. A number is in the unit that package
// units keeps, such as ms for a time.
func Set(rule Rule, key string, value any) error {
	var keys []string
	for _, f := range schema.Fields(reflect.ValueOf(rule)) {
		keys = append(keys, f.Key)
		if f.Key != key {
			continue
		}
		v := reflect.ValueOf(value)
		if !v.IsValid() || !f.Value.CanSet() || v.Kind() != f.Value.Kind() && (!f.Value.CanFloat() ||
			!v.CanFloat() && !v.CanInt()) || !v.CanConvert(f.Value.Type()) {
			return fmt.Errorf("%s takes a %s, not %#v", key, f.Value.Type(), value)
		}
		f.Value.Set(v.Convert(f.Value.Type()))
		return nil
	}
	return errors.New(schema.Unknown("parameter", key, keys))
}
