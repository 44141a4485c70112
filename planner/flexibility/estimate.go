package flexibility

import (
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/simplex"
	"github.com/lotwise/lotwise/planner/lots"
)

// estimate prices a choice of links in microseconds, where a plan takes
// seconds. It is the flow of quantities, with each setup spread over a lot of
// the usual size.
type estimate struct {
	*network
	lp     *simplex.LP
	made   [][]int // by link and period
	most   []float64
	chosen choice
}

func newEstimate(n *network, start choice) *estimate {
	p, e := &n.Lots, &estimate{network: n, chosen: make(choice, len(n.Links))}
	var model mip.Model
	balance, capacity := make([][]int, len(p.Items)), make([][]int, len(p.Machines))
	for i := range p.Items {
		balance[i] = carryStock(&model, &p.Items[i])
	}
	for k, m := range p.Machines {
		for t, limit := range m.Capacity {
			var overtime mip.Sum
			if m.MaxOvertime != nil {
				overtime = overtime.Plus(-1, model.Continuous(m.OvertimeCost, m.MaxOvertime[t]))
			}
			capacity[k] = append(capacity[k], model.AtMost(overtime, limit))
		}
	}
	for l, link := range n.Links {
		item, route := &p.Items[link.Item], n.routes[l]
		rate := sum(item.Demand) / float64(p.Periods)
		economic := math.Sqrt(2 * rate * route.Setup.Cost / max(item.Holding, 1e-9))
		usual := max(min(max(economic, rate), slices.Max(p.Machines[link.Machine].Capacity)/route.UnitTime), route.MinLot, 1e-6)
		columns := make([]int, p.Periods)
		for t := range columns {
			columns[t] = model.Continuous(route.UnitCost+route.Setup.Cost/usual, reach(item))
			model.Extend(balance[link.Item][t], 1, columns[t])
			model.Extend(capacity[link.Machine][t], route.UnitTime+route.Setup.Time/usual, columns[t])
		}
		e.made, e.most, e.chosen[l] = append(e.made, columns), append(e.most, reach(item)), true
	}
	e.lp = simplex.New(&model)
	e.open(start)
	e.lp.Solve(math.Inf(1)) // backlog makes it feasible
	e.lp.Commit()
	e.chosen = start
	return e
}

// reach is more than an item's stock, backlog or lot can usefully be.
func reach(item *lots.Item) float64 {
	return sum(item.Demand) + sum(item.Receipts) + math.Abs(item.Stock) + item.SafetyStock + 1
}

func carryStock(model *mip.Model, item *lots.Item) (rows []int) {
	var carried mip.Sum
	for t, demand := range item.Demand {
		late := item.Backlog
		if item.NoBacklog {
			late += 1000 * (item.Holding + item.Backlog + 1)
		}
		if t == 0 {
			demand -= item.Stock
		}
		if t == len(item.Demand)-1 {
			late, demand = late+item.EndCost, demand+item.SafetyStock
		}
		if item.Receipts != nil {
			demand -= item.Receipts[t]
		}
		stock, backlog := model.Continuous(item.Holding, reach(item)), model.Continuous(late, reach(item))
		rows = append(rows, model.Equal(carried.Plus(-1, stock).Plus(1, backlog), demand))
		carried = mip.Sum{}.Plus(1, stock).Plus(-1, backlog)
	}
	return rows
}

func (e *estimate) open(c choice) {
	for l, wanted := range c {
		if wanted == e.chosen[l] {
			continue
		}
		for _, column := range e.made[l] {
			if e.lp.SetBounds(column, 0, 0); wanted {
				e.lp.SetBounds(column, 0, e.most[l])
			}
		}
	}
}

// attempt moves to a choice if it costs at most limit.
func (e *estimate) attempt(c choice, limit float64) bool {
	if e.open(c); !e.lp.Solve(limit) {
		e.lp.Rollback()
		return false
	}
	e.lp.Commit()
	e.chosen = c
	return true
}

// promise is how much a first unit on a link would save, over all periods.
func (e *estimate) promise(l int) (saving float64) {
	for _, column := range e.made[l] {
		saving += max(0, -e.lp.ReducedCost(column))
	}
	return saving / max(e.Links[l].Price, 1e-9)
}
