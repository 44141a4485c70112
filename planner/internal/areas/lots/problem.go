package lots

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/sequencing"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// stated is the floor on the clock, in seconds, with the way back from its indices.
type stated struct {
	sequencing.Problem
	routeOf  map[link]int
	families []string // by item
	orders   map[string]int
}

// second is a time in whole seconds from the horizon's start, rounded down.
func (a *area) second(t time.Time) int { return int(t.Unix() - a.Horizon.Start.Unix()) }

func (a *area) nextSecond(t time.Time) int { return a.second(t.Add(time.Second - 1)) }

func (a *area) problem() *stated {
	p := &stated{routeOf: make(map[link]int, len(a.Routes)), orders: map[string]int{}}
	p.ByPeriod = !a.sequenced()
	p.Warehouse = a.Area.Warehouse
	p.ChangeCost = a.changeCost
	p.ShiftCost = a.shiftCost
	p.DropUnneeded = a.Area.ChangeCost == nil
	if a.sequenced() {
		p.LotsPerPeriod = a.Area.LotsPerPeriod
	}
	for _, period := range a.Periods {
		p.PeriodEnds = append(p.PeriodEnds, a.second(period.End))
	}
	firstOfFamily := map[string]int{}
	for i, item := range a.Items {
		family := cmp.Or(item.Family, item.ID)
		if _, seen := firstOfFamily[family]; !seen {
			firstOfFamily[family] = i
		}
		p.families = append(p.families, family)
		p.Items = append(p.Items, a.item(p, i, firstOfFamily[family]))
	}
	p.Routes = make([]sequencing.Route, 0, len(a.Routes))
	for k, routes := range a.routes {
		p.Machines = append(p.Machines, a.machine(k))
		for r, route := range routes {
			p.routeOf[link{route.Item, route.Machine}] = len(p.Routes)
			p.Routes = append(p.Routes, a.route(p, k, r))
		}
	}
	for _, pin := range a.LotPins {
		p.Pins = append(p.Pins, a.pin(p, pin))
	}
	p.Published = a.published(p)
	return p
}

func (a *area) item(p *stated, i, family int) sequencing.Item {
	item, need, prices := a.Items[i], a.needs[i], a.stockPrices[i]
	flows := make([]sequencing.Flow, 0, len(need.Supply)+len(need.Demand))
	for _, s := range need.Supply {
		flows = append(flows, sequencing.Flow{At: a.nextSecond(s.Ready), Period: a.PeriodEnding(s.Ready), Quantity: s.Quantity, Order: sequencing.None})
	}
	for _, d := range need.Demand {
		flow := sequencing.Flow{At: a.second(d.Due), Period: a.PeriodEnding(d.Due), Quantity: -d.Quantity, Priority: d.Priority, Order: sequencing.None}
		if cost := a.LateCost(d.Order); cost > 0 {
			if _, seen := p.orders[d.Order]; !seen {
				p.orders[d.Order] = len(p.LateCosts)
				p.LateCosts = append(p.LateCosts, cost)
			}
			flow.Order = p.orders[d.Order]
		}
		flows = append(flows, flow)
	}
	slices.SortStableFunc(flows, func(x, y sequencing.Flow) int { return cmp.Or(x.At-y.At, x.Period-y.Period) })
	return sequencing.Item{
		Stock:       need.Stock,
		Flows:       flows,
		Holding:     prices.Holding,
		Backlog:     prices.Backlog,
		NoBacklog:   item.Backlog == "forbidden",
		SafetyStock: item.SafetyStock,
		SafetyCost:  prices.Safety,
		EndCost:     a.endCosts[i],
		Multiple:    item.Multiple(),
		MaxLot:      situation.MaxLot(item),
		Family:      family,
	}
}

func (a *area) windows(spans plant.Spans) (windows []sequencing.Window) {
	for _, span := range spans {
		if w := (sequencing.Window{Start: a.nextSecond(span.Start), End: a.second(span.End)}); w.End > w.Start {
			windows = append(windows, w)
		}
	}
	return windows
}

func (a *area) machine(k int) sequencing.Machine {
	m := a.Machine(a.Machines[k].ID)
	machine := sequencing.Machine{Regular: a.windows(m.Ahead(m.Regular)), OvertimeCost: a.overtimeCosts[k] / 60, Mounted: sequencing.None}
	if i, known := a.ItemIndex(m.LastItem); known {
		machine.Mounted = i
	}
	for t := 0; t < len(a.Periods) && len(m.Overtime) > 0; t++ {
		machine.Overtime = append(machine.Overtime, a.windows(m.Shifts(t).Overtime))
	}
	return machine
}

