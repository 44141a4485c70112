package edition

import (
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// A plan with a confidence starts more than it needs on average, so each night's search would trim lot after lot by a few units.
// There, the search's plan replaces the repaired one only if that is worth the changes.

// PrefersSteady is true of a plain replan of areas that have a confidence, and are repaired on events.
func (g *Group) PrefersSteady() bool {
	return g.CanRepair() && !slices.ContainsFunc(g.Editions, func(e *Edition) bool {
		return e.Area.Confidence == 0 || e.Area.OnEvents == "replan" || e.Options.Scope == "full" || e.planner.Objectives != nil
	})
}

// Steadier is whichever is better, with each change of a lot priced as some of the searched plan's mean changeovers or loads.
func (g *Group) Steadier(repaired, searched []*plant.Schedule) []*plant.Schedule {
	var setups, lots float64
	for _, s := range searched {
		for _, lot := range s.Lots {
			setups += areas.ChangeoverCost(lot)
		}
		setups += s.Costs["loads"]
		lots += float64(len(s.Lots) + len(s.Loads))
	}
	price := changeShare * setups / max(1, lots)
	kept, found := g.merit(repaired, price), g.merit(searched, price)
	if kept.late > found.late || kept.tight > found.tight || kept.cost > found.cost {
		return searched
	}
	return repaired
}

// changeShare was chosen on other seeds of the simulated floor than those that are reported.
const changeShare = 3

// merit counts the orders that are late, and those that lack their margin.
type merit struct {
	late, tight int
	cost        float64
}

func (g *Group) merit(schedules []*plant.Schedule, change float64) (m merit) {
	for n, s := range schedules {
		e := g.Editions[n]
		note := func(item string, line situation.Line, due, ready time.Time) {
			if aim := e.Aim(item, line, due); ready.After(aim.Add(due.Sub(aim) / 2)) {
				m.tight++
			}
		}
		for _, p := range s.Orders {
			if p.Expected != nil {
				note(p.Item, situation.Line{Order: p.Order, Line: p.Line}, p.Due, *p.Expected)
			}
		}
		for _, w := range s.WorkOrders {
			if !w.Due.IsZero() {
				note(w.Item, situation.Line{Order: w.ID}, w.Due, w.End)
			}
		}
		m.late += len(s.LateOrders)
		m.cost += s.Cost + change*float64(e.altered(s))
	}
	return m
}

// altered counts the published lots and loads that a schedule drops, or gives another quantity or machine.
func (e *Edition) altered(s *plant.Schedule) (count int) {
	type place struct {
		id, item, machine string
		quantity          float64
	}
	stays := map[place]bool{}
	for _, lot := range (situation.Work{Lots: s.Lots, Loads: s.Loads}).All() {
		stays[place{id: lot.ID, item: lot.Item, machine: lot.Machine, quantity: lot.Quantity}] = true
	}
	for _, lot := range e.Open.All() {
		if !stays[place{id: lot.ID, item: lot.Item, machine: lot.Machine, quantity: lot.Quantity}] {
			count++
		}
	}
	return count
}
