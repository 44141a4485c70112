package planner

import (
	"fmt"

	"github.com/lotwise/lotwise/planner/flexibility"
	"github.com/lotwise/lotwise/plant"
)

// Flexibility states an area as a problem for the flexibility study: from
// scratch, by period, and with every link that it could have. Its items and machines are the snapshot's, in order.
func Flexibility(s *plant.Snapshot) (*flexibility.Problem, error) {
	if s.Area.Planner != "lots" {
		return nil, fmt.Errorf("area %s is planned by %s, and the study is for lots", s.Area.ID, s.Area.Planner)
	}
	wide := *s
	wide.Area.Setups, wide.Previous, wide.Pins, wide.Routes = "by-period", nil, nil, periodRoutes(s)
	byItem, has := map[string][]plant.Route{}, map[link]bool{}
	for _, route := range wide.Routes {
		byItem[route.Item], has[link{route.Item, route.Machine}] = append(byItem[route.Item], route), true
	}
	candidates, prices := s.Links, map[link]float64{}
	for i := 0; i < len(s.Items) && len(s.Links) == 0; i++ {
		for _, m := range s.Machines {
			candidates = append(candidates, plant.Link{Item: s.Items[i].ID, Machine: m.ID, Price: 1})
		}
	}
	for _, c := range candidates {
		mean := func(given *float64, of func(plant.Route) float64) (total float64) {
			for _, route := range byItem[c.Item] {
				total += of(route) / float64(len(byItem[c.Item]))
			}
			return valueOr(given, total)
		}
		route := plant.Route{Item: c.Item, Machine: c.Machine,
			MinutesPerUnit: mean(c.MinutesPerUnit, func(r plant.Route) float64 { return r.MinutesPerUnit }),
			UnitCost:       mean(c.UnitCost, func(r plant.Route) float64 { return r.UnitCost }),
			SetupMinutes:   mean(c.SetupMinutes, func(r plant.Route) float64 { return r.SetupMinutes }),
			SetupCost:      mean(c.SetupCost, func(r plant.Route) float64 { return r.SetupCost })}
		if !has[link{c.Item, c.Machine}] && route.MinutesPerUnit > 0 {
			wide.Routes, prices[link{c.Item, c.Machine}] = append(wide.Routes, route), c.Price
		}
	}
	p := &flexibility.Problem{Lots: newLotsArea(newHorizon(&wide)).problem}
	for k, m := range p.Lots.Machines {
		for _, route := range m.Routes {
			at := link{s.Items[route.Item].ID, s.Machines[k].ID}
			p.Links = append(p.Links, flexibility.Link{Item: route.Item, Machine: k, Price: prices[at], Today: has[at]})
		}
	}
	return p, nil
}

// periodRoutes gives each route of a sequenced area the mean of the changeovers to it as its setup.
func periodRoutes(s *plant.Snapshot) (routes []plant.Route) {
	a := newLotsArea(newHorizon(s))
	for k, m := range a.problem.Machines {
		for to, r := range m.Routes {
			route, others := a.routes[link{s.Items[r.Item].ID, s.Machines[k].ID}], float64(len(m.Changeovers)-1)
			if others > 0 {
				route.SetupMinutes, route.SetupCost = 0, 0
				for _, row := range m.Changeovers {
					route.SetupMinutes, route.SetupCost = route.SetupMinutes+row[to].Time/others, route.SetupCost+row[to].Cost/others
				}
			}
			routes = append(routes, route)
		}
	}
	return routes
}
