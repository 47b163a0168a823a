// Package neurontest runs one population without a circuit. Only tests import it.
package neurontest

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
)

// Cells is a started population.
type Cells struct {
	dynamics.Population
	t     *testing.T
	model dynamics.Model
	step  int64
}

// Start fills in what a site leaves out, and calls the model's Init.
func Start(t *testing.T, model dynamics.Model, site dynamics.Site) *Cells {
	t.Helper()
	c := &Cells{t: t, model: model}
	site.Now, site.TrialStart = func() int64 { return c.step }, func() int64 { return 0 }
	site.Cuts, site.Outputs, site.Run = []int{0, site.Count}, firing.NewHistory(site.Count, 1), random.Seed(1)
	c.Site = site
	check.Must(0, model.Init(&c.Population))(t)
	return c
}

// Run does so many steps, and gives the steps in which each cell has fired.
func (c *Cells) Run(steps int) [][]int64 {
	c.t.Helper()
	fired := make([][]int64, c.Count)
	for range steps {
		b := dynamics.Block{End: c.Count, Step: c.step + 1}
		check.Must(0, c.model.Step(&b))(c.t)
		c.step++
		for _, cell := range b.Spikes {
			fired[cell] = append(fired[cell], c.step)
		}
	}
	return fired
}

// Send lets a spike arrive at a cell, between two steps.
func (c *Cells) Send(port string, cell int, weight float32) {
	c.Ports[port].Values[cell] += float32(weight * c.Ports[port].Scale)
}

// Read gives a cell's present value of a variable.
func (c *Cells) Read(name string, cell int) float64 {
	return float64(check.Must(c.Variables.Find(name))(c.t).Open()(cell))
}

// Output is what graded cells have given out in the last step.
func (c *Cells) Output() []float32 { return c.Outputs.At(c.step).Values }
