package plant

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"slices"
)

// digest sums up what the ERP says of a work order, without how far it has come.
func (w *OpenWorkOrder) digest() uint32 {
	hash := fnv.New32a()
	fmt.Fprintln(hash, w.Item, w.Quantity, w.Release.Unix(), w.Due.Unix(), w.Priority, w.LateCost, *cmp.Or(w.DelayCost, new(-1.0)), w.Refused)
	steps := w.Steps
	if w.stated != nil && steps != nil {
		steps = w.stated
	}
	for n := 0; w.Own && n < len(steps); n++ {
		_ = json.NewEncoder(hash).Encode(steps[n].Ways) // plain data
	}
	return hash.Sum32()
}

func (s *Snapshot) workOrderDigests() map[string]uint32 {
	digests := map[string]uint32{}
	for n := range s.WorkOrders {
		if w := &s.WorkOrders[n]; w.Firm {
			digests[w.ID] = w.digest()
		}
	}
	return digests
}

// changedWorkOrders finds one that is new or has changed, or whose steps have other quantities left than the plan gives them.
func (s *Snapshot) changedWorkOrders(planned *Schedule) string {
	if len(s.WorkOrders)+len(planned.WorkOrders) == 0 {
		return ""
	}
	toStart, open := map[string]float64{}, map[string]bool{}
	for _, lot := range planned.steps() {
		if id := StepID(lot.WorkOrder, lot.Step); s.started[lot.ID] {
			open[id] = true
		} else if lot.WorkOrder != "" {
			toStart[id] += lot.Quantity
			toStart[lot.WorkOrder] += 0
		}
	}
	for n := range s.WorkOrders {
		w := &s.WorkOrders[n]
		open[w.ID] = true
		digest, known := planned.Basis.WorkOrders[w.ID]
		switch {
		case planned.Version == 0 && !w.Changed.After(s.Area.Time):
		case w.Firm && (known || w.ID != w.Root || !w.Released) && digest != w.digest():
			return "work order " + w.ID
		case slices.ContainsFunc(w.Steps, func(step Step) bool {
			quantity, isPlanned := toStart[StepID(w.ID, step.Name)]
			return isPlanned && !open[StepID(w.ID, step.Name)] && quantity > step.Quantity+speck
		}):
			return fmt.Sprintf("work order %s has less left than was planned", w.ID)
		}
	}
	for _, w := range planned.WorkOrders {
		if _, hasWork := toStart[w.ID]; hasWork && w.Firm && !open[w.ID] {
			return fmt.Sprintf("work order %s is gone", w.ID)
		}
	}
	return ""
}

// cancelledWork finds a lot or a load of the plan that has been cancelled since.
func (s *Snapshot) cancelledWork(planned *Schedule) string {
	if len(s.Cancelled) == 0 {
		return ""
	}
	for _, lot := range planned.steps() {
		if !s.started[lot.ID] && s.IsCancelled(lot, planned) {
			return lot.ID + " is cancelled"
		}
	}
	return ""
}

// IsCancelled reports whether a schedule's lot, or all of its work order, has been cancelled or closed.
// A step of a firm work order is planned again under its id, so only a cancellation after the schedule counts.
func (s *Snapshot) IsCancelled(lot Lot, in *Schedule) bool {
	at, isNamed := s.Cancelled[lot.ID]
	return isNamed && (lot.Step == "" || at.After(in.PlannedAt)) || lot.WorkOrder != "" && s.Cancelled[lot.WorkOrder].Equal(Forever)
}

// steps is the schedule's lots, and one for each content of each load.
func (s *Schedule) steps() []Lot {
	lots := slices.Clip(s.Lots)
	for _, load := range s.Loads {
		lots = append(lots, load.Steps()...)
	}
	return lots
}
