package situation

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Demand is a quantity that is wanted by a time within the horizon.
type Demand struct {
	Due      time.Time
	Quantity float64
	Priority int
	// Order is empty for a forecast and for backlog.
	Order, Line string
	// Surcharge is added to the cost of each unit that is late, to stand for its order's late cost.
	Surcharge float64
	// Forecast marks a period's share of a forecast, which is due as the period ends.
	Forecast bool
	Tie
}

// Tie is what an order asks of the work that serves it: to start at Release or later, and to run on Machine. Either may be zero.
type Tie struct {
	Release time.Time
	Machine string
}

// TieOf leaves out a release that has passed.
func (s *Situation) TieOf(o plant.OpenOrder) Tie {
	if o.Release.After(s.Horizon.Start) {
		return Tie{Release: o.Release, Machine: o.Machine}
	}
	return Tie{Machine: o.Machine}
}

// Allows reports whether a supply keeps to a tie. Goods that are there or under way on the floor keep to any.
func (t Tie) Allows(s Supply) bool {
	return s.Machine == "" || !s.Start.Before(t.Release) && (t.Machine == "" || t.Machine == s.Machine)
}

// mostSteps is the highest priority that an order can have.
const mostSteps = 1000

// Urgency is the demand's priority, with a step for each backlog cost that its surcharge comes to.
func (d Demand) Urgency(prices StockCosts) int {
	return d.Priority + int(min(mostSteps, math.Ceil(d.Surcharge/max(prices.Backlog, Crumb))))
}

// Supply is the output of work that is already decided, or goods that are on their way.
type Supply struct {
	Ready    time.Time
	Expires  time.Time // zero if it keeps
	Quantity float64
	// UnderWay is true of running and frozen work, and false of a pin.
	UnderWay bool
	// These are of work that has not started.
	Start   time.Time
	Machine string
}

// Need is an item's stock, demand and decided supply. Both lists are in order of time.
type Need struct {
	Stock  float64 // negative is backlog
	Demand []Demand
	Supply []Supply
	// Unfinished adds up what its lots have made at each period's end, before that is supply.
	Unfinished float64
}

func (s *Situation) readDemand() {
	s.demand = make(map[string][]Demand, len(s.Items))
	s.lateCosts = map[string]float64{}
	for _, o := range s.Orders {
		if o.LateCost > s.lateCosts[o.Order] {
			s.lateCosts[o.Order] = o.LateCost
		}
		if o.Refused == "" && !o.Due.After(s.Horizon.End) {
			s.demand[o.Item] = append(s.demand[o.Item], Demand{Due: o.Due, Quantity: o.Quantity, Priority: o.Priority, Order: o.Order, Line: o.Line, Tie: s.TieOf(o)})
		}
	}
	for _, f := range s.Forecasts {
		// What orders have left of a forecast is spread over the time that is left of it.
		ahead := plant.Spans{{Start: Latest(f.Start, s.Periods[0].Start), End: f.End}}
		for _, period := range s.Periods[s.PeriodAt(f.Start):] {
			share := float64(ahead.Within(period).Length()) / float64(ahead.Length())
			if share <= 0 {
				break
			}
			s.demand[f.Item] = append(s.demand[f.Item], Demand{Due: period.End, Quantity: f.Quantity * share, Forecast: true})
		}
	}
	for _, demand := range s.demand {
		slices.SortStableFunc(demand, byDue)
	}
}

// Hastened is the situation with each order due at another time, for a model that knows no margins.
func (s *Situation) Hastened(aim func(plant.OpenOrder) time.Time) *Situation {
	hastened := *s
	hastened.Snapshot = new(*s.Snapshot)
	hastened.Orders = slices.Clone(s.Orders)
	for n, o := range s.Orders {
		if !o.Due.After(s.Horizon.End) {
			hastened.Orders[n].Due = aim(o)
		}
	}
	hastened.readDemand()
	return &hastened
}

// LateCost is what is paid once if any line of an order is late.
func (s *Situation) LateCost(order string) float64 { return s.lateCosts[order] }

