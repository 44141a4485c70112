package statement

import (
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// way is what a route stands for. That of an oven in which orders are loaded serves all items that are alike to it.
type way struct {
	areas.Way
	area     int
	overtime bool
	// The shop counts good units, which are this share of those that go in.
	yield float64
}

// An oven that also has routes is two machines.
type machineKey struct {
	id     string
	isOven bool
}

// addMachines adds an area's lines, and then its ovens.
func (p *Plant) addMachines(a *Area, index int) {
	for _, isOven := range [...]bool{false, true} {
		for _, record := range a.Machines {
			m := a.Machine(record.ID)
			slots := p.windows(a.Terms.Slots[m.ID])
			if isOven && (m.Space == 0 || !a.InLoads && len(slots) == 0) || !isOven && a.InLoads {
				continue
			}
			stated := shop.Machine{
				Area: index, Open: p.calendar(a, calendarKey{machine: m.ID, overtime: true}, nil), Mounted: shop.None,
				Unbroken: a.Rules.Unbroken, ByPeriod: a.Rules.Setups.EachPeriod && !isOven,
			}
			if _, known := a.ItemIndex(m.LastItem); known {
				stated.Mounted = p.made(a, m.LastItem)
			}
			if a.HasOvertime() {
				stated.OvertimeCost = a.weight * a.OvertimeCost(m.ID) / 60
			}
			if isOven {
				stated.Space = m.Space
				stated.LoadCost = a.weight * m.LoadCost
			}
			if isOven && a.InLoads {
				stated.MinSpace = m.MinSpace
				stated.RunCost = m.RunCost / 60
			} else if isOven {
				stated.Slots = slots
			}
			p.machines[machineKey{id: m.ID, isOven: isOven}] = len(p.problem.Machines)
			p.problem.Machines = append(p.problem.Machines, stated)
			p.machineIDs = append(p.machineIDs, m.ID)
		}
	}
}

// changeover answers the shop's question.
func (p *Plant) changeover(machine, from, to int) shop.Setup {
	a, id := p.Areas[p.problem.Machines[machine].Area], p.machineIDs[machine]
	if w, standsIn := p.standIns[machine]; standsIn {
		return a.setupOf(w.Usual)
	}
	return a.setupOf(a.Rules.Setups.Between(id, p.lastName(a, id, from), p.names[to].Item))
}

func (p *Plant) forbids(machine, from, to int) bool {
	a, id := p.Areas[p.problem.Machines[machine].Area], p.machineIDs[machine]
	return id != "" && a.Forbids(id, p.lastName(a, id, from), p.names[to].Item)
}

func (p *Plant) lastName(a *Area, machine string, item int) string {
	if item == shop.None {
		return a.Machine(machine).LastItem
	}
	return p.names[item].Item
}

func (a *Area) setupOf(c timeline.Changeover) shop.Setup {
	const instant = 0.01
	seconds := int(min(c.Minutes*60+instant, shop.Never/2))
	if a.InLoads {
		seconds = int(c.Length() / time.Second)
	}
	return shop.Setup{Seconds: seconds, Cost: a.weight * c.Cost, Forbidden: c.Forbidden}
}

func (p *Plant) addRoutes(a *Area, index int) {
	p.ways = slices.Grow(p.ways, len(a.Terms.Ways))
	p.problem.Routes = slices.Grow(p.problem.Routes, len(a.Terms.Ways))
	for _, w := range a.Terms.Ways {
		item := p.made(a, w.Item)
		if w.IsLoad {
			item = p.items[w.Item]
		}
		if a.IsSequenced && !w.Bought {
			continue
		}
		if w.Bought || w.Rough {
			p.addStandIn(a, index, w)
		} else if _, runs := p.machines[machineKey{id: w.Machine, isOven: w.IsLoad}]; runs && (w.IsLoad || p.isMakeable(a, w.Item) && (a.isBuffered() || a.keepsOn(w))) {
			p.problem.Items[item].Routes = append(p.problem.Items[item].Routes, p.routesOf(a, index, w)...)
		}
	}
	for i := a.firstItem; i < a.firstJob; i++ {
		slices.SortStableFunc(p.problem.Items[i].Routes, func(x, y int) int { return p.problem.Routes[x].Machine - p.problem.Routes[y].Machine })
	}
	if a.InLoads {
		p.addOvenRoutes(a, index)
	}
}

// keepsOn is false if an item would expire before its wait is over.
func (a *Area) keepsOn(w areas.Way) bool {
	shelf := a.Item(w.Item).ShelfDays * secondsInDay
	return shelf == 0 || a.Wait(w.Item, w.Machine)*60 <= shelf
}

// ovenClass is the same for items that the same ovens take in the same way.
type ovenClass struct {
	ovens           *string
	multiple, yield float64
	// namedAs is the item or its family, if a wait or a need names that.
	namedAs string
}

// addOvenRoutes lets items share their routes, since there could be one for each order and oven.
func (p *Plant) addOvenRoutes(a *Area, index int) {
	named := map[string]bool{}
	for _, need := range a.ResourceNeeds {
		named[need.Item] = true
	}
	for _, route := range a.Waits {
		named[route.Item] = true
	}
	classes, ways := map[ovenClass][]int{}, map[ovenClass][]int{}
	for i := a.firstItem; i < a.firstJob+len(a.Terms.Jobs); i++ {
		item := a.Item(p.names[i].Item)
		ovens := a.Makers(item.ID)
		if len(ovens) == 0 || !p.isMakeable(a, item.ID) {
			continue
		}
		class := ovenClass{ovens: &ovens[0], multiple: item.Multiple(), yield: a.LeastYield(item.ID)}
		for _, name := range [...]string{item.Family, item.ID} {
			if named[name] {
				class.namedAs = name
			}
		}
		if _, known := classes[class]; !known {
			for _, oven := range ovens {
				key := ovenClass{ovens: &a.Machine(oven).ID, multiple: class.multiple, yield: class.yield, namedAs: class.namedAs}
				w := areas.Way{Item: item.ID, Machine: oven, IsLoad: true, MinLot: 2 * situation.Crumb, MaxLot: math.Inf(1), Multiple: class.multiple}
				if ways[key] == nil && a.keepsOn(w) {
					ways[key] = p.routesOf(a, index, w)
				}
				classes[class] = append(classes[class], ways[key]...)
			}
		}
		p.ovenRoutes[i] = classes[class]
		// What no order names is loaded only for a lot that takes it, or for a stock below zero.
		if it := &p.problem.Items[i]; it.Exact || it.Owed > 0 || p.isComponent[item.ID] {
			it.Routes = classes[class]
		}
	}
}

// routesOf states a way. One that can use overtime gets a second route, whose calendars have that open.
func (p *Plant) routesOf(a *Area, index int, w areas.Way) (routes []int) {
	for _, overtime := range [...]bool{false, true} {
		if overtime && !a.HasOvertime() {
			break
		}
		r := p.route(a, w, overtime)
		if overtime && !p.addsTime(r.Preparing) && !p.addsTime(r.Producing) {
			break
		}
		yield := a.Yield(w.Item, w.Machine)
		if w.IsLoad && !a.InLoads {
			yield = 1
		} else if least := a.LeastYield(w.Item); least < 1 {
			r = inGoodUnits(r, yield, least)
		}
		routes = append(routes, len(p.ways))
		p.ways = append(p.ways, way{Way: w, area: index, overtime: overtime, yield: yield})
		p.problem.Routes = append(p.problem.Routes, r)
	}
	return routes
}

func inGoodUnits(r shop.Route, yield, least float64) shop.Route {
	for _, each := range [...]*float64{&r.UnitSeconds, &r.UnitCost, &r.Weight} {
		*each /= yield
	}
	for _, size := range [...]*float64{&r.MinLot, &r.MinRun, &r.MaxLot, &r.Crumb} {
		*size = situation.Tidy(*size * yield)
	}
	r.Multiple *= yield
	r.Spares = 1 - least/yield
	return r
}

// addStandIn gives a rough or a bought way a machine of its own. The network finds out later what the real machines can do.
func (p *Plant) addStandIn(a *Area, index int, w areas.Way) {
	const instant = 1e-9
	item, open := &p.problem.Items[p.items[w.Item]], plant.Spans{a.Horizon}
	r := shop.Route{
		Machine: len(p.problem.Machines), UnitSeconds: max(instant, 60*w.MinutesPerUnit), UnitCost: w.UnitCost,
		MinLot: w.MinLot, MinRun: w.MinLot, MaxLot: w.MaxLot, Multiple: w.Multiple, Usual: a.setupOf(w.Usual),
		// A routing that is longer than the horizon must still be begun.
		Wait: min(int(60*min(w.WaitMinutes, 1e8)), p.second(a.Horizon.End)/2, item.Shelf/2),
	}
	switch {
	case w.Bought:
		open = open.Within(plant.Span{Start: a.FirstDelivery(w.Item).Add(-time.Second), End: plant.Forever})
		r.Spares = 1
	case !p.isMakeable(a, w.Item):
		return
	default:
		open = a.Unstopped(a.Machine(w.Machine).Machine, a.Horizon)
	}
	always := shop.Task{Calendar: len(p.open), Regular: len(p.open), Starts: shop.None}
	r.Preparing = always
	r.Producing = always
	p.open = append(p.open, open)
	p.problem.Calendars = append(p.problem.Calendars, p.windows(open))
	p.standIns[r.Machine] = w
	p.problem.Machines = append(p.problem.Machines, shop.Machine{Area: index, Open: always.Calendar, Mounted: shop.None})
	p.machineIDs = append(p.machineIDs, "")
	item.Routes = append(item.Routes, len(p.ways))
	w.Machine = ""
	p.ways = append(p.ways, way{Way: w, area: index, yield: 1})
	p.problem.Routes = append(p.problem.Routes, r)
}

func (p *Plant) addsTime(t shop.Task) bool {
	manned := t.Calendar
	if t.Starts != shop.None {
		manned = t.Starts
	}
	return !slices.Equal(p.problem.Calendars[manned], p.problem.Calendars[t.Regular])
}

func (p *Plant) route(a *Area, w areas.Way, overtime bool) shop.Route {
	r := shop.Route{
		Machine:     p.machines[machineKey{id: w.Machine, isOven: w.IsLoad}],
		UnitSeconds: 60 * w.MinutesPerUnit, BatchSeconds: int(math.Round(60 * w.BatchMinutes)), MaySlow: a.Terms.MaySlow,
		UnitCost: a.weight * w.UnitCost, Weight: w.Weight, Alloy: a.alloys.of(w.Alloy),
		MinLot: w.MinLot, MinRun: max(w.MinLot, w.MinRun), MaxLot: w.MaxLot, Multiple: w.Multiple,
		Usual: a.setupOf(w.Usual), Least: a.setupOf(w.Least),
		Preparing: p.task(a, w, situation.Changeover, overtime), Producing: p.task(a, w, situation.Production, overtime),
	}
	if !w.IsLoad || a.InLoads { // what waits in a burn-in area is the untested lot
		r.Wait = int(math.Ceil(60*a.Wait(w.Item, w.Machine) - 1e-6))
	}
	if w.IsLoad {
		return r
	}
	if w.MinutesPerUnit > 0 {
		r.Crumb = min(max(w.CrumbMinutes, areas.CrumbMinutes)/w.MinutesPerUnit, w.MaxLot/2)
	}
	r.Uniform = a.Rules.Setups.Table != nil && (len(a.origins) == 1 || a.Rules.Setups.EachPeriod)
	r.Attached = slices.ContainsFunc(r.Preparing.Needs, func(need shop.Need) bool { return slices.Contains(r.Producing.Needs, need) })
	r.Confined = a.Terms.InPeriods || a.Rules.Setups.EachPeriod && p.fitsAPeriod(a, &r)
	return r
}

// fitsAPeriod is false if even a route's smallest lot must run on into another period than its setup's.
func (p *Plant) fitsAPeriod(a *Area, r *shop.Route) bool {
	needed := situation.Minutes((float64(r.Usual.Seconds) + r.MinRun*r.UnitSeconds) / 60)
	return slices.ContainsFunc(a.Periods, func(period plant.Span) bool { return p.open[r.Producing.Calendar].Within(period).Length() >= needed })
}

// routesOn are those of a list that are on a machine.
func (p *Plant) routesOn(routes []int, machine string, isOven bool) []int {
	k, runs := p.machines[machineKey{id: machine, isOven: isOven}]
	if !runs {
		return nil
	}
	place := func(k int) int {
		n, _ := slices.BinarySearchFunc(routes, k, func(r, k int) int { return p.problem.Routes[r].Machine - k })
		return n
	}
	return routes[place(k):place(k+1)]
}
