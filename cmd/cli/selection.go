package cli

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
)

func withRecording(path string, use func(*recordings.Reader) error) error {
	reader, err := recordings.Open(path)
	if err != nil {
		return usageError{err}
	}
	return errors.Join(use(reader), reader.Close())
}

// selectionFlags choose part of a recording.
type selectionFlags struct {
	point            int
	names            []string
	phase            string
	trials, from, to string
}

func (f *selectionFlags) register(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.point, "point", 0, "the grid's simulation `N`, from 0")
	cmd.Flags().StringSliceVar(&f.names, "cells", nil, "only these populations, projections or plants")
	cmd.Flags().StringVar(&f.phase, "phase", "", "only the phase `NAME`")
	cmd.Flags().StringVar(&f.trials, "trials", "",
		"only the trials `A:B` of each phase, from 0 and without B; or one trial")
	cmd.Flags().StringVar(&f.from, "from", "", "only after this `TIME`, as in 300ms")
	cmd.Flags().StringVar(&f.to, "to", "", "only up to this `TIME`")
}

func parseTime(flag, text string, dt float64) (ms float64, err error) {
	ms, unit, err := schema.ParseQuantity(text, units.Time(dt))
	if err != nil || unit != units.Millisecond || ms < 0 {
		return 0, usage("--%s %s: give a time with its unit, as in 300ms", flag, text)
	}
	return ms, nil
}

// resolve checks the flags against what the recording holds.
func (f *selectionFlags) resolve(reader *recordings.Reader) (s recordings.Selection, err error) {
	if f.point < 0 || f.point >= reader.Header.Points {
		return s, usage("--point %d: the points are 0 to %d", f.point, reader.Header.Points-1)
	}
	s = recordings.Selection{Points: []int{f.point}, Names: f.names, Phase: f.phase}
	dt := reader.Header.DT
	var phases []*recordings.Phase
	if f.phase+f.trials+f.from+f.to != "" || f.names != nil || f.point > 0 {
		if dt, phases, err = f.checkNames(reader); err != nil {
			return s, err
		}
	}
	if f.trials != "" {
		first, end, ranged := strings.Cut(f.trials, ":")
		from, badFrom := strconv.ParseInt(cmp.Or(first, "0"), 10, 64)
		to, badTo := strconv.ParseInt(cmp.Or(end, "2147483647"), 10, 64)
		if !ranged {
			to = from + 1
		}
		s.Trials = (recordings.Span{From: from, To: to})
		if badFrom != nil || badTo != nil || from < 0 || to <= from {
			return s, usage("--trials %s: give one trial or a range, as in 0:10", f.trials)
		}
	}
	s.Steps.From, err = stepAfter("from", f.from, dt)
	if s.Steps.From == 1 {
		s.Steps.From = 0
	}
	if err == nil {
		s.Steps.To, err = stepAfter("to", f.to, dt)
	}
	if err == nil && phases != nil && !slices.ContainsFunc(phases, func(p *recordings.Phase) bool {
		from, to := s.StepsOf(p)
		return from < to
	}) {
		last := phases[len(phases)-1]
		err = usage("nothing is selected: the phase %s has %d trials, counted from 0, and ends at %s", last.Name,
			last.Trials, wording.Time(dt*float64(last.Start+last.Trials*last.Steps)))
	}
	return s, err
}

func stepAfter(flag, text string, dt float64) (int64, error) {
	if text == "" {
		return 0, nil
	}
	ms, err := parseTime(flag, text, dt)
	if err != nil {
		return 0, err
	}
	step, err := schema.Steps(units.Time(ms), units.Time(dt))
	if err != nil {
		return 0, usage("--%s: %w", flag, err)
	}
	return step + 1, nil
}

// checkNames returns the step of the chosen point, and its chosen phases.
func (f *selectionFlags) checkNames(reader *recordings.Reader) (dt float64, chosen []*recordings.Phase, err error) {
	names, phases := map[string]bool{}, map[string]bool{}
	dt = reader.Header.DT
	_, err = analysis.Salvage(reader, recordings.Selection{Points: []int{f.point}}, func(record recordings.Record) error {
		switch r := record.(type) {
		case *recordings.Point:
			if r.Point != f.point {
				break
			}
			dt = r.DT
			for _, p := range r.Populations {
				names[p.Name] = true
			}
			for _, p := range r.Projections {
				names[p.Name] = true
			}
		case *recordings.Samples:
			names[r.Of] = true
		case *recordings.Phase:
			bare, _, _ := strings.Cut(r.Name, "[")
			phases[r.Name], phases[bare] = true, true
			if f.phase == "" || f.phase == r.Name || f.phase == bare {
				chosen = append(chosen, r)
			}
		}
		return nil
	})
	if err != nil {
		return 0, nil, err
	}
	if f.phase != "" && !phases[f.phase] {
		return 0, nil, usage("--phase: %s", schema.Unknown("phase", f.phase, schema.Names(phases)))
	}
	for _, name := range f.names {
		if !names[name] {
			return 0, nil, usage("--cells: %s", schema.Unknown("name", name, schema.Names(names)))
		}
	}
	return dt, chosen, nil
}
