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

// needs puts orders, forecasts and the kept lots' output into periods.
func (h *horizon) needs() map[string]*need {
	needs, closes := map[string]*need{}, map[string][]time.Time{}
	for _, item := range h.Items {
		needs[item.ID] = &need{demand: make([]float64, len(h.periods)), receipts: make([]float64, len(h.periods))}
	}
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
	for _, o := range h.Orders {
		t := h.periodAt(o.Due.Add(-1))
		if o.Refused != "" || t == len(h.periods) {
			continue
		}
		// A lot may end at any working time of its period, so one that is due before the last must come a period sooner.
		if t > 0 && slices.ContainsFunc(h.makers[o.Item], func(m string) bool { return o.Due.Before(closes[m][t]) }) {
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
	for _, lot := range h.kept {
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
