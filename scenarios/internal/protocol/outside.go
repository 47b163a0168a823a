package protocol

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// Outside is the input that a program gives besides the phases' own. It lasts from phase to phase.
type Outside struct {
	// Drives add to the stimuli. Their keys are POPULATION, or POPULATION.INPUT for a Poisson input.
	Drives map[string][]float32
	// Clamps take the place of the patterns on binary and rate cells.
	Clamps map[string][]float32
}

func driveKey(population, poisson string) string {
	return strings.TrimSuffix(population+"."+poisson, ".")
}

// Serialize visits all of it.
func (o *Outside) Serialize(c *snapshot.Codec) {
	for _, values := range []*map[string][]float32{&o.Drives, &o.Clamps} {
		keys := []byte(strings.Join(schema.Names(*values), " "))
		snapshot.List(c, &keys)
		visited := map[string][]float32{}
		for _, key := range strings.Fields(string(keys)) {
			list := (*values)[key]
			snapshot.List(c, &list)
			visited[key] = list
		}
		*values = visited
	}
}

// Drive sets a population's input from outside, or that of one of its Poisson inputs. Nil ends it.
func (feeder *Feeder) Drive(population, poisson string, amounts []float32) {
	key := driveKey(population, poisson)
	f := feeder.all[key]
	if amounts == nil && f.outside == nil {
		return
	}
	f.setOutside(amounts)
	feeder.outside.Drives[key] = f.outside
	feeder.activate(f)
	f.sumDrive()
}

// setOutside keeps zeros for nil, so that cells that were once driven are saved alike however they came to be.
func (f *feed) setOutside(amounts []float32) {
	if f.outside == nil {
		f.outside = make([]float32, f.count)
		f.drive = make([]float32, f.count)
		for i, own := range f.amounts {
			f.amounts[i] = slices.Repeat(own, f.count/len(own))
		}
	}
	clear(f.outside[copy(f.outside, amounts):])
}

// Clamp imposes the output of binary or rate cells. Nil gives them back to the phase.
func (feeder *Feeder) Clamp(population string, values []float32) {
	f := feeder.all[population]
	f.clamp = slices.Clone(values)
	feeder.outside.Clamps[population] = f.clamp
	f.impose()
}
