package shop

import "slices"

// relaxed is an area as its bound sees it: by the period, and with no rule but its machines' time.
type relaxed struct {
	periods int
	// places has, by machine of the problem, its place among the area's. capacity is by that place and period.
	places   []int
	capacity [][]float64
	// wanted are the items that pay for their stock. pureParts are made only for the area's own lots, and are in an order of rising level.
	wanted, pureParts []relaxedItem
	// inPeriods is true if no lot can use the time of an earlier period than its own, and waits if some output comes later than it is made.
	inPeriods, waits bool
	// pricesSetups is true if a machine can keep one setup over a period's end, and the bound can tell which.
	pricesSetups   bool
	usualSetup     float64
	suppliesOthers bool
}

type relaxedItem struct {
	*item
	ways []*route
	// parts are its pure parts, by their places.
	parts []Component
	// levels is its stock at each period's end if nothing is made. holding is 0 where goods can leave in ways that those do not show.
	levels  []float64
	holding float64
}

// relax takes the other areas' draws from a plan.
func (m *model) relax(area int, plan Plan) *relaxed {
	a := &relaxed{periods: len(m.Areas[area].PeriodEnds), places: make([]int, len(m.machines)), inPeriods: len(m.Pins) == 0, pricesSetups: true}
	for _, k := range m.machines {
		if k.Area != area {
			continue
		}
		a.places[k.index] = len(a.capacity)
		a.pricesSetups = a.pricesSetups && !k.ByPeriod
		capacity := make([]float64, a.periods)
		for t := range capacity {
			capacity[t] = float64(m.calendars[k.Open].within(k.area.Period(t)))
		}
		a.capacity = append(a.capacity, capacity)
	}
	for n := range m.routes {
		if r := &m.routes[n]; r.machine.Area == area {
			a.waits = a.waits || r.Wait > 0
			a.inPeriods = a.inPeriods && r.Confined && r.Wait == 0
			a.usualSetup += r.Least.Cost / float64(len(m.routes))
		}
	}
	a.pricesSetups = a.pricesSetups && !a.waits
	a.addItems(m, area, plan)
	return a
}

func (a *relaxed) addItems(m *model, area int, plan Plan) {
	takenHere, takenElsewhere := make([]bool, len(m.items)), make([]bool, len(m.items))
	for i := range m.items {
		for _, c := range m.items[i].Components {
			takenHere[c.Item] = takenHere[c.Item] || m.items[i].Area == area
			takenElsewhere[c.Item] = takenElsewhere[c.Item] || m.items[i].Area != area
		}
	}
	draws := map[int][]Draw{}
	for _, l := range plan {
		for _, c := range m.items[l.Item].Components {
			if m.items[l.Item].Area != area {
				draws[c.Item] = append(draws[c.Item], Draw{Start: l.Start, Quantity: c.Quantity * l.Quantity})
			}
		}
	}
	_, order := m.Levels()
	places := map[int]int{}
	for _, i := range order {
		it := &m.items[i]
		if it.Area != area || it.BoughtFrom != Never {
			continue
		}
		a.suppliesOthers = a.suppliesOthers || takenElsewhere[i]
		laid := relaxedItem{item: it}
		for _, r := range it.Routes {
			laid.ways = append(laid.ways, &m.routes[r])
		}
		if takenHere[i] && !takenElsewhere[i] && len(it.wants)+len(it.Supplies)+len(it.Draws) == 0 && it.Owed == 0 {
			places[i] = len(a.pureParts)
			a.pureParts = append(a.pureParts, laid)
			continue
		}
		if !takenHere[i] && it.Shelf == Never {
			laid.holding = it.Holding
		}
		laid.levels = it.idleLevels(draws[i])
		a.wanted = append(a.wanted, laid)
	}
	for _, items := range [...][]relaxedItem{a.wanted, a.pureParts} {
		for n := range items {
			for _, c := range items[n].Components {
				if place, isPure := places[c.Item]; isPure {
					items[n].parts = append(items[n].parts, Component{Item: place, Quantity: c.Quantity})
				}
			}
		}
	}
}

// idleLevels is an item's stock at each period's end if none of it is made.
func (it *item) idleLevels(draws []Draw) []float64 {
	levels := make([]float64, len(it.area.PeriodEnds)+1)
	levels[0] = -it.Owed
	for _, s := range it.Supplies {
		levels[it.area.periodEnding(s.At)] += s.Quantity
	}
	for _, d := range it.Demands {
		levels[it.area.periodEnding(d.At)] -= d.Quantity
	}
	for _, d := range slices.Concat(it.Draws, draws) {
		levels[it.area.periodAt(d.Start)] -= d.Quantity
	}
	for t := 1; t < len(levels); t++ {
		levels[t] += levels[t-1]
	}
	return levels[:len(levels)-1]
}
