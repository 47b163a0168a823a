package measure

import (
	"math"
	"slices"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/sphere"
	"github.com/vermis/vermis/scenarios/internal/patterns"
)

// Kinds that place a state in a landscape made from patterns.
func init() {
	Kinds.Add("lyapunov",
		Kind{Doc: "Chiueh and Goodman's function: the ideal overlap I(d), summed up to the distance from each pattern",
			Keys: readout + " to! radius!", needs: gradedCells, check: needPatterns, start: lyapunov})
	Kinds.Add("tour", Kind{Doc: "the length of the tour that cells in a city × stop grid spell, over the shortest; " +
		"invalid tours are left out",
		Keys: readout + " to!", needs: gradedCells, start: tour, check: func(m *Measure, s *Setting, path schema.Path) {
			needPatterns(m, s, path)
			if m.set != nil && (m.set.Count*m.set.Count != m.count() || m.set.Count > mostCities || m.set.Count < 3) {
				s.Problems.Add(path.To("to"), "needs 3 to %d cities, and their number squared in cells", mostCities)
			}
		}})
}

func lyapunov(m *Measure) gauge {
	climb := sphere.New(m.count(), m.Radius).Overlaps()
	for d := 1; d < len(climb); d++ {
		climb[d] += climb[d-1]
	}
	return gauge{sample: func() (total float64) {
		for pattern := range m.set.Count {
			m.set.Fill(m.wanted, pattern)
			total += climb[int(m.differences(m.wanted))]
		}
		return total
	}}
}

const mostCities = 18

// shortestTour is Held and Karp's exact method.
func shortestTour(cities *patterns.Set) float64 {
	others := cities.Count - 1
	best, shortest := make([]float64, others<<others), math.Inf(1) // by cities visited and the last of them
	for visited := 1; visited < 1<<others; visited++ {
		for last := range others {
			before, length := visited&^(1<<last), math.Inf(1)
			if before == 0 {
				length = cities.Distance(others, last)
			}
			for previous := 0; before != visited && previous < others; previous++ {
				if before>>previous&1 != 0 {
					length = min(length, best[before*others+previous]+cities.Distance(previous, last))
				}
			}
			best[visited*others+last] = length
			if visited == 1<<others-1 {
				shortest = min(shortest, length+cities.Distance(last, others))
			}
		}
	}
	return shortest
}

// tour reads cell city·n + stop as "this city is visited at this stop".
func tour(m *Measure) gauge {
	n, shortest := m.set.Count, shortestTour(m.set)
	return gauge{sample: func() float64 {
		stops, visited := slices.Repeat([]int{-1}, n), make([]bool, n)
		for cell, x := range m.output() {
			if city, stop := cell/n, cell%n; m.on(x) {
				if visited[city] || stops[stop] >= 0 {
					return math.NaN()
				}
				stops[stop], visited[city] = city, true
			}
		}
		if slices.Contains(stops, -1) {
			return math.NaN()
		}
		length := 0.0
		for i, city := range stops {
			length += m.set.Distance(city, stops[(i+1)%n])
		}
		return length / shortest
	}}
}
