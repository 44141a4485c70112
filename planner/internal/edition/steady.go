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

// priceChanges makes a problem that of a repair or of a steady search, if this is one. A search that only sizes
// lots for their steps does so freely, since a lot more is a whole routing more.
func (g *Group) priceChanges(p *shop.Problem, onlySizes bool) {
	switch {
	case g.allowed != nil:
		p.ForRepair(g.isSteady())
	case g.isSteady() && onlySizes:
		p.KeepSurplus()
	case g.isSteady():
		p.Steady()
	}
}

// sparesLots is true of a plan that shifts the published lots rather than alter them.
func (g *Group) sparesLots() bool { return g.allowed != nil || g.isSteady() }
