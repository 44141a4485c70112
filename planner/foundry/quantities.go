package foundry

import (
	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/simplex"
)

// The search's own simplex takes seconds to start on a larger model.
const largestLP = 40_000

// size is about the number of columns in the linear programme.
func (p *Problem) size() int { return len(p.Items) * p.periods() * (len(p.Moulders) + 3) }

// model is the linear programme of quantities with the moulding machines in it, and every alloy on offer.
type model struct {
	*network
	lp    mip.Model
	made  [][]int // by item and period
	stock []int   // the columns of stock and backlog
}

func newModel(n *network) *model {
	m := &model{network: n}
	furnace, moulders := make([]mip.Sum, n.periods()), make([]mip.Sum, n.periods()*len(n.Moulders))
	for i, item := range n.Items {
		need, made := 0.0, make([]int, n.periods())
		for _, demand := range item.Demand {
			need += demand
		}
		need += item.Multiple
		var carried mip.Sum
		for t, demand := range item.Demand {
			made[t] = m.lp.Continuous(0, min(need, n.Furnace[t]/item.Weight))
			furnace[t] = furnace[t].Plus(item.Weight, made[t])
			split := mip.Sum{}.Plus(-1, made[t])
			for k, time := range item.UnitTime {
				if time > 0 && n.moulds[t][i] {
					share := m.lp.Continuous(0, need)
					split, moulders[k*n.periods()+t] = split.Plus(1, share), moulders[k*n.periods()+t].Plus(time, share)
				}
			}
			stock, backlog := m.lp.Continuous(item.Holding, need), m.lp.Continuous(item.Backlog, need)
			m.stock = append(m.stock, stock, backlog)
			m.lp.Equal(split, 0)
			m.lp.Equal(carried.Plus(1, made[t]).Plus(-1, stock).Plus(1, backlog), demand)
			carried = mip.Sum{}.Plus(1, stock).Plus(-1, backlog)
		}
		m.made = append(m.made, made)
	}
	for t, melted := range furnace {
		m.lp.AtMost(melted, n.Furnace[t])
		for k := range n.Moulders {
			m.lp.AtMost(moulders[k*n.periods()+t], n.Moulders[k][t])
		}
	}
	return m
}

// quantities prices sequences where the moulding machines are a limit, which a flow cannot hold.
type quantities struct {
	*model
	simplex *simplex.LP
}

func newQuantities(n *network) *quantities {
	m := newModel(n)
	return &quantities{m, simplex.New(&m.lp)}
}

func (q *quantities) attempt(alloys []int, limit float64) (cost float64, ok bool) {
	for i, made := range q.made {
		for t, column := range made {
			if q.open(i, t, alloys[t]) {
				q.simplex.SetBounds(column, 0, q.lp.Upper[column])
			} else {
				q.simplex.SetBounds(column, 0, 0)
			}
		}
	}
	if !q.simplex.Solve(limit) {
		q.simplex.Rollback()
		return 0, false
	}
	q.simplex.Commit()
	return q.simplex.Objective(), true
}

func (q *quantities) quantity(item, period int) float64 { return q.simplex.Value(q.made[item][period]) }
