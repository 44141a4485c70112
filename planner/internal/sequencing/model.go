package sequencing

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// speck is a quantity too small to count.
const speck = 1e-4

// model is a problem laid out for the search. All drafts share it, and nothing changes it during a search.
type model struct {
	*Problem
	routes []route
	items  []item
	// regular and widest are each machine's calendar with no overtime, and with all.
	regular, widest []*calendar
	// linesOf has, by order, the items of its lines.
	linesOf [][]int
	lines   int

	// bare is the plan of the pins alone, which is always valid.
	bare       outline
	pins       []heldPin
	brokenPins []int
	// room is the warehouse's cap in each period, raised to the stock that no plan can avoid.
	room []float64

	// lotCost is too small to matter, and makes the plan with fewer lots win a tie.
	lotCost float64
	// tracksStarts is true if it matters in which period a lot starts.
	tracksStarts bool
}

type route struct {
	Route
	index int
	// confined lots lie within one period, because their setup lasts no longer.
	confined bool
}

type item struct {
	*Item
	routes []*route
	// needs is what new lots must have made in all by each time to keep the safety stock, and
	// debts the same to serve the demand. Each entry is more than the one before.
	needs, debts []need
	// dues are the times within periods at which a demand is due.
	dues []int
	// penalties has, by flow, the search's own price of being short at that time.
	penalties []penalty
	// backlog is the item's, or a price above any saving if it may not be late.
	backlog float64
	// urgent has the flows with a priority, and claims those and the ones with a late cost, in the order in which they are served.
	urgent, claims []int
	firstLine      int // of its claims, among all
	hasLateCosts   bool
	cells          []cell
}

type need struct {
	at    int
	total float64
}

// penalty is paid once, and for each unit.
type penalty struct{ once, each float64 }

// cell is what was published of an item on a machine in a period.
type cell struct {
	machine, period int
	quantity        float64
}

func newModel(p *Problem) *model {
	m := &model{Problem: p, routes: make([]route, len(p.Routes)), items: make([]item, len(p.Items)), linesOf: make([][]int, len(p.LateCosts))}
	longest := make([]int, len(p.Machines))
	for k := range p.Machines {
		machine := &p.Machines[k]
		m.regular = append(m.regular, newCalendar(machine, p.PeriodEnds, nil))
		m.widest = append(m.widest, newCalendar(machine, p.PeriodEnds, machine.fullOvertime()))
		for t := range p.PeriodEnds {
			longest[k] = max(longest[k], m.widest[k].periodLength(t))
		}
	}
	for r, stated := range p.Routes {
		m.routes[r] = route{Route: stated, index: r}
		m.routes[r].confined = p.ByPeriod && stated.Usual.Seconds+stated.work(stated.MinLot) <= longest[stated.Machine]
		if longest[stated.Machine] > 0 && stated.MinLot <= p.Items[stated.Item].MaxLot {
			m.items[stated.Item].routes = append(m.items[stated.Item].routes, &m.routes[r])
		}
	}
	for i := range m.items {
		m.items[i].Item = &p.Items[i]
		m.items[i].needs = p.Items[i].netNeeds(p.Items[i].SafetyStock, p.PeriodEnds[0])
		m.items[i].debts = p.Items[i].netNeeds(0, p.PeriodEnds[0])
		m.rankClaims(i)
	}
	m.priceLateness()
	m.holdPins()
	m.tracksStarts = p.LotsPerPeriod > 0 || len(p.Published.Lots) > 0
	return m
}

// work rounds down, so that whole units which fill a period exactly still fit it. Where
// those take whole seconds it need not, and no lot gains a part of a unit by the rounding.
func (r *Route) work(quantity float64) int {
	if r.UnitSeconds == math.Round(r.UnitSeconds) {
		return r.fullWork(quantity)
	}
	return wholeSeconds(quantity*r.UnitSeconds + instant)
}

// fullWork rounds up.
func (r *Route) fullWork(quantity float64) int {
	return wholeSeconds(math.Ceil(quantity*r.UnitSeconds - instant))
}

// instant is the seconds that floating point and the published places can be off.
const instant = 0.01

func wholeSeconds(exact float64) int {
	const longest = 1 << 40
	return max(1, int(min(exact, longest)))
}

func (it *Item) roundUp(quantity float64) float64 {
	if it.Multiple > 0 {
		quantity = math.Ceil((quantity-speck)/it.Multiple) * it.Multiple
	}
	return tidy(quantity)
}

func (it *Item) roundDown(quantity float64) float64 {
	if it.Multiple > 0 {
		quantity = math.Floor((quantity+speck)/it.Multiple) * it.Multiple
	}
	return tidy(quantity)
}

// tidy rounds a quantity to the places that are published.
func tidy(quantity float64) float64 { return math.Round(quantity*1e6) / 1e6 }