// LostOrders lists, in order, those that are late whatever is planned: a line is refused, or past due with too little in stock.
func (s *Situation) LostOrders() (orders []string) {
	for _, o := range s.Orders {
		if o.Refused != "" || o.Due.Before(s.Now) && o.Quantity > s.Stock[o.Item]+Crumb {
			orders = append(orders, o.Order)
		}
	}
	slices.Sort(orders)
	return slices.Compact(orders)
}

// Claims lists the orders that are served out of the order of their due dates, each as the places of its lines in Orders:
// by priority, and then by late cost. Nothing is planned for a line beyond the horizon, so it must not push in.
func (s *Situation) Claims() (claims [][]int) {
	type claimant struct {
		order    string
		priority int
	}
	places := map[claimant]int{}
	for i, o := range s.Orders {
		who := claimant{o.Order, o.Priority}
		switch place, seen := places[who]; {
		case o.Priority <= 0 && s.LateCost(o.Order) == 0 || o.Due.After(s.Horizon.End):
		case seen && o.Priority <= 0:
			claims[place] = append(claims[place], i)
		default:
			places[who] = len(claims)
			claims = append(claims, []int{i})
		}
	}
	slices.SortStableFunc(claims, func(a, b []int) int {
		x, y := &s.Orders[a[0]], &s.Orders[b[0]]
		return cmp.Or(y.Priority-x.Priority, cmp.Compare(s.LateCost(y.Order), s.LateCost(x.Order)))
	})
	return claims
}

// HasLateCosts reports whether any open order has one.
func (s *Situation) HasLateCosts() bool { return len(s.lateCosts) > 0 }

// Pursuing is the situation with a surcharge on each unit of some orders, and others put off until the horizon's end.
func (s *Situation) Pursuing(surcharges map[string]float64, putOff func(order string) bool) *Situation {
	charged := *s
	charged.demand = make(map[string][]Demand, len(s.demand))
	for item, demand := range s.demand {
		demand = slices.Clone(demand)
		for i := range demand {
			demand[i].Surcharge = surcharges[demand[i].Order]
			if putOff(demand[i].Order) {
				demand[i].Due = s.Horizon.End
			}
		}
		slices.SortStableFunc(demand, byDue)
		charged.demand[item] = demand
	}
	return &charged
}

// GoodNeeds has each item's need, in the order of Items, given the lots whose output can be counted on.
func (s *Situation) GoodNeeds(decided []plant.Lot) []Need {
	needs := make([]Need, len(s.Items))
	add := func(item string, supply Supply) {
		if i, known := s.items[item]; known && !supply.Ready.After(s.Horizon.End) {
			needs[i].Supply = append(needs[i].Supply, supply)
		}
	}
	for i, item := range s.Items {
		if s.ignoresMaterials && s.IsMaterial(item.ID) {
			needs[i].Stock = item.SafetyStock
			continue
		}
		needs[i] = Need{Stock: s.UndatedStock(item.ID), Demand: s.demand[item.ID]}
		for _, supply := range s.Arriving(item.ID) {
			add(item.ID, supply)
		}
	}
	for _, p := range s.purchases {
		add(p.Item, Supply{Ready: p.Due, Expires: s.Item(p.Item).Expiry(p.Due), Quantity: p.Quantity})
	}
	for _, lot := range decided {
		if !lot.Blocked && lot.Next == "" {
			for _, supply := range s.SuppliesOf(lot) {
				add(lot.Item, supply)
			}
		}
		if i, known := s.items[lot.Item]; known && !lot.Blocked && !s.goesByParts(lot) && !s.InLoads && s.NameOf(lot) == lot.Item {
			needs[i].Unfinished += s.unfinished(lot)
		}
	}
	for item, units := range s.inProgress(decided) {
		needs[s.items[item]].Unfinished += units
	}
	for _, need := range needs {
		slices.SortStableFunc(need.Supply, func(a, b Supply) int { return a.Ready.Compare(b.Ready) })
	}
	return needs
}

