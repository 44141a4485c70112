package edition

import "slices"

// isSteady is true of a replan of areas that have a confidence and are repaired on events. Such a plan starts more than it needs
// on average, so each night's search would otherwise trim lot after lot. A model that leads has its own price for changes.
func (g *Group) isSteady() bool {
	return g.CanRepair() && !slices.ContainsFunc(g.Editions, func(e *Edition) bool {
		return e.Area.Confidence == 0 || e.Area.OnEvents == "replan" || e.Options.Scope == "full" || e.planner.Leads
	})
}