// netNeeds finds what keeps the stock at a floor. A safety stock is first counted as the first period ends.
func (it *Item) netNeeds(floor float64, firstEnd int) (needs []need) {
	level, covered := it.Stock, 0.0
	ask := func(at int, floor float64) {
		total := it.roundUp(floor - level)
		if total <= covered+speck {
			return
		}
		covered = total
		if last := len(needs) - 1; last >= 0 && needs[last].at == at {
			needs = needs[:last]
		}
		needs = append(needs, need{at: at, total: total})
	}
	flows := it.Flows
	for ; len(flows) > 0 && flows[0].At < firstEnd; flows = flows[1:] {
		level += flows[0].Quantity
		if flows[0].Quantity < 0 {
			ask(max(0, flows[0].At), 0)
		}
	}
	for ; len(flows) > 0 && flows[0].At == firstEnd; flows = flows[1:] {
		level += flows[0].Quantity
	}
	ask(firstEnd, floor)
	for _, flow := range flows {
		level += flow.Quantity
		ask(flow.At, floor)
	}
	return needs
}

// after is the place of the first need that a quantity does not cover.
func after(needs []need, made float64) int {
	return sort.Search(len(needs), func(n int) bool { return needs[n].total > made+speck })
}

func (it *item) wanted() float64 {
	if len(it.needs) == 0 {
		return 0
	}
	return it.needs[len(it.needs)-1].total
}

// periodEnding is the period by whose end a time has come.
func (p *Problem) periodEnding(at int) int {
	return min(sort.SearchInts(p.PeriodEnds, at), len(p.PeriodEnds)-1)
}

func (m *model) lateCost(f Flow) float64 {
	if f.Order == None {
		return 0
	}
	return m.LateCosts[f.Order]
}

func (m *model) rankClaims(i int) {
	it := &m.items[i]
	for f, flow := range it.Flows {
		if flow.Quantity >= 0 {
			continue
		}
		if flow.At > 0 && flow.At < m.PeriodEnds[flow.Period] {
			it.dues = append(it.dues, flow.At)
		}
		if flow.Priority > 0 || flow.Order != None {
			it.claims = append(it.claims, f)
		}
		if flow.Order != None {
			it.hasLateCosts = true
			m.linesOf[flow.Order] = append(m.linesOf[flow.Order], i)
		}
	}
	it.dues = slices.Compact(it.dues)
	slices.SortStableFunc(it.claims, func(a, b int) int {
		return cmp.Or(it.Flows[b].Priority-it.Flows[a].Priority, cmp.Compare(m.lateCost(it.Flows[b]), m.lateCost(it.Flows[a])))
	})
	it.urgent = slices.DeleteFunc(slices.Clone(it.claims), func(f int) bool { return it.Flows[f].Priority == 0 })
	it.firstLine = m.lines
	m.lines += len(it.claims)
}

const (
	// forbiddenFactor puts the price of forbidden backlog above all that being late could save.
	forbiddenFactor = 200
	// nuisanceShare of an order counts as short whenever any of it is, up to the price of nuisanceSetups
	// changeovers. Otherwise an order would be left a piece short to save one.
	nuisanceShare  = 0.05
	nuisanceSetups = 2
	// tieShare of the cheapest thing that can be paid for is the price of a lot.
	tieShare = 1e-3
)

// priceLateness adds what the search avoids although it is not in the bill. Backlog is counted only as a
// period ends, so a demand that is short at a time within one is charged as if for a period.
func (m *model) priceLateness() {
	dearest, cheapest := 1e-3, 1.0
	setups := make([]float64, len(m.items))
	for i := range m.items {
		it := &m.items[i]
		unit := it.Holding*float64(len(m.PeriodEnds)) + it.Backlog + it.EndCost
		for _, r := range it.routes {
			setups[i] = max(setups[i], r.Usual.Cost)
			perLot := (r.Usual.Cost + m.ChangeCost) / max(r.MinLot, it.wanted()/float64(len(it.needs)+1))
			dearest = max(dearest, unit+perLot+r.UnitCost+m.Machines[r.Machine].OvertimeCost*r.UnitSeconds)
			if holding := it.Holding * r.MinLot; holding > 0 {
				cheapest = min(cheapest, holding)
			}
		}
	}
	m.lotCost = tieShare * max(cheapest, 1e-3)
	for i := range m.items {
		it := &m.items[i]
		it.backlog = it.Backlog
		if it.NoBacklog {
			it.backlog += forbiddenFactor * dearest
		}
		it.penalties = make([]penalty, len(it.Flows))
		for f, flow := range it.Flows {
			if flow.Quantity >= 0 || flow.At <= 0 {
				continue
			}
			it.penalties[f].once = min(nuisanceShare*-flow.Quantity*it.Backlog, nuisanceSetups*setups[i])
			if flow.At < m.PeriodEnds[flow.Period] {
				it.penalties[f].each = it.backlog + it.Backlog*float64(flow.Priority)
			}
		}
	}
}
