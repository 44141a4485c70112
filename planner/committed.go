package planner

import "github.com/lotwise/lotwise/plant"

// commitments account for what leaves the cost by being frozen, started or
// finished. Without them every later plan would look like a saving.
type commitments struct {
	cost float64 // added up from version to version
	// priced are the lots and loads that are kept now, and that the previous cost includes.
	priced []string
}

func (h *horizon) commitments() (c commitments) {
	if h.Previous == nil {
		return c
	}
	kept, priced := map[string]bool{}, map[string]bool{}
	for _, lot := range h.kept.all() {
		kept[lot.ID] = !lot.Blocked
	}
	if h.Previous.Basis != nil {
		for _, id := range h.Previous.Basis.Priced {
			priced[id] = true
		}
	}
	c.cost = h.Previous.CommittedCost
	count := func(id, status string, cost float64) {
		was, is := status != plant.Planned && !priced[id], kept[id] || h.finished(id)
		if is && !was {
			c.cost += cost
		} else if was && !is {
			c.cost -= cost
		}
		if kept[id] && !was {
			c.priced = append(c.priced, id)
		}
	}
	for _, lot := range h.Previous.Lots {
		count(lot.ID, lot.Status, h.lotCost(lot))
	}
	for _, load := range h.Previous.Loads {
		if m := h.machines[load.Machine]; m != nil {
			count(load.ID, load.Status, m.LoadCost)
		}
	}
	c.cost = tidy(c.cost)
	return c
}

// lotCost is the part of the area's cost that belongs to one lot.
func (h *horizon) lotCost(lot plant.Lot) (cost float64) {
	if lot.Changeover != nil {
		cost = lot.Changeover.Cost
	}
	if m := h.machines[lot.Machine]; m != nil && h.inBatches() {
		recipe, _ := h.recipe(lot.Item, &m.Machine)
		cost += recipe.Kg * recipe.CostPerKg
	} else if h.Area.Planner == "lots" {
		cost += lot.Quantity * h.routes[link{lot.Item, lot.Machine}].UnitCost
	}
	return cost
}
