package edition

import (
	"context"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/chance"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// The chances get oddsShare of the time limit, up to longestOdds. Finding the margins for a confidence takes as long again, after a glance.
const (
	oddsShare, glanceShare = 0.05, 0.1
	longestOdds            = time.Second
	// quickOdds is for a repair and a promise, for which somebody waits.
	quickOdds = 50 * time.Millisecond
)

// OddsTime is what Judge takes after a search. It is 0 with no history to judge by.
func (g *Group) OddsTime() time.Duration {
	switch {
	case !slices.ContainsFunc(g.Editions, func(e *Edition) bool { return e.HasHistory() }):
		return 0
	case g.Editions[0].Options.Scope == plant.Repair:
		return quickOdds
	}
	return min(longestOdds, time.Duration(oddsShare*float64(g.options().Limit())))
}

// Judge gives the schedules' orders their chances.
func (g *Group) Judge(schedules []*plant.Schedule) { chance.Judge(g.judged(schedules), g.OddsTime()) }

func (g *Group) judged(schedules []*plant.Schedule) (all []chance.Area) {
	for n, s := range schedules {
		all = append(all, chance.Area{Floor: g.Editions[n].Floor, Schedule: s})
	}
	return all
}

// FindMargins gives each order the margin that its area's confidence takes: by as much working time as its promise lies after its expected time in a first plan.
func (g *Group) FindMargins(ctx context.Context) {
	if !slices.ContainsFunc(g.Editions, func(e *Edition) bool { return e.Area.Confidence > 0 && e.HasHistory() }) {
		return
	}
	ctx, cancel := budget.Step(ctx, g.options(), glanceShare)
	defer cancel()
	schedules, err := g.glance(ctx)
	if err != nil { // the search will say so
		return
	}
	g.Judge(schedules)
	g.margins = map[string]map[situation.Line]time.Duration{}
	for n, e := range g.Editions {
		margins := map[situation.Line]time.Duration{}
		note := func(item string, line situation.Line, expected *time.Time, odds plant.Odds) {
			const step = 30 * time.Minute // so that chance alone does not move the plan
			if expected != nil && odds.Promise.After(expected.Add(time.Minute)) && e.Area.Confidence > 0 {
				margins[line] = e.WorkBetween(item, line.Order, *expected, odds.Promise).Truncate(step) + step
			}
		}
		for _, p := range schedules[n].Orders {
			note(p.Item, situation.Line{Order: p.Order, Line: p.Line}, p.Expected, p.Odds)
		}
		for _, w := range schedules[n].WorkOrders {
			note(w.Item, situation.Line{Order: w.ID}, &w.End, w.Odds)
		}
		g.margins[e.Area.ID] = margins
	}
	g.fit()
}
