package foundry

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/foundry"
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// leastChangeCost keeps the published alloys where changing one is otherwise free.
const leastChangeCost = 0.1

// area states a floor as a foundry problem. An item is one of the problem's
// for each price of being late, and one more for its safety stock.
type area struct {
	*timeline.Floor
	problem    foundry.Problem
	furnace    *timeline.Machine
	inFurnace  plant.Melt
	metal      []float64 // the kg that the kept lots leave, by period
	alloys     []string
	casts      map[string][]int // alloys, by item
	itemOf     []int            // by item of the problem
	needs      []situation.Need // given the kept and the pinned lots
	held       []situation.Pin
	broken     []plant.Problem
	overcharge float64
	fitting    time.Duration             // how long it took to state the problem
	lines      map[string][]foundry.Line // of each order with a late cost
	// netted is true if such an order could be met in a way that the model does not see. Its bound on the late costs then does not hold.
	netted bool
}

func newArea(f *timeline.Floor) *area {
	begun := time.Now()
	f = f.InRegularTime()
	a := &area{Floor: f, furnace: furnaceOf(f), casts: map[string][]int{}, lines: map[string][]foundry.Line{}}
	a.inFurnace = a.currentMelt()
	for _, row := range f.Alloys {
		a.alloys = append(a.alloys, row.Alloy)
	}
	a.alloys = slices.Compact(slices.Sorted(slices.Values(a.alloys)))
	for _, row := range f.Alloys {
		a.casts[row.Item] = append(a.casts[row.Item], a.alloyIndex(row.Alloy))
	}
	a.problem = foundry.Problem{
		Alloys:          len(a.alloys),
		AlloyChangeCost: a.furnace.AlloyChangeCost,
		Current:         a.alloyIndex(a.inFurnace.Alloy),
		Allowed:         make([][]int, len(f.Periods)),
		ChangeCost:      situation.Or(f.Area.ChangeCost, max(a.furnace.AlloyChangeCost/2, leastChangeCost)),
	}
	for _, period := range f.Periods {
		a.problem.Furnace = append(a.problem.Furnace, a.meltable(period))
	}
	for k, routes := range f.RoutesByMachine() {
		capacity, _ := f.Capacity(f.Machine(f.Machines[k].ID), routes)
		a.problem.Moulders = append(a.problem.Moulders, capacity)
	}
	a.reserveKept()
	a.metal = slices.Clone(a.problem.Furnace)
	a.reservePins()
	a.addItems()
	a.addOrders()
	for t, alloy := range a.publishedAlloys() {
		if a.problem.Furnace[t] == 0 {
			alloy = ""
		}
		a.problem.Published = append(a.problem.Published, a.alloyIndex(alloy))
	}
	a.fitting = time.Since(begun)
	return a
}

// furnaceOf is a machine that melts nothing if the area has no furnace.
func furnaceOf(f *timeline.Floor) *timeline.Machine {
	if furnace := f.Machine(f.Rules.Leader); furnace != nil {
		return furnace
	}
	return &timeline.Machine{}
}

// alloyIndex is foundry.None for an alloy that nothing is cast from.
func (a *area) alloyIndex(alloy string) int { return slices.Index(a.alloys, alloy) }

// publishedAlloys has, by period, the alloy of the published lots that may change, or "".
func (a *area) publishedAlloys() []string {
	alloys := make([]string, len(a.Periods))
	for _, lot := range a.Open.Lots {
		if t := a.PeriodAt(lot.Start); t < len(alloys) && !lot.Start.Before(a.Periods[0].Start) {
			alloys[t] = lot.Alloy
		}
	}
	return alloys
}

// narrow leaves a period only those of its alloys that are in a list, and reports whether any is.
func (a *area) narrow(period int, alloys []int) bool {
	allowed := a.problem.Allowed[period]
	both := slices.DeleteFunc(slices.Clone(alloys), func(alloy int) bool { return allowed != nil && !slices.Contains(allowed, alloy) })
	if len(both) > 0 {
		a.problem.Allowed[period] = both
	}
	return len(both) > 0
}

// reserveKept gives kept lots their weight and their alloy. A period that is under way keeps its alloy too.
func (a *area) reserveKept() {
	p := &a.problem
	for _, lot := range a.Kept.Lots {
		alloys := a.casts[lot.Item]
		if lot.Alloy != "" {
			alloys = slices.DeleteFunc([]int{a.alloyIndex(lot.Alloy)}, func(alloy int) bool { return alloy == foundry.None })
		}
		for t, kg := range weightByPeriod(a.Floor, lot) {
			p.Furnace[t] = max(0, p.Furnace[t]-kg)
			if !a.narrow(t, alloys) { // nothing more can be cast beside it
				p.Furnace[t] = 0
			}
		}
	}
	begun := slices.ContainsFunc(a.Lots, func(lot plant.Progress) bool { return !lot.Started.Before(a.Periods[0].Start) })
	if begun && p.Current != foundry.None {
		a.narrow(0, []int{p.Current})
	}
}

