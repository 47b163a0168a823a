package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios"
)

func (c *console) describeCommand() *cobra.Command {
	cmd := command("describe [NAME]", "List cell types, rules, wirings, plants, measures and tables, or give one's keys",
		"vermis describe\nvermis describe granule\nvermis describe phases", -1,
		func(_ context.Context, names []string) error {
			parts := scenarios.Describe()
			if len(names) == 0 {
				c.table([]string{"kind", "name", "what it is"}, each(parts, func(p scenarios.Part) []string {
					return []string{p.Kind, p.Name, p.Doc}
				}))
				c.print("\nFor the keys of one: vermis describe NAME\n")
			}
			for _, name := range names {
				named := slices.DeleteFunc(slices.Clone(parts), func(p scenarios.Part) bool { return p.Name != name })
				if len(named) == 0 {
					return usage("%s; `vermis describe` lists all", schema.Unknown("name", name, partNames()))
				}
				for _, p := range named {
					c.print("%s (%s): %s\n", p.Name, p.Kind, p.Doc)
					c.section([]string{"key", "for", "unit", "default", "meaning"}, each(p.Keys, func(k scenarios.Key) []string {
						return []string{k.Name, k.For, k.Unit, k.Default, k.Doc}
					}))
					c.print("\n")
				}
			}
			return nil
		})
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return partNames(), cobra.ShellCompDirectiveNoFileComp
	}
	return cmd
}

func partNames() []string {
	return each(scenarios.Describe(), func(p scenarios.Part) string { return p.Name })
}
