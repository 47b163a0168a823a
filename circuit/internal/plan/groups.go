package plan

import (
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/space"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
)

// Group chooses some cells of a population, or of another group. A cell must meet all criteria that are given. Numbers
// count from 0 among the cells that are chosen from.
type Group struct {
	Cells   string   `need:"yes" doc:"the population or group to choose from"`
	Range   *[2]int  `min:"0" doc:"the cells from the first number up to, not including, the second"`
	Only    []int    `key:"-"`
	Region  *Region  `doc:"the cells in a ball or a box"`
	Where   string   `doc:"a condition on i, N, x, y, z and the cells' parameters"`
	Without []string `doc:"other groups, whose cells are left out"`
	Share   *float64 `above:"0" max:"1" doc:"this share of the cells that the other keys leave, rounded and drawn by the structure seed"`
}

// Region is a ball or a box of tissue.
type Region struct {
	Centre *[3]units.Length `doc:"of a ball: x, y and z"`
	Radius *units.Length    `min:"0" doc:"of that ball"`
	X      *[2]units.Length `default:"no limit" doc:"of a box: from, and up to but not including"`
	Y      *[2]units.Length `default:"no limit" doc:"the same along y"`
	Z      *[2]units.Length `default:"no limit" doc:"the same along z"`
}

// Members are the cells of a group.
type Members struct {
	Population string
	// Cells has their numbers in the population, ascending.
	Cells []uint32
}

// End is the cells that a name stands for: a whole population, or a group in one.
type End struct {
	// Population is as the dry run found it. It is nil if the name or the cells are at fault.
	Population *dynamics.Population
	selection.Selection
}

// groupFinder works out the cells of each group when they are first asked for. A group may go by other groups, and by
// parameters that differ by group.
type groupFinder struct {
	specs map[string]Group
	found map[string]*End // nil while one is being worked out
}

// End finds a population or a group. If there is none, it notes that under the path.
func (p *Plan) End(path schema.Path, name string) End {
	if _, isGroup := p.groups.specs[name]; isGroup && p.DryRuns[name] == nil {
		return p.group(path, name)
	}
	if p.DryRuns[name] == nil {
		known, what := slices.Concat(schema.Names(p.Cells), schema.Names(p.groups.specs)), "population"
		if len(p.groups.specs) > 0 {
			what = "population or group"
		}
		p.Problems.Add(path, "%s", schema.Unknown(what, name, known))
		return End{}
	}
	dryRun, _ := p.find(name)
	return End{dryRun, selection.All(p.Cells[name].Count)}
}

func (p *Plan) group(askedAt schema.Path, name string) End {
	switch end, begun := p.groups.found[name]; {
	case end != nil:
		return *end
	case begun:
		p.Problems.Add(askedAt, "cannot go by the group %q, which itself depends on this", name)
		return End{}
	}
	p.groups.found[name] = nil
	end := p.choose(name)
	p.groups.found[name] = &end
	return end
}

// checkGroup makes a group known to all that goes by the summary.
func (p *Plan) checkGroup(name string) {
	path := schema.Path{"groups", name}
	if _, isProjection := p.Projections[name]; isProjection || p.DryRuns[name] != nil || p.Plants[name] != nil {
		p.Problems.Add(path, "a population, a projection or a plant has this name too")
		return
	}
	end := p.group(path, name)
	if end.Population == nil {
		return
	}
	p.Groups[name] = Members{end.Population.Name, end.List()}
	p.Bytes += float64(9 * float64(end.Count()))
	p.noteVariables(schema.Path{"cells", name}, end.Count(), end.Population.Variables.Names()...)
	if unit := end.Population.DriveUnit; unit != nil {
		p.DriveUnits[name] = *unit
	}
}

func (p *Plan) choose(name string) End {
	g, path := p.groups.specs[name], schema.Path{"groups", name}
	p.Problems.Validate(path, g)
	parent := p.End(path.To("cells"), g.Cells)
	if parent.Population == nil || p.Problems.Under(path) {
		return End{}
	}
	criteria := selection.Criteria{Range: g.Range, Only: g.Only}
	if checkNumbers(&p.Problems, path, g, parent.Count()); p.Problems.Under(path) {
		return End{}
	}
	cells := parent.Narrow(criteria.Of(parent.Count(), nil)).List()
	for _, criterion := range []struct {
		key  string
		test func(schema.Path, Group, End) (meets func(cell int) bool)
	}{{"region", p.inRegion}, {"where", p.meetsCondition}, {"without", p.notInOthers}} {
		meets, before := criterion.test(path.To(criterion.key), g, parent), len(cells)
		if meets == nil {
			return End{}
		}
		if cells = slices.DeleteFunc(cells, func(cell uint32) bool { return !meets(int(cell)) }); len(cells) == 0 {
			p.Problems.Add(path.To(criterion.key), "leaves none of %d cells of %q, so the group %q is empty", before, g.Cells, name)
			return End{}
		}
	}
	if g.Share != nil {
		stream := p.Structure.Named("groups").Named(name).Stream()
		drawn := stream.Sample(nil, int(math.Round(*g.Share*float64(len(cells)))), len(cells))
		if len(drawn) == 0 {
			p.Problems.Add(path.To("share"), "of %d cells rounds to none, so the group %q is empty", len(cells), name)
			return End{}
		}
		cells = selection.Gather(nil, selection.Listed(drawn), cells)
	}
	return End{parent.Population, selection.Listed(cells)}
}

