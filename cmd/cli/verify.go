package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios"
)

func (c *console) verifyCommand() *cobra.Command {
	var chosen choices
	var options scenarios.Options
	var large bool
	cmd := command("verify [SCENARIO]...", "Run scenarios and hold their measures to [expect]; with no name, "+
		"the bundled ones that are not large",
		"vermis verify\nvermis verify mine.toml kanerva --seed 2", -1,
		func(ctx context.Context, names []string) error {
			list, err := chosen.loadAll(names, large)
			if err != nil {
				return err
			}
			failed := 0
			for _, s := range list {
				outcome, err := c.simulate(ctx, s.Run, options)
				if _, bad := errors.AsType[*scenarios.InputError](err); bad || ctx.Err() != nil {
					return cmp.Or(context.Cause(ctx), err)
				}
				if !c.judge(s.Name(), outcome, err, len(list) == 1) {
					failed++
				}
			}
			c.print("%d passed, %d failed\n", len(list)-failed, failed)
			if failed > 0 {
				return errors.New("not every expectation was met")
			}
			return nil
		})
	chosen.register(cmd)
	threadsFlag(cmd, &options.Threads)
	cmd.Flags().BoolVar(&large, "large", false, "with no name, also the large ones")
	return completeScenarios(cmd)
}

func (o *choices) loadAll(names []string, large bool) (list []*scenarios.Scenario, err error) {
	for _, name := range names {
		s, fault := o.load(name)
		list = append(list, s)
		err = errors.Join(err, fault)
	}
	for i := 0; len(names) == 0 && err == nil && i < len(scenarios.Bundled()); i++ {
		var s *scenarios.Scenario
		s, err = scenarios.LoadBundled(scenarios.Bundled()[i], o.sets...)
		if err == nil && (large || !s.Large()) {
			list = append(list, s)
		}
	}
	return list, err
}

func (c *console) judge(name string, outcome *scenarios.Outcome, err error, showAll bool) bool {
	if err != nil {
		c.print("FAIL  %s: %v\n", printable(name), err)
		return false
	}
	held := slices.DeleteFunc(slices.Clone(outcome.Results), func(r recordings.Result) bool { return r.Expected == nil })
	missed := slices.DeleteFunc(slices.Clone(held), func(r recordings.Result) bool { return !r.Missed() })
	if len(held) == 0 {
		c.print("FAIL  %s: it has no [expect] range to hold its measures to\n", printable(name))
		return false
	}
	verdict := map[bool]string{true: "ok  ", false: "FAIL"}[len(missed) == 0]
	c.print("%s  %-20s %d of %d expectations met, %.1f s\n", verdict, printable(name), len(held)-len(missed),
		len(held), (outcome.Build + outcome.Run).Seconds())
	if showAll {
		c.results(outcome.Results)
	} else {
		c.results(missed)
	}
	return len(missed) == 0
}
