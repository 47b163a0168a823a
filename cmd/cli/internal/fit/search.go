package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// judge gives the error of each candidate of a generation, and says whether the search should end.
type judge func(candidates [][]float64) (errors []float64, enough bool, err error)

// search runs CMA-ES until the judge has had enough. A search that stalls begins anew with twice the population, which is
// how CMA-ES gets out of local minima (Auger and Hansen, 2005). Coordinates start from 0 with a deviation of 1.
func search(dimensions, population int, seed int64, judge judge) error {
	const largestPopulation = 200
	source := rand.NewPCG(uint64(seed), 0)
	for start := make([]float64, dimensions); ; population = max(population, min(2*population, largestPopulation)) {
		method := &optimize.CmaEsChol{InitStepSize: 1, Population: population, Src: source, ForgetBest: true}
		if enough, err := descend(method, start, judge); enough || err != nil {
			return err
		}
		for i := range start {
			start[i] = (rand.New(source).Float64() - 0.5) / spread
		}
	}
}

// descend takes the place of optimize.Minimize, which would ask for candidates one by one and take their errors in the order
// in which they end. Here whole generations are run, and answered in their own order.
func descend(method *optimize.CmaEsChol, start []float64, judge judge) (enough bool, err error) {
	const patience = 15 // generations without a gain of a hundredth
	tasks := make([]optimize.Task, method.Init(len(start), method.Population))
	for i := range tasks {
		tasks[i].Location = &optimize.Location{X: slices.Clone(start)}
	}
	asked, answers := make(chan optimize.Task, len(tasks)), make(chan optimize.Task, len(tasks))
	go method.Run(asked, answers, tasks)
	defer func() {
		answers <- optimize.Task{Op: optimize.PostIteration}
		close(answers)
	}()
	for best, stalled := math.Inf(1), 0; ; {
		generation, candidates := make([]optimize.Task, len(tasks)), make([][]float64, len(tasks))
		for i := range generation {
			generation[i] = <-asked
			candidates[i] = generation[i].X
		}
		errors, enough, err := judge(candidates)
		if stalled++; err == nil && slices.Min(errors) < 0.99*best {
			best, stalled = slices.Min(errors), 0
		}
		if enough || err != nil || stalled > patience {
			return enough, err
		}
		for i, task := range generation {
			task.F = errors[i]
			answers <- task
		}
		turn := <-asked
		if turn.Op == optimize.MethodDone {
			return false, nil
		}
		answers <- turn
	}
}
