package cli

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios"
)

func (c *console) compareHalfStep(ctx context.Context, s *scenarios.Scenario, f runFlags) error {
	summary, err := s.Check()
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(summary.Populations, func(p recordings.Population) bool {
		return p.Dynamics != string(cells.Binary)
	}) {
		return usage("--half-step is for rate and spiking cells; binary ones have no equation to converge to")
	}
	finer, err := s.With(fmt.Sprintf("substeps=%d", 2*summary.Substeps))
	if err != nil {
		return err
	}
	var outcomes [2]*scenarios.Outcome
	for i, scenario := range []*scenarios.Scenario{s, finer} {
		if outcomes[i], err = c.simulate(ctx, scenario.Run, f.Options); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(summary.Projections, func(p recordings.Projection) bool {
		return slices.ContainsFunc(summary.Populations, func(source recordings.Population) bool {
			return source.Name == p.From && source.Dynamics != string(cells.Spiking) && (p.Rule != "" ||
				source.Type == "golgi")
		})
	}) {
		c.warn("Rules and Golgi loops that read rate cells act once a step, " +
			"and so twice as fast at the finer one: part of a change may be theirs.")
	}
	var rows [][]string
	moved := object{}
	for i, r := range outcomes[0].Results {
		half := outcomes[1].Results[i].Value
		moved[r.Name] = object{"value": wording.OrNull(half), "change": wording.OrNull(half - r.Value)}
		row := []string{r.Name, wording.Number(r.Value), wording.Number(half), wording.Number(half - r.Value), "",
			wording.Error(r.Error), r.Unit}
		if share := 100 * (half - r.Value) / math.Abs(r.Value); wording.OrNull(share) != nil {
			row[4] = fmt.Sprintf("%+.2f%%", share)
		}
		rows = append(rows, row)
	}
	if f.json {
		return c.conclude("", outcomes[0], nil, f, object{"half_step": moved})
	}
	c.table([]string{"measure", "at " + wording.Time(summary.DT), "at " + wording.Time(summary.DT/2), "change",
		"relative", "± error", "unit"}, rows)
	c.print("\nRandom input is drawn anew at the finer step, " +
		"so part of a change may be noise: compare with another --seed.\n")
	return nil
}
