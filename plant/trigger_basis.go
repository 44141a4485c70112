package plant

import (
	"encoding/json"
	"hash/fnv"
	"maps"
	"slices"
	"time"
)

// BasisOf records what a schedule of this snapshot rests on, so that Disruption can tell when that has changed.
func (s *Snapshot) BasisOf(schedule *Schedule) *Basis {
	b := &Basis{
		Search: s.Search(), Down: s.Down, Unexplained: s.Unexplained, Pins: s.Pins, Masters: s.masterDigests(schedule),
		Receipts: s.stated.receipts, WorkOrders: s.workOrderDigests(), Unpromised: s.unpromised(schedule), Days: s.daysOf(s.Previous), Yields: s.newYields,
	}
	for _, p := range s.Lots {
		if p.Unknown && s.Now.Sub(p.Started) < time.Hour { // an older one is taken for no lot of this plan
			b.Strangers = append(b.Strangers, p.Lot)
		}
	}
	return b
}

// masterDigests sums up the master data behind a schedule's work and its late orders, by what it is about.
func (s *Snapshot) masterDigests(schedule *Schedule) map[string]uint32 {
	a := s.Area
	facts := map[string][]any{
		"the area":        {a.Planner, a.Period, a.DayStart, a.Setups, a.Warehouse, a.LotsPerPeriod, a.MinLotRule, a.Components, a.Buffer, a.MaxShadeStep, a.CleaningMinutes, a.Recipes},
		"the changeovers": {s.Cleanings, keep(s.Changeovers, func(c Changeover) bool { return c.Machine == "" || s.hasMachine(c.Machine) })},
	}
	if a.Finish != "" {
		facts["the area"] = append(facts["the area"], a.Finish)
	}
	facts["the resources"] = []any{s.Resources, s.ResourceNeeds}
	for _, lot := range schedule.work() {
		facts["item "+lot.Item] = nil
	}
	for _, item := range s.Items {
		if item.LeadDays != nil || len(s.Linked) > 0 { // an order of another area may be waiting for it
			facts["item "+item.ID] = nil
		}
	}
	for _, row := range s.Components {
		facts["item "+row.Component] = nil
	}
	for _, resource := range s.Resources {
		horizon := Span{Start: schedule.PlannedAt, End: schedule.HorizonEnd}
		facts["resource "+resource.ID] = []any{s.shiftEdges(Machine{Calendar: resource.Calendar}, horizon)}
	}
	for _, late := range schedule.LateOrders {
		facts["item "+late.Item] = nil
	}
	about := func(item string, fact any) {
		if known, matters := facts["item "+item]; matters {
			facts["item "+item] = append(known, fact)
		}
	}
	for _, item := range s.stated.items {
		about(item.ID, item)
	}
	s.eachRouteFact(about)
	for item, days := range s.Buyable {
		about(item, days)
	}
	for _, row := range s.Components {
		about(row.Item, row)
	}
	for item, fault := range s.Unmakeable {
		about(item, fault)
	}
	for _, recipe := range s.stated.recipes {
		about(recipe.Item, recipe)
	}
	for _, alloy := range s.Alloys {
		about(alloy.Item, alloy)
	}
	for _, m := range s.Machines {
		facts["machine "+m.ID] = s.machineFacts(m, Span{Start: schedule.PlannedAt, End: schedule.HorizonEnd})
	}
	digests := make(map[string]uint32, len(facts))
	for name, list := range facts {
		hash := fnv.New32a()
		_ = json.NewEncoder(hash).Encode(list) // plain data
		digests[name] = hash.Sum32()
	}
	return digests
}

// eachRouteFact leaves out what is learnt, since that moves with every lot.
func (s *Snapshot) eachRouteFact(about func(item string, fact any)) {
	for _, route := range s.stated.routes {
		about(route.Item, route)
	}
	if s.Area.Standards == "learnt" {
		return
	}
	for _, route := range s.Routes {
		about(route.Item, route)
	}
	for _, route := range s.Waits {
		about(route.Item, route.WaitMinutes)
	}
	for _, route := range s.Yields {
		about(route.Item, route.Yield)
	}
	for item, steps := range s.Routings {
		about(item, steps)
	}
}

// shiftEdges has a machine's working time as numbers, since the zone of a stored time is lost.
func (s *Snapshot) shiftEdges(m Machine, horizon Span) (edges []int64) {
	calendars := Snapshot{Area: s.Area, Zone: s.Zone, Shifts: s.Shifts, Holidays: s.Holidays, Overtime: s.Overtime}
	working := calendars.WorkingTime(m, horizon)
	for _, span := range slices.Concat(working.Regular, Spans{{}}, working.Overtime) {
		edges = append(edges, span.Start.Unix(), span.End.Unix())
	}
	return edges
}

// machineFacts leaves out the stops and the alloy, which are compared on their own.
func (s *Snapshot) machineFacts(m Machine, horizon Span) []any {
	m.Alloy = ""
	return []any{
		m, s.shiftEdges(m, horizon),
		keep(s.OvertimeCaps, func(c OvertimeCap) bool { return c.Machine == m.ID }),
		keep(s.OvenItems, func(o OvenItem) bool { return o.Machine == m.ID }),
	}
}

// changedMasters finds master data that the plan rests on, and that has changed or gone.
func (s *Snapshot) changedMasters(planned *Schedule) string {
	for _, lot := range planned.work() {
		if !s.hasMachine(lot.Machine) {
			return "machine " + lot.Machine + " is gone"
		}
	}
	if planned.Basis.Masters == nil {
		return ""
	}
	now := s.masterDigests(planned)
	for _, name := range slices.Sorted(maps.Keys(planned.Basis.Masters)) {
		if digest, still := now[name]; still && digest != planned.Basis.Masters[name] {
			return "a change to " + name
		}
	}
	return ""
}

// work is the schedule's lots, and one for each item of each load.
func (s *Schedule) work() []Lot {
	lots := slices.Clip(s.Lots)
	for _, load := range s.Loads {
		lots = append(lots, load.Lots()...)
	}
	return lots
}
