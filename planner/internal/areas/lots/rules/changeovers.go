package rules

import (
	"cmp"
	"iter"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/plant"
)

// changeovers is the table, by its machine, from and to.
type changeovers struct {
	sequenced bool
	rows      map[[3]string]plant.Changeover
	named     map[[2]string]bool // by column
	families  map[string]string
}

func newChangeovers(s *plant.Snapshot) changeovers {
	c := changeovers{
		sequenced: s.Area.Setups != "by-period",
		rows:      map[[3]string]plant.Changeover{},
		named:     map[[2]string]bool{},
		families:  map[string]string{},
	}
	for _, row := range s.Changeovers {
		c.rows[[3]string{row.Machine, row.From, row.To}] = row
		c.named[[2]string{"from", row.From}] = true
		c.named[[2]string{"to", row.To}] = true
	}
	for _, item := range s.Items {
		c.families[item.ID] = item.Family
	}
	return c
}

func (c changeovers) family(item string) string { return cmp.Or(c.families[item], item) }

// names are those by which a column's rows can mean an item, the most specific first.
func (c changeovers) names(column, item, family string) []string {
	return slices.DeleteFunc([]string{item, cmp.Or(family, c.family(item)), ""}, func(name string) bool { return !c.named[[2]string{column, name}] })
}

// before finds the changeover ahead of a route.
func (c changeovers) before(route plant.Route, from string) plant.Changeover {
	if !c.sequenced {
		from = ""
	} else if from == route.Item {
		return plant.Changeover{}
	}
	return c.row(route, c.names("from", from, ""))
}

// row is the best match: by the new item, then by the old, and then by the machine.
func (c changeovers) row(route plant.Route, origins []string) plant.Changeover {
	for _, to := range c.names("to", route.Item, route.Family) {
		for _, from := range origins {
			for _, machine := range [...]string{route.Machine, ""} {
				if row, found := c.rows[[3]string{machine, from, to}]; found {
					return row
				}
			}
		}
	}
	return plant.Changeover{Minutes: route.SetupMinutes, Cost: route.SetupCost}
}

// group is the items of a machine that the from column calls by the same names.
type group struct {
	names []string
	items map[string]bool
}

func (c changeovers) groups(routes []plant.Route) (groups []group) {
	places := map[string]int{}
	for _, route := range routes {
		names := c.names("from", route.Item, "")
		first := cmp.Or(names...)
		if _, seen := places[first]; !seen {
			places[first] = len(groups)
			groups = append(groups, group{names: names, items: map[string]bool{}})
		}
		groups[places[first]].items[route.Item] = true
	}
	return groups
}

// into yields the cost of each changeover to a route, and from how many of its machine's other items it leads.
func (c changeovers) into(route plant.Route, groups []group) iter.Seq2[float64, int] {
	return func(yield func(float64, int) bool) {
		for _, g := range groups {
			others := len(g.items)
			if g.items[route.Item] {
				others--
			}
			if others > 0 && !yield(c.row(route, g.names).Cost, others) {
				return
			}
		}
	}
}

func (c changeovers) periodSetup(route plant.Route) (minutes, cost float64) {
	row := c.before(route, "")
	return row.Minutes, row.Cost
}

// check: each lot has the changeover from the item before it.
func (c changeovers) check(a *audit.Audit) error {
	for step := range a.Steps() {
		route, _ := a.RouteOf(step.Lot)
		if !a.IsStep(step.Lot) {
			route.Family = ""
		}
		var needed plant.Changeover
		if !step.GoesOn() {
			needed = c.row(route, c.names("from", step.After, step.Last.Family))
		}
		if err := a.Setup(step, needed.Minutes, needed.Cost); err != nil {
			return err
		}
	}
	return nil
}
