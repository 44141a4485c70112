package situation

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// Where there are no steps, a released lot or a work order is planned as a pin that fixes only its quantity.

func (s *Situation) readFirm() {
	if s.HasSteps || len(s.WorkOrders)+len(s.FirmLoads) == 0 {
		return
	}
	published, isPinned := map[string]plant.Lot{}, map[string]bool{}
	for _, lot := range s.Published().Lots {
		published[lot.ID] = lot
	}
	for _, pin := range s.Wishes {
		isPinned[pin.ID] = pin.Fault == ""
	}
	for n := range s.WorkOrders {
		w := &s.WorkOrders[n]
		if w.Refused != "" || s.Reported(w.Root) || isPinned[w.Root] {
			continue
		}
		lot := published[w.Root]
		if lot.Item != w.Item || cmp.Or(lot.Good, lot.Quantity) != w.Quantity {
			lot.Quantity = s.Item(w.Item).Input(w.Quantity, s.LeastYield(w.Item))
		}
		firm := plant.Lot{ID: w.Root, Item: w.Item, Machine: lot.Machine, Alloy: lot.Alloy, Span: lot.Span, Quantity: lot.Quantity, Remaining: lot.Quantity, Stage: w.Stage(0)}
		if lot.Quantity != w.Quantity {
			firm.Good = w.Quantity
		}
		s.Firm.Lots = append(s.Firm.Lots, firm)
	}
	for _, load := range s.FirmLoads {
		if n := slices.IndexFunc(s.Published().Loads, func(was plant.Load) bool { return was.ID == load.ID }); n >= 0 {
			load.Span = s.Published().Loads[n].Span
		}
		if !isPinned[load.ID] {
			s.Firm.Loads = append(s.Firm.Loads, load)
		}
	}
}

// IsReleased reports whether a load has gone to the ERP.
func (s *Situation) IsReleased(load string) bool {
	return slices.ContainsFunc(s.FirmLoads, func(firm plant.Load) bool { return firm.ID == load })
}

// Yield is the share of an item with no steps that comes out good on a machine. Where loads hold orders, all ovens count as the worst.
func (s *Situation) Yield(item, machine string) float64 {
	if s.InLoads {
		return s.LeastYield(item)
	}
	return cmp.Or(s.yields[link{item, machine}], 1)
}

// LeastYield is that of its worst machine.
func (s *Situation) LeastYield(item string) float64 { return cmp.Or(s.yields[link{item: item}], 1) }

func (s *Situation) indexYields() {
	s.yields = make(map[link]float64, 2*len(s.Yields))
	for _, route := range s.Yields {
		s.yields[link{route.Item, route.Machine}] = route.Yield
		s.yields[link{item: route.Item}] = min(route.Yield, s.LeastYield(route.Item))
	}
}

// inInput is a need in the units that go into its lots, which is how a planner's own model counts.
func (n Need) inInput(yield float64) Need {
	n.Stock /= yield
	n.Demand = slices.Clone(n.Demand)
	for k := range n.Demand {
		n.Demand[k].Quantity /= yield
	}
	for k := range n.Supply {
		n.Supply[k].Quantity /= yield
	}
	return n
}

// YieldFrom is the share of what a row of a bill goes into that comes out of the last step as good.
func (s *Situation) YieldFrom(row plant.Component) float64 {
	steps := s.Routings[row.Item]
	if steps == nil {
		return s.LeastYield(row.Item)
	}
	const many = 1e6
	return many / s.Propose(plant.Item{ID: row.Item}, many).Steps[plant.TakingStep(steps, row)].Quantity
}
