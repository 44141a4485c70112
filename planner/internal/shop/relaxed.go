package shop

// relaxed is an area as its bound sees it: by the period, and with no rule but its machines' time.
type relaxed struct {
	periods int
	// places has, by machine of the problem, its place among the area's. capacity is by that place and period.
	places   []int
	capacity [][]float64
	// items are in an order of rising level. pureParts are those that have no stock and are made only for the area's own lots.
	items, pureParts []*relaxedItem
	// inPeriods is true if no lot can use the time of an earlier period than its own, and waits if some output comes later than it is made.
	inPeriods, waits bool
	// pricesSetups is true if a machine can keep one setup over a period's end, and the bound can tell which.
	pricesSetups bool
	usualSetup   float64
	// With chargesTakers, the units of pure parts are paid for by the lots that take them.
	chargesTakers  bool
	suppliesOthers bool
}

type relaxedItem struct {
	*item
	ways []*route
	// parts are its pure parts, by their places.
	parts  []Component
	isPure bool
	echelon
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
	laid, places := map[int]*relaxedItem{}, map[int]int{}
	for _, i := range order {
		it := &m.items[i]
		if it.Area != area || it.BoughtFrom != Never {
			continue
		}
		a.suppliesOthers = a.suppliesOthers || takenElsewhere[i]
		own := &relaxedItem{item: it, echelon: it.ownEchelon(draws[i])}
		for _, r := range it.Routes {
			own.ways = append(own.ways, &m.routes[r])
		}
		own.isInner = takenHere[i] && !takenElsewhere[i] && len(it.wants) == 0 && it.Owed == 0
		own.leaks = it.Shelf != Never || takenHere[i] && !own.isInner || it.area.HoldingIsFree
		if own.isPure = own.isInner && len(it.Supplies)+len(it.Draws) == 0; own.isPure {
			places[i] = len(a.pureParts)
			a.pureParts = append(a.pureParts, own)
		}
		laid[i] = own
		a.items = append(a.items, own)
	}
	for _, own := range a.items {
		own.passDown(laid)
		for _, c := range own.inner {
			if c.isPure {
				own.parts = append(own.parts, Component{Item: places[c.index], Quantity: c.quantity})
			}
		}
	}
	a.shareHolding()
}
