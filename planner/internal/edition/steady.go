package edition

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
)

// isSteady is true of a replan of areas that have a confidence and are repaired on events. Such a plan starts more than it needs
// on average, so each night's search would otherwise trim lot after lot. A model that leads has its own price for changes.
func (g *Group) isSteady() bool {
	return g.CanRepair() && !slices.ContainsFunc(g.Editions, func(e *Edition) bool {
		return e.Area.Confidence == 0 || e.Area.OnEvents == "replan" || e.Options.Scope == "full" || e.planner.Leads
	})
}

// priceChanges makes a problem that of a repair or of a steady search, if this is one.
func (g *Group) priceChanges(p *shop.Problem) {
	if g.allowed != nil {
		p.ForRepair(g.isSteady())
	} else if g.isSteady() {
		p.Steady()
	}
}