// Needs is GoodNeeds, but in the units that go into lots for a planner that sizes those by its own model.
func (s *Situation) Needs(decided []plant.Lot) []Need {
	needs := s.GoodNeeds(decided)
	for i, need := range needs {
		if yield := s.LeastYield(s.Items[i].ID); yield < 1 && s.ignoresMaterials && !s.InLoads {
			needs[i] = need.inInput(yield)
		}
	}
	return needs
}

// Balance is the stock at the horizon's end if nothing more is made.
func (n Need) Balance() float64 {
	balance := n.Stock
	for _, supply := range n.Supply {
		balance += supply.Quantity
	}
	return balance - Total(n.Demand)
}

// Total is the quantity of some demand.
func Total(demand []Demand) (quantity float64) {
	for _, d := range demand {
		quantity += d.Quantity
	}
	return quantity
}

// WithoutForecasts is the need of the orders alone.
func (n Need) WithoutForecasts() Need {
	n.Demand = slices.DeleteFunc(slices.Clone(n.Demand), func(d Demand) bool { return d.Forecast })
	return n
}

// Uncovered is the demand that new work has to meet, given that none can be
// ready before soonest. Backlog comes first, and is due at the zero time.
//
// Supply covers only what is due once it is there. The exception is demand that
// new work cannot meet in time either: that waits for the work under way, and is not made twice.
func (n Need) Uncovered(soonest time.Time) []Demand {
	open := slices.Concat([]Demand{{Quantity: max(0, -n.Stock)}}, n.Demand)
	left := slices.Concat([]Supply{{Quantity: max(0, n.Stock)}}, n.Supply)
	cover := func(serves func(Supply, Demand) bool) {
		for d := range open {
			for k := 0; k < len(left) && open[d].Quantity > 0; k++ {
				if serves(left[k], open[d]) && left[k].KeepsUntil(open[d].Due) {
					taken := min(left[k].Quantity, open[d].Quantity)
					left[k].Quantity -= taken
					open[d].Quantity -= taken
				}
			}
		}
	}
	cover(func(s Supply, d Demand) bool { return !s.Ready.After(Latest(d.Due, soonest)) })
	cover(func(s Supply, d Demand) bool { return s.UnderWay && d.Due.Before(soonest) })
	return slices.DeleteFunc(open, func(d Demand) bool { return d.Quantity <= Crumb })
}

// DuePeriod is the period whose work must meet a demand. done says when a
// period's work on the item may end. If that is too late, the period before has to do it.
func (s *Situation) DuePeriod(d Demand, done func(period int) time.Time) (period int, sooner bool) {
	period = s.PeriodEnding(d.Due)
	if period > 0 && d.Due.Before(done(period)) {
		return period - 1, true
	}
	return period, false
}

// Deadline is a demand, or a part of one, with the period whose work must meet it.
type Deadline struct {
	Demand
	Period int
	Sooner bool // than the period in which it is due
}

// Deadlines gives each demand its DuePeriod, except for the part that decided supply
// reaches in time within its own period. That would otherwise be made a second time.
func (s *Situation) Deadlines(n Need, done func(period int) time.Time) (deadlines []Deadline) {
	left := slices.Clone(n.Supply)
	for _, d := range n.Demand {
		period, sooner := s.DuePeriod(d, done)
		supplied := d
		supplied.Quantity = 0
		for k, supply := range left {
			if sooner && s.PeriodEnding(supply.Ready) == period+1 && !supply.Ready.After(d.Due) {
				taken := min(supply.Quantity, d.Quantity)
				left[k].Quantity -= taken
				d.Quantity -= taken
				supplied.Quantity += taken
			}
		}
		if supplied.Quantity > 0 {
			deadlines = append(deadlines, Deadline{Demand: supplied, Period: period + 1})
		}
		if d.Quantity > 0 {
			deadlines = append(deadlines, Deadline{Demand: d, Period: period, Sooner: sooner})
		}
	}
	return deadlines
}

// Receipts is a need's supply by period.
func (s *Situation) Receipts(n Need) []float64 {
	receipts := make([]float64, len(s.Periods))
	for _, supply := range n.Supply {
		receipts[s.PeriodEnding(supply.Ready)] += supply.Quantity
	}
	return receipts
}
