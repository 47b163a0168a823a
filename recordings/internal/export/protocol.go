package export

import (
	"math"

	"github.com/vermis/vermis/recordings"
)

// takeTrials writes a row for each trial, with its type and the onset of each stimulus that it had.
func (e *exporter) takeTrials(r *recordings.Trials) {
	if len(r.Stimuli) == 0 && len(r.Type) == 0 || e.phase.Name != r.Phase {
		return
	}
	columns := []column{index("trial"), {name: "start", note: "ms", dtype: "<f8"}, {name: "probe", dtype: "<u4"}}
	if len(r.Type) > 0 {
		columns = append(columns, column{name: "type", dtype: "<u4", texts: r.TypeNames})
	}
	flagged := 0 // a format without texts gets a column for each type too
	for ; e.format != "csv" && len(r.Type) > 0 && flagged < len(r.TypeNames); flagged++ {
		columns = append(columns, column{name: "is " + r.TypeNames[flagged], dtype: "<u4"})
	}
	for _, name := range r.Stimuli {
		columns = append(columns, column{name: name + " onset", note: "ms", dtype: "<f8"})
	}
	t := e.table("protocol", r.Phase, columns...)
	for i, probe := range r.Probe {
		trial := r.First + int64(i)
		row := []float64{float64(trial), e.time(e.phase.Start+trial*e.phase.Steps, 0), float64(probe)}
		if len(r.Type) > 0 {
			row = append(row, float64(r.Type[i]))
		}
		for kind := range uint32(flagged) {
			row = append(row, map[bool]float64{true: 1}[r.Type[i] == kind])
		}
		for at := i * len(r.Stimuli); at < (i+1)*len(r.Stimuli); at++ {
			onset := math.NaN()
			if r.Length[at] > 0 {
				onset = e.time(int64(r.Onset[at]), 0)
			}
			row = append(row, onset)
		}
		t.row(row...)
	}
}
