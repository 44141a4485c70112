package planner

import (
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// charge is what one lot or load of the previous version adds to a plan's cost while it is free to plan.
type charge struct {
	id        string
	cost      float64
	committed bool // the previous version's cost is without it
}

func (h *horizon) charges() (charges []charge) {
	add := func(id, status string, cost float64) {
		priced := h.Previous.Basis != nil && slices.Contains(h.Previous.Basis.Priced, id)
		charges = append(charges, charge{id, cost, status != plant.Planned && !priced})
	}
	for _, lot := range h.Previous.Lots {
		add(lot.ID, lot.Status, h.lotCost(lot))
	}
	for _, load := range h.Previous.Loads {
		if m := h.machines[load.Machine]; m != nil {
			add(load.ID, load.Status, m.LoadCost)
		}
	}
	return charges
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

func (h *horizon) keptIDs() map[string]bool {
	kept := map[string]bool{}
	for _, lot := range h.kept.all() {
		kept[lot.ID] = !lot.Blocked
	}
	return kept
}

// committedCost adds up, from version to version, what has left the cost by being
// frozen, started or finished. Without it every later plan would look like a saving.
func (h *horizon) committedCost() float64 {
	if h.Previous == nil {
		return 0
	}
	total, kept := h.Previous.CommittedCost, h.keptIDs()
	for _, c := range h.charges() {
		if committed := kept[c.id] || h.finished(c.id); committed && !c.committed {
			total += c.cost
		} else if c.committed && !committed {
			total -= c.cost
		}
	}
	return tidy(total)
}

// stillPriced lists the lots and loads that are kept now, and were free when the previous cost was found.
func (h *horizon) stillPriced() (ids []string) {
	kept := h.keptIDs()
	for _, c := range h.charges() {
		if kept[c.id] && !c.committed {
			ids = append(ids, c.id)
		}
	}
	return ids
}
