package plant

import (
	"fmt"
	"maps"
	"slices"
)

// plannersOf lists, for each table that only some planners read, which those are.
var plannersOf = map[string][]string{
	"alloys":      {"foundry"},
	"changeovers": {"lots", "batches"},
	"cleanings":   {"dyehouse"},
	"oven_items":  {"batches", "burnin"},
	"recipes":     {"dyehouse"},
	"routes":      {"lots", "burnin", "foundry"},
	"untested":    {"burnin"},
}

// readUnused tells of the rows about an area that have no effect on its plan.
func (s *Snapshot) readUnused(l *ledger) {
	named := map[string]bool{}
	for _, item := range s.Items {
		named[item.ID] = true
		named[item.Family] = item.Family != ""
	}
	hasRows := func(table string, concernsArea bool) {
		if concernsArea && !slices.Contains(plannersOf[table], s.Area.Planner) {
			s.Problems = append(s.Problems, Problem{Kind: "no_effect", Message: fmt.Sprintf(
				"the table %s has no effect in area %s, because the %s planner does not use it", table, s.Area.ID, s.Area.Planner)})
		}
	}
	hasRows("alloys", slices.ContainsFunc(l.Alloys, func(a Alloy) bool { return s.hasItem(a.Item) }))
	hasRows("changeovers", slices.ContainsFunc(l.Changeovers, func(c Changeover) bool {
		return !c.Forbidden && (s.hasMachine(c.Machine) || c.Machine == "" && (named[c.From] || named[c.To] || len(l.Areas) == 1))
	}))
	hasRows("cleanings", slices.ContainsFunc(l.Cleanings, func(c Cleaning) bool { return named[c.From] && named[c.To] }))
	hasRows("oven_items", slices.ContainsFunc(l.OvenItems, func(o OvenItem) bool { return s.hasMachine(o.Machine) }))
	hasRows("recipes", slices.ContainsFunc(l.Recipes, func(r Recipe) bool { return s.hasItem(r.Item) }))
	// Any planner reads a route's wait and its yield.
	hasRows("routes", slices.ContainsFunc(l.Routes, func(r Route) bool { return s.makes(l, r.Item) && r.WaitMinutes+r.Yield == 0 }))
	hasRows("routes with steps or minutes", slices.ContainsFunc(l.misplacedSteps, func(r Route) bool { return s.makes(l, r.Item) }))
	hasRows("untested", slices.ContainsFunc(l.Untested, func(c UntestedCount) bool { return s.hasItem(c.Item) && c.Quantity > 0 }))
	s.readUnusedOfBought(l)
}

func (s *Snapshot) readUnusedOfBought(l *ledger) {
	told := map[[2]string]bool{}
	note := func(item, what string) {
		if s.hasItem(item) && l.items[item].LeadDays != nil && !told[[2]string{item, what}] {
			told[[2]string{item, what}] = true
			s.Problems = append(s.Problems, Problem{Kind: "no_effect", Item: item, Message: fmt.Sprintf(
				"the %s of %s have no effect, because it has lead_days and is bought; to make it, give it a route and no lead_days, or a price too", what, item)})
		}
	}
	for _, row := range l.Components {
		if row.Quantity > 0 {
			note(row.Item, "components")
		}
	}
	for _, route := range l.Routes {
		note(route.Item, "routes")
	}
	for _, item := range slices.Sorted(maps.Keys(l.steps)) {
		note(item, "routes")
	}
	for _, recipe := range l.Recipes {
		note(recipe.Item, "recipes")
	}
}
