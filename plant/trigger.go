package plant

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// Disruption says what has happened since the latest schedule that calls for
// a new one, or returns "". With no schedule yet, only what is newer than the
// area itself counts.
func (s *Snapshot) Disruption() string {
	planned := cmp.Or(s.Draft, s.Previous)
	if planned == nil || planned.Basis == nil {
		planned = &Schedule{Basis: &Basis{Unexplained: s.Unexplained, Pins: s.Pins}}
	}
	finders := []func(*Schedule) string{s.changedDowntime, s.rushOrder, s.changedWorkOrders, s.stockCorrection, s.changedPins}
	if planned.Version > 0 {
		finders = append(finders, s.changedLinks, s.changedMasters, s.changedReceipts, s.cancelledWork, s.lotsOffPlan, s.swappedLots, s.loadsOffPlan, s.swappedLoads, s.ordersOffLoads, s.otherAlloy, s.changedOrder, s.shortage, s.emptyBuffer)
	}
	for _, find := range finders {
		if reason := find(planned); reason != "" {
			return reason
		}
	}
	return ""
}

// TriggerScope is that of the request that follows a disruption. News from the floor is repaired. More demand and later goods
// are fitted in if that leaves no order newly late, and what may make work needless, or time free, gets a full search.
func (s *Snapshot) TriggerScope() string {
	planned := s.Previous
	if planned == nil || planned.Basis == nil || s.Draft != nil || s.Area.OnEvents == "replan" {
		return ""
	}
	for _, find := range [...]func(*Schedule) string{s.changedLinks, s.changedMasters, s.changedOrder, s.releasedPin, s.stockCorrection} {
		if find(planned) != "" {
			return ""
		}
	}
	hasNewReceipt := s.unforeseenReceipt(planned)
	// A repair leaves late what was late, and time that has come back may mend that.
	if len(planned.LateOrders) > 0 && (hasNewReceipt || slices.ContainsFunc(s.Machines, func(m Machine) bool {
		return planned.Basis.Down[m.ID].Within(Span{Start: s.Now, End: planned.HorizonEnd}).Without(s.Down[m.ID]).Length() > time.Minute
	})) {
		return ""
	}
	scope := Repair
	for id, digest := range s.workOrderDigests() {
		if was, known := planned.Basis.WorkOrders[id]; known && was != digest {
			return ""
		} else if !known && s.isNewWorkOrder(planned, id) {
			scope = RepairFirst
		}
	}
	if s.rushOrder(planned) != "" || hasNewReceipt {
		return RepairFirst
	}
	return scope
}

// isNewWorkOrder is false for a proposal that has only been released or numbered.
func (s *Snapshot) isNewWorkOrder(planned *Schedule, id string) bool {
	n := slices.IndexFunc(s.WorkOrders, func(w OpenWorkOrder) bool { return w.ID == id })
	return !slices.ContainsFunc(planned.steps(), func(lot Lot) bool { return cmp.Or(lot.WorkOrder, lot.ID) == s.WorkOrders[n].Root })
}

func (s *Snapshot) changedDowntime(planned *Schedule) string {
	periods := s.Periods()
	ahead := Span{s.Now, periods[len(periods)-1].End}
	for _, m := range s.Machines {
		// A stop that is over, and that the plan did not know of, has held up the work under way.
		since := Span{Start: cmp.Or(planned.PlannedAt, s.Now), End: s.Now}
		if s.Down[m.ID].Within(since).Without(planned.Basis.Down[m.ID]).Length() > reportDrift {
			return fmt.Sprintf("machine %s is down, or was", m.ID)
		}
		now, then := s.Down[m.ID].Within(ahead), planned.Basis.Down[m.ID].Within(ahead)
		if planned.Version == 0 && (len(now) == 0 || now[0].Start.After(s.Now)) {
			continue
		}
		if more := now.Without(then); more.Length() > time.Minute {
			return fmt.Sprintf("machine %s is down", m.ID)
		}
		if then.Without(now).Length() > time.Minute {
			return fmt.Sprintf("machine %s is back", m.ID)
		}
	}
	return ""
}

func (s *Snapshot) rushOrder(planned *Schedule) string {
	known := make(map[orderLine]Pegging, len(planned.Orders))
	for _, o := range planned.Orders {
		known[orderLine{o.Order, o.Line}] = o
	}
	refused := map[orderLine]bool{}
	for _, o := range planned.LateOrders {
		refused[orderLine{o.Order, o.Line}] = o.Cause == CauseRefused
	}
	for _, o := range s.Orders {
		line := orderLine{o.Order, o.Line}
		was, seen := known[line]
		switch {
		case o.Refused != "" || planned.Version == 0 && !o.Changed.After(s.Area.Time):
		case refused[line]:
			return fmt.Sprintf("order %s can now be planned", o.Order)
		case o.Priority == 0 && o.Due.After(s.Now.Add(time.Duration(s.Area.RushWindow))):
		case !seen || o.Item != was.Item || o.Quantity > was.Quantity+1e-3 || o.Due.Before(was.Due) || o.Priority > was.Priority:
			return "rush order " + o.Order
		}
	}
	return ""
}

func (s *Snapshot) stockCorrection(planned *Schedule) string {
	until, soon := s.Now.Add(time.Duration(s.Area.RushWindow)), map[string]float64{}
	for _, o := range s.Orders {
		if !o.Due.After(until) {
			soon[o.Item] += o.Quantity
		}
	}
	index := slices.IndexFunc(s.Items, func(item Item) bool {
		was, known := planned.Basis.Unexplained[item.ID]
		correction := s.Unexplained[item.ID] - was
		scale := max(math.Abs(s.Stock[item.ID]-correction), item.SafetyStock, soon[item.ID])
		return known && math.Abs(correction) > s.Area.StockTolerance*scale+1e-6
	})
	if index < 0 {
		return ""
	}
	return "stock correction of " + s.Items[index].ID
}

func (s *Snapshot) changedPins(planned *Schedule) string {
	for _, pin := range s.Pins {
		if !slices.Contains(planned.Basis.Pins, pin) {
			return "a pin on " + pin.Lot
		}
	}
	return s.releasedPin(planned)
}

func (s *Snapshot) releasedPin(planned *Schedule) string {
	for _, lot := range s.toCome(planned.work()) {
		if lot.Pinned && lot.Status == Planned && !slices.ContainsFunc(s.Pins, func(pin Pin) bool { return pin.Lot == lot.ID || pin.Load() == lot.ID }) {
			return "the pin on " + lot.ID + " is released"
		}
	}
	return ""
}