func (a *area) reservePins() {
	p := &a.problem
	for _, pin := range a.LotPins {
		job := a.JobOf(pin.Lot)
		t, moulder := job.Period, p.Moulders[job.Machine]
		kg, minutes := pin.Quantity*a.Item(pin.Item).Kg(), pin.Quantity*a.unitTime(pin.Item, pin.Machine)
		switch {
		case kg > p.Furnace[t]+situation.Crumb || minutes > moulder[t]+situation.Crumb:
			a.broken = append(a.broken, pin.Broken("the furnace or %s has too little time in that period", pin.Machine))
		case !a.narrow(t, a.casts[pin.Item]):
			a.broken = append(a.broken, pin.Broken("that period must melt an alloy that the item cannot be cast from"))
		default:
			p.Furnace[t] = max(0, p.Furnace[t]-kg)
			moulder[t] = max(0, moulder[t]-minutes)
			a.held = append(a.held, pin)
		}
	}
}

// unitTime is a casting's minutes on a machine. One that keeps shorter hours than the
// furnace cannot have the metal of the other hours, so it may have to wait for each casting.
func (a *area) unitTime(item, machine string) float64 {
	route, _ := a.Route(item, machine)
	if a.Machine(machine).Regular.Length() < a.furnace.Regular.Length() {
		return max(route.MinutesPerUnit, 60*a.Item(item).Kg()/a.furnace.KgPerHour)
	}
	return route.MinutesPerUnit
}

// class is an item's demand at one cost of being late.
type class struct {
	backlog float64
	demand  []float64
	lines   []orderLine
}

// orderLine is the part of a class's demand that is for an order with a late cost.
type orderLine struct {
	order    string
	period   int
	quantity float64
}

// classes splits what new work must meet of an item's need, the dearest first.
func (a *area) classes(item plant.Item, need situation.Need) (all []class) {
	prices := situation.Prices(item, 0)
	prices.Backlog = areas.Backlog(item, prices)
	uncovered, done := need.Uncovered(a.Soonest(item.ID)), a.Done(item.ID)
	type rank struct {
		backlog  float64
		priority int
	}
	byRank := map[rank]*class{}
	for _, demand := range uncovered {
		r := rank{backlog: prices.Backlog * float64(1+demand.Priority), priority: demand.Priority}
		if byRank[r] == nil {
			byRank[r] = &class{backlog: r.backlog, demand: make([]float64, len(a.Periods))}
		}
		t, sooner := a.DuePeriod(demand, done)
		byRank[r].demand[t] += situation.Tidy(demand.Quantity)
		if a.LateCost(demand.Order) > 0 {
			byRank[r].lines = append(byRank[r].lines, orderLine{order: demand.Order, period: t, quantity: situation.Tidy(demand.Quantity)})
			a.netted = a.netted || sooner || need.Stock > 0 || len(need.Supply) > 0
		}
		if sooner {
			a.overcharge += areas.Overcharge(demand, prices) + demand.Quantity*prices.Holding
		}
	}
	dearestFirst := func(x, y rank) int { return cmp.Or(cmp.Compare(y.backlog, x.backlog), y.priority-x.priority) }
	for _, r := range slices.SortedFunc(maps.Keys(byRank), dearestFirst) {
		all = append(all, *byRank[r])
	}
	safety := class{backlog: prices.Safety, demand: make([]float64, len(a.Periods))}
	safety.demand[0] = situation.Tidy(max(0, item.SafetyStock-need.Balance()-situation.Total(uncovered)))
	return append(all, safety)
}

func (a *area) addItems() {
	decided := slices.Clone(a.Kept.Lots)
	for _, pin := range a.held {
		lot := pin.Lot
		lot.End = a.Done(pin.Item)(a.PeriodAt(pin.Start))
		decided = append(decided, lot)
	}
	a.needs = a.Needs(decided)
	for i, need := range a.needs {
		item := a.Items[i]
		unitTimes := make([]float64, len(a.Machines))
		for _, machine := range a.Makers(item.ID) {
			k, _ := a.MachineIndex(machine)
			unitTimes[k] = a.unitTime(item.ID, machine)
		}
		surplus := 0.0 // that rounding to multiples makes for a dearer class
		for _, c := range a.classes(item, need) {
			total := 0.0
			for t := range slices.Backward(c.demand) {
				taken := min(surplus, c.demand[t])
				surplus -= taken
				c.demand[t] -= taken
				total += c.demand[t]
			}
			if total <= 0 {
				continue
			}
			if multiple := item.Multiple(); multiple > 0 {
				surplus += math.Ceil(total/multiple-1e-7)*multiple - total
			}
			a.addLines(c)
			a.itemOf = append(a.itemOf, i)
			a.problem.Items = append(a.problem.Items, foundry.Item{
				Alloys:   a.casts[item.ID],
				Weight:   item.Kg(),
				UnitTime: unitTimes,
				Demand:   c.demand,
				Holding:  situation.Prices(item, 0).Holding,
				Backlog:  c.backlog,
				Multiple: item.Multiple(),
			})
		}
	}
}
