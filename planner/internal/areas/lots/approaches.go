package lots

import (
	"math"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// approach is the changeovers that can lead to a route.
type approach struct {
	timeline.Approach
	// first is the one after the kept work.
	first timeline.Changeover
	// mean is over its origins: the machine's other items, or with setups by period its one setup.
	mean    timeline.Changeover
	origins float64
	// least has the shortest time and the lowest cost that a lot can be charged, and dearest the highest cost.
	least   timeline.Changeover
	dearest float64
}

// origin is the items of a machine that the table of changeovers does not tell apart.
type origin struct {
	name, item string
	count      float64
}

// findApproaches looks at each kind of origin once, and so not at every pair of items.
func (a *area) findApproaches() {
	table := timeline.NewChangeovers(a.Situation)
	a.approaches = make([][]approach, len(a.routes))
	for k, routes := range a.routes {
		origins, last := originsOf(table, routes), situation.ItemOf(a.Machine(a.Machines[k].ID).LastItem)
		a.approaches[k] = make([]approach, len(routes))
		for r, route := range routes {
			p := &a.approaches[k][r]
			p.Approach = table.To(route.Machine, route.Item)
			if a.sequenced() {
				a.sumUp(p, table.Origin(route.Item), origins, route.Item, last)
			}
		}
		if !a.sequenced() {
			a.shareSetups(routes, a.approaches[k])
		}
	}
}

func originsOf(table *timeline.Changeovers, routes []plant.Route) (origins []origin) {
	places := map[string]int{}
	for _, route := range routes {
		name := table.Origin(route.Item)
		if _, seen := places[name]; !seen {
			places[name] = len(origins)
			origins = append(origins, origin{name: name, item: route.Item})
		}
		origins[places[name]].count++
	}
	return origins
}

func (a *area) sumUp(p *approach, own string, origins []origin, item, last string) {
	p.least = timeline.Changeover{Minutes: math.Inf(1), Cost: math.Inf(1)}
	note := func(c timeline.Changeover) {
		p.least = cheaper(p.least, c)
		p.dearest = max(p.dearest, c.Cost)
	}
	if last != item {
		p.first = p.After(last, a.Family(last))
		note(p.first)
	}
	for _, o := range origins {
		if o.name == own {
			o.count--
		}
		if o.count == 0 {
			continue
		}
		c := p.After(o.item, a.Family(o.item))
		note(c)
		p.origins += o.count
		p.mean.Minutes += c.Minutes * o.count
		p.mean.Cost += c.Cost * o.count
	}
	if p.origins == 0 {
		p.mean = p.first
		p.least = p.first
		return
	}
	p.mean.Minutes /= p.origins
	p.mean.Cost /= p.origins
}

// shareSetups is for setups by period. The least that an item pays is its share of its family's cheapest.
func (a *area) shareSetups(routes []plant.Route, approaches []approach) {
	members, cheapest := map[string]float64{}, map[string]timeline.Changeover{}
	for r, route := range routes {
		p, family := &approaches[r], a.Family(route.Item)
		p.first = p.After("", "")
		p.mean = p.first
		p.origins = 1
		p.dearest = p.first.Cost
		if members[family] == 0 {
			cheapest[family] = p.first
		}
		cheapest[family] = cheaper(cheapest[family], p.first)
		members[family]++
	}
	for r, route := range routes {
		family := a.Family(route.Item)
		approaches[r].least = timeline.Changeover{Minutes: cheapest[family].Minutes / members[family], Cost: cheapest[family].Cost / members[family]}
	}
}

func cheaper(a, b timeline.Changeover) timeline.Changeover {
	return timeline.Changeover{Minutes: min(a.Minutes, b.Minutes), Cost: min(a.Cost, b.Cost)}
}
