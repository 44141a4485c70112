package lots

import (
	"github.com/lotwise/lotwise/planner/flexibility"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

type link struct{ item, machine string }

func areaOf(snapshot *plant.Snapshot) *area {
	s := situation.New(snapshot)
	return newArea(timeline.NewFloor(s, clock(s)))
}

// study states an area from scratch, by period, and with every link that it could have.
func study(s *plant.Snapshot) *flexibility.Problem {
	wide := *s
	wide.Area.Setups = "by-period"
	wide.Previous = nil
	wide.Pins = nil
	wide.Changeovers = nil
	wide.Routes = areaOf(s).periodRoutes()
	routesOf, today := map[string][]plant.Route{}, map[link]bool{}
	for _, route := range wide.Routes {
		routesOf[route.Item] = append(routesOf[route.Item], route)
		today[link{route.Item, route.Machine}] = true
	}
	prices := map[link]float64{}
	for _, candidate := range candidates(s) {
		at, route := link{candidate.Item, candidate.Machine}, routeOf(candidate, routesOf[candidate.Item])
		if !today[at] && route.MinutesPerUnit > 0 {
			wide.Routes = append(wide.Routes, route)
			prices[at] = candidate.Price
		}
	}
	problem, _ := areaOf(&wide).periodProblem(false)
	p := &flexibility.Problem{Lots: *problem}
	for k, m := range problem.Machines {
		for _, route := range m.Routes {
			at := link{s.Items[route.Item].ID, s.Machines[k].ID}
			p.Links = append(p.Links, flexibility.Link{Item: route.Item, Machine: k, Price: prices[at], Today: today[at]})
		}
	}
	return p
}

// candidates are the links of the table, or else all that there can be.
func candidates(s *plant.Snapshot) (links []plant.Link) {
	if len(s.Links) > 0 {
		return s.Links
	}
	for _, item := range s.Items {
		for _, m := range s.Machines {
			links = append(links, plant.Link{Item: item.ID, Machine: m.ID, Price: 1})
		}
	}
	return links
}

// routeOf fills in what a link leaves out with the mean of its item's routes.
func routeOf(l plant.Link, routes []plant.Route) plant.Route {
	var mean plant.Route
	count := float64(len(routes))
	for _, route := range routes {
		mean.MinutesPerUnit += route.MinutesPerUnit / count
		mean.UnitCost += route.UnitCost / count
		mean.SetupMinutes += route.SetupMinutes / count
		mean.SetupCost += route.SetupCost / count
	}
	return plant.Route{
		Item:           l.Item,
		Machine:        l.Machine,
		MinutesPerUnit: situation.Or(l.MinutesPerUnit, mean.MinutesPerUnit),
		UnitCost:       situation.Or(l.UnitCost, mean.UnitCost),
		SetupMinutes:   situation.Or(l.SetupMinutes, mean.SetupMinutes),
		SetupCost:      situation.Or(l.SetupCost, mean.SetupCost),
	}
}

// periodRoutes gives each route the mean of the changeovers to it as its setup.
func (a *area) periodRoutes() (all []plant.Route) {
	for k, routes := range a.routes {
		for r, route := range routes {
			if approach := a.approaches[k][r]; approach.origins > 0 {
				route.SetupMinutes = approach.mean.Minutes
				route.SetupCost = approach.mean.Cost
			}
			all = append(all, route)
		}
	}
	return all
}