func checkNumbers(problems *schema.Problems, path schema.Path, g Group, count int) {
	beyond := fmt.Sprintf("but %q has %d cells, which count from 0", g.Cells, count)
	switch {
	case g.Range == nil:
	case g.Range[0] >= g.Range[1]:
		problems.Add(path.To("range"), "must go from a lower to a higher number, or the group is empty")
	case g.Range[1] > count:
		problems.Add(path.To("range"), "goes up to %d, %s", g.Range[1], beyond)
	}
	outside := slices.IndexFunc(g.Only, func(cell int) bool { return cell < 0 || cell >= count })
	inRange := func(cell int) bool { return g.Range == nil || g.Range[0] <= cell && cell < g.Range[1] }
	switch {
	case outside >= 0:
		problems.Add(path.To("only"), "lists cell %d, %s", g.Only[outside], beyond)
	case g.Only != nil && !slices.ContainsFunc(g.Only, inRange):
		problems.Add(path.To("only"), "lists no cell that could be chosen, so the group is empty")
	}
}

func anyCell(int) bool { return true }

// inRegion returns nil if something is at fault, as the other criteria do.
func (p *Plan) inRegion(path schema.Path, g Group, parent End) func(cell int) bool {
	c, r := p.Cells[parent.Population.Name], g.Region
	if r == nil {
		return anyCell
	}
	spans := [3]*[2]units.Length{r.X, r.Y, r.Z}
	isBall, isBox := r.Centre != nil && r.Radius != nil, spans != [3]*[2]units.Length{}
	switch {
	case isBall == isBox || (r.Centre == nil) != (r.Radius == nil):
		p.Problems.Add(path, "needs centre and radius for a ball, or else any of x, y and z for a box")
		return nil
	case c.Positions == nil && !parent.Population.Placed:
		p.Problems.Add(path, "needs cells that have place or positions")
		return nil
	case c.Positions == nil: // which has been reported
		return nil
	case isBall:
		tissue, centre := TissueOf(c), space.Point{float32(r.Centre[0]), float32(r.Centre[1]), float32(r.Centre[2])}
		return func(cell int) bool {
			return tissue.Distance(c.Positions[cell], centre) <= tissue.Reach(float32(*r.Radius))
		}
	}
	return func(cell int) bool {
		for axis, span := range spans {
			if at := c.Positions[cell][axis]; span != nil && (at < float32(span[0]) || at >= float32(span[1])) {
				return false
			}
		}
		return true
	}
}

func (p *Plan) meetsCondition(path schema.Path, g Group, parent End) func(cell int) bool {
	if g.Where == "" {
		return anyCell
	}
	cells := parent.Population
	if p.Problems.Under(schema.Path{"cells", cells.Name}) {
		return nil
	}
	holds := cells.Where(equation.Text{Key: path, Source: g.Where}, parent.Selection, &p.Problems)
	if p.Problems.Under(path) {
		return nil
	}
	return holds
}

func (p *Plan) notInOthers(path schema.Path, g Group, parent End) func(cell int) bool {
	var others []End
	for _, name := range g.Without {
		other := p.End(path, name)
		if other.Population == nil {
			return nil
		} else if other.Population != parent.Population {
			p.Problems.Add(path, "%q has cells of %q, but this group has those of %q", name, other.Population.Name,
				parent.Population.Name)
			return nil
		}
		others = append(others, other)
	}
	return func(cell int) bool {
		return !slices.ContainsFunc(others, func(other End) bool { return other.Has(cell) })
	}
}

// checkByGroup tests the groups that a population's values go by.
func (p *Plan) checkByGroup(name string) {
	for _, use := range p.DryRuns[name].ByGroup {
		path, earlier := schema.Path{"cells", name}.To(use.Path...), map[string]End{}
		for _, group := range schema.Names(use.Listed) {
			at := path.To("groups", group)
			end := p.End(at, group)
			switch listed := use.Listed[group]; {
			case end.Population == nil:
				continue
			case end.Population.Name != name:
				p.Problems.Add(at, "has cells of %q, and not of %q", end.Population.Name, name)
				continue
			case listed > 0 && listed != end.Count():
				p.Problems.Add(at, "has %d values for the %d cells of the group", listed, end.Count())
			}
			for _, other := range schema.Names(earlier) {
				if shared := end.Shared(earlier[other].Selection); shared > 0 {
					p.Problems.Add(at, "shares %d cells with %q, and those would get two values", shared, other)
				}
			}
			earlier[group] = end
		}
	}
}

// GroupOf lets the model of a population find its groups. One that is at fault has no cells.
func (p *Plan) GroupOf(population string) func(name string) selection.Selection {
	return func(name string) selection.Selection {
		if _, isGroup := p.groups.specs[name]; isGroup {
			if end := p.group(schema.Path{"groups", name}, name); end.Population == p.DryRuns[population] {
				return end.Selection
			}
		}
		return selection.Selection{}
	}
}