// setupOf rounds down, as the search does with a lot's time.
func setupOf(c timeline.Changeover) sequencing.Setup {
	return sequencing.Setup{Seconds: int(c.Minutes*60 + 0.01), Cost: c.Cost}
}

func (a *area) route(p *stated, k, r int) sequencing.Route {
	route, approach := a.routes[k][r], &a.approaches[k][r]
	i, _ := a.ItemIndex(route.Item)
	item := &p.Items[i]
	follower := situation.InMultiples(min(a.crumb(item, route), item.MaxLot), item.Multiple)
	least := max(follower, situation.InMultiples(a.MinLot(route), item.Multiple))
	if a.Area.MinLotRule != "after-changeover" || p.ByPeriod {
		follower = least
	}
	return sequencing.Route{
		Item:        i,
		Machine:     k,
		UnitSeconds: 60 * route.MinutesPerUnit,
		UnitCost:    route.UnitCost,
		MinLot:      least,
		MinFollower: follower,
		Usual:       setupOf(approach.mean),
		Least:       setupOf(approach.least),
		Changeover: func(from int) sequencing.Setup {
			if from == sequencing.None {
				return setupOf(approach.first)
			}
			return setupOf(approach.After(a.Items[from].ID, p.families[from]))
		},
	}
}

// A lot is a crumb if it takes less than crumbMinutes, or if it is less than crumbShare
// of its item's smallest demand and takes less than longestCrumb minutes.
const (
	crumbMinutes = 5
	crumbShare   = 0.05
	longestCrumb = 30
)

// crumb is the least that is worth a lot. A whole demand always is, and so is all that an item lacks.
func (a *area) crumb(item *sequencing.Item, route plant.Route) float64 {
	level, smallest := item.Stock-item.SafetyStock, math.Inf(1)
	lowest := level
	for _, flow := range item.Flows {
		level += flow.Quantity
		lowest = min(lowest, level)
		if flow.Quantity < 0 {
			smallest = min(smallest, -flow.Quantity)
		}
	}
	minutes := max(crumbMinutes, min(longestCrumb, crumbShare*smallest*route.MinutesPerUnit))
	least, pinned := min(smallest, minutes/route.MinutesPerUnit), 0.0
	for _, pin := range a.LotPins {
		if pin.Item == route.Item {
			pinned += pin.Quantity
		}
	}
	for _, lack := range [...]float64{-level - pinned, -lowest - pinned, -lowest} {
		if lack > situation.Crumb {
			least = min(least, lack)
		}
	}
	return max(least, 2*situation.Crumb)
}

func (a *area) pin(p *stated, pin situation.Pin) sequencing.Pin {
	result := sequencing.Pin{
		Route:    p.routeOf[link{pin.Item, pin.Machine}],
		Quantity: pin.Quantity,
		Window:   sequencing.Window{Start: a.second(pin.Window.Start), End: a.second(pin.Window.End)},
		Latest:   a.second(a.Periods[a.PeriodAt(pin.Start)].End),
	}
	if pin.IsExact() {
		result.Window = sequencing.Window{Start: a.second(pin.Start), End: a.second(pin.Start) + 1}
	}
	return result
}

func (a *area) published(p *stated) (s sequencing.Sketch) {
	pins := map[string]int{}
	for n, pin := range a.LotPins {
		pins[pin.ID] = n
	}
	for _, lot := range a.Open.Lots {
		r, routed := p.routeOf[link{lot.Item, lot.Machine}]
		if !routed || a.PeriodAt(lot.Start) == len(a.Periods) {
			continue
		}
		pin, pinned := pins[lot.ID]
		if !pinned {
			pin = sequencing.None
		}
		window := sequencing.Window{Start: a.second(lot.Start), End: a.second(lot.End)}
		s.Lots = append(s.Lots, sequencing.Lot{Route: r, Quantity: lot.Quantity, Window: window, Pin: pin})
		if k := p.Routes[r].Machine; p.Machines[k].Overtime != nil {
			a.noteOvertime(&s, k, lot)
		}
	}
	return s
}

func (a *area) noteOvertime(s *sequencing.Sketch, k int, lot plant.Lot) {
	for len(s.Overtime) < len(a.Machines) {
		s.Overtime = append(s.Overtime, make([]int, len(a.Periods)))
	}
	worked := timeline.Worked(lot)
	for t := a.PeriodAt(situation.Begins(lot)); t < len(a.Periods) && a.Periods[t].Start.Before(lot.End); t++ {
		overtime := a.Machine(lot.Machine).Shifts(t).Overtime
		s.Overtime[k][t] += int((overtime.Length() - overtime.Without(worked).Length()).Seconds())
	}
}
