package planner

import (
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// need is an item's demand and decided supply, by period.
type need struct {
	demand, receipts []float64
	urgent           []urgentOrder
}

type urgentOrder struct {
	period, priority int
	quantity         float64
}

// endsAfter returns a test of whether a lot in a period may end after an order is due, as it may at any working time.
func (h *horizon) endsAfter() func(o plant.OpenOrder, period int) bool {
	closes := map[string][]time.Time{}
	for _, m := range h.Machines {
		open := h.machines[m.ID].Open()
		for _, period := range h.periods {
			end := period.Start
			if within := open.Within(period); len(within) > 0 {
				end = within[len(within)-1].End
			}
			closes[m.ID] = append(closes[m.ID], end)
		}
	}
	return func(o plant.OpenOrder, period int) bool {
		return slices.ContainsFunc(h.makers[o.Item], func(m string) bool { return o.Due.Before(closes[m][period]) })
	}
}

// needs puts orders, forecasts and the kept lots' output into periods. An order
// for which its own period may be too late is needed a period sooner.
func (h *horizon) needs(tooLate func(o plant.OpenOrder, period int) bool) map[string]*need {
	needs := map[string]*need{}
	for _, item := range h.Items {
		needs[item.ID] = &need{demand: make([]float64, len(h.periods)), receipts: make([]float64, len(h.periods))}
	}
	for _, o := range h.Orders {
		t := h.periodAt(o.Due.Add(-1))
		if o.Refused != "" || t == len(h.periods) {
			continue
		}
		if t > 0 && tooLate(o, t) {
			t--
		}
		n := needs[o.Item]
		if n.demand[t] += o.Quantity; o.Priority > 0 {
			n.urgent = append(n.urgent, urgentOrder{t, o.Priority, o.Quantity})
		}
	}
	for _, f := range h.Forecasts {
		ahead := plant.Spans{{Start: later(f.Start, h.periods[0].Start), End: f.End}}
		for t, period := range h.periods {
			needs[f.Item].demand[t] += f.Quantity * float64(ahead.Within(period).Length()) / float64(ahead.Length())
		}
	}
	for _, lot := range h.kept.Lots {
		if t := h.periodAt(lot.Ready().Add(-1)); !lot.Blocked && t < len(h.periods) {
			needs[lot.Item].receipts[t] += lot.Remaining
		}
	}
	return needs
}

// stockCosts are an item's costs per unit and period, with defaults that follow
// its unit cost: being late is dear, holding cheap, and the safety stock between.
func stockCosts(item plant.Item, unitCost float64) (holding, backlog, safety float64) {
	holding = valueOr(item.HoldingCost, 0.01*max(unitCost, 1))
	backlog = valueOr(item.BacklogCost, max(100*holding, unitCost, 1))
	return holding, backlog, valueOr(item.SafetyCost, max(2*holding, backlog/10))
}

func valueOr(value *float64, otherwise float64) float64 {
	if value == nil {
		return otherwise
	}
	return *value
}
