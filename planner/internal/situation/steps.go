package situation

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// What a machine works on has a name: an item, or one step of an item or of a work order. Routes, families, needs
// and waits are asked for by that name, so every rule that takes an item serves steps too.

const nameSeparator = "\x1f"

// reachDays is how far past the horizon a work order is planned.
const reachDays = 400

// indexSteps knows each work order by both of its ids. A published proposal is one too, until the plan decides whether it stays.
func (s *Situation) indexSteps() {
	s.Reach = s.Horizon.End
	s.jobs = make(map[string]*plant.OpenWorkOrder, len(s.WorkOrders))
	for n := range s.WorkOrders {
		w := &s.WorkOrders[n]
		s.jobs[w.Root] = w
		s.jobs[w.ID] = w
	}
	if !s.HasSteps {
		return
	}
	s.Reach = s.Horizon.End.AddDate(0, 0, reachDays)
	for _, was := range s.Published().WorkOrders {
		if _, isCancelled := s.Cancelled[was.ID]; !was.Firm && !isCancelled && s.jobs[was.ID] == nil && s.Routings[was.Item] != nil && !s.hasBegun(was) {
			w := s.Propose(s.Item(was.Item), was.Quantity)
			w.ID = was.ID
			w.Root = was.ID
			s.jobs[w.ID] = &w
			s.Proposed = append(s.Proposed, &w)
		}
	}
	for item, steps := range s.Routings {
		s.indexRough(item, steps)
	}
}

// hasBegun finds a proposal that the floor has run to its end, so that the snapshot no longer has it.
func (s *Situation) hasBegun(w plant.PlannedWorkOrder) bool {
	if s.begun == nil {
		s.begun = map[string]bool{}
		for _, p := range s.Lots {
			s.begun[p.WorkOrder] = true
		}
		for _, p := range s.Loads {
			for _, c := range p.Contents {
				s.begun[c.WorkOrder] = true
			}
		}
	}
	return s.begun[w.ID]
}

// Job is the work order with an id, or nil.
func (s *Situation) Job(id string) *plant.OpenWorkOrder { return s.jobs[id] }

// StepsOf is the routing that a lot is a step of, or nil if it follows its item's routes.
func (s *Situation) StepsOf(item, workOrder string) []plant.Step {
	if w := s.jobs[workOrder]; w != nil && w.Own {
		return w.Steps
	}
	return s.Routings[item]
}

// NameOf is the name of a lot's work.
func (s *Situation) NameOf(lot plant.Lot) string {
	return s.StepName(lot.Item, lot.WorkOrder, lot.Step)
}

// StepName is that of a step of a work order, which may be a new one with no id.
func (s *Situation) StepName(item, workOrder, step string) string {
	switch w := s.jobs[workOrder]; {
	case !s.HasSteps:
		return item
	case w != nil && w.Own:
		return item + nameSeparator + step + nameSeparator + w.ID
	case s.Routings[item] != nil || step != "":
		return item + nameSeparator + step + nameSeparator
	}
	return item
}

// lastName keeps the family of a step whose work order may be gone.
func (s *Situation) lastName(p plant.Progress) string {
	name := s.StepName(p.Item, p.WorkOrder, p.Step)
	if name != p.Item && p.Family != "" {
		return name + nameSeparator + p.Family
	}
	return name
}

// ItemOf is the item of a name.
func ItemOf(name string) string {
	item, _, _ := strings.Cut(name, nameSeparator)
	return item
}

func partsOf(name string) (item, step, workOrder, family string) {
	item, name, _ = strings.Cut(name, nameSeparator)
	step, name, _ = strings.Cut(name, nameSeparator)
	workOrder, family, _ = strings.Cut(name, nameSeparator)
	return item, step, workOrder, family
}

// KindOf is the same for the names of one item at one step, between which a machine needs no changeover.
func KindOf(name string) string {
	item, step, _, _ := partsOf(name)
	if step == "" {
		return item
	}
	return item + nameSeparator + cmp.Or(strings.TrimLeft(step, "0"), "0")
}

func (s *Situation) stepRoute(name, machine string) (route plant.Route, possible bool) {
	item, step, workOrder, _ := partsOf(name)
	steps := s.StepsOf(item, workOrder)
	if k, known := s.machines[machine]; known && item != name {
		if n := plant.StepNamed(steps, step); n >= 0 {
			return steps[n].Way(&s.Machines[k])
		}
	}
	return route, false
}

// FamilyOn is the family of some work on a machine.
func (s *Situation) FamilyOn(name, machine string) string {
	item, _, _, family := partsOf(name)
	route, _ := s.stepRoute(name, machine)
	return cmp.Or(family, route.Family, s.Family(item))
}

// Doers yields each machine that can do a step of an item, with its row.
func (s *Situation) Doers(item string, step *plant.Step) iter.Seq2[*plant.Machine, plant.Route] {
	return func(yield func(*plant.Machine, plant.Route) bool) {
		for n := range step.Ways {
			named := step.Ways[n].Machine
			for _, k := range s.centres[named] {
				m := &s.Machines[k]
				hasOwnRow := m.ID != named && slices.ContainsFunc(step.Ways, func(way plant.Route) bool { return way.Machine == m.ID })
				if way, _ := step.Way(m); !hasOwnRow && (m.Space == 0 || s.Accepts(m.ID, item)) && !yield(m, way) {
					return
				}
			}
		}
	}
}

// indexRough gives an item with steps one route that stands for all of them, by which its lots are sized. It has the pace of
// the slowest work centre, the costs of all steps, and their other time as its wait.
func (s *Situation) indexRough(item string, steps []plant.Step) {
	const leastMinutes, openShare = 1e-6, 1.0 / 3
	rough, usual := plant.Route{Item: item}, s.usualLot(item, steps)
	for n := range steps {
		var dearest plant.Route
		pace, lead, first := 0.0, math.Inf(1), ""
		for m, way := range s.Doers(item, &steps[n]) {
			first = cmp.Or(first, m.ID)
			dearest.UnitCost = max(dearest.UnitCost, way.UnitCost)
			dearest.SetupCost = max(dearest.SetupCost, way.SetupCost)
			work := way.Minutes + usual*way.MinutesPerUnit
			if m.Calendar != "" && !m.Unattended {
				work /= openShare
			}
			lead = min(lead, work+way.WaitMinutes)
			if m.Unlimited || m.Space > 0 {
				way.MinutesPerUnit = 0
			}
			pace += 1 / max(way.MinutesPerUnit, leastMinutes)
		}
		if first == "" {
			return
		}
		rough.UnitCost += dearest.UnitCost
		rough.SetupCost += dearest.SetupCost
		rough.WaitMinutes += lead
		if 1/pace > rough.MinutesPerUnit {
			rough.MinutesPerUnit = 1 / pace
			rough.Machine = first
		}
	}
	s.routes[link{item, rough.Machine}] = rough
	s.makers[item] = []string{rough.Machine}
}

// usualLot is the size for which an item's steps are timed before its lots are known. Where setups cost something, a lot joins a few orders.
func (s *Situation) usualLot(item string, steps []plant.Step) float64 {
	const joinedOrders = 3
	largest, total := 0.0, 0.0
	for _, o := range s.demand[item] {
		largest = max(largest, o.Quantity)
		total += o.Quantity
	}
	costsSetup := func(way plant.Route) bool { return way.SetupCost > 0 }
	if slices.ContainsFunc(steps, func(step plant.Step) bool { return slices.ContainsFunc(step.Ways, costsSetup) }) {
		largest = min(joinedOrders*largest, total)
	}
	return max(s.Item(item).MinLot, largest, 1)
}

// LoadsMake reports whether the area's loads make their items, at any time of a period.
func (s *Situation) LoadsMake() bool { return s.InLoads || s.HasSteps }

// IsLoaded reports whether some work goes into a machine's loads.
func (s *Situation) IsLoaded(name, machine string) bool {
	return name != ItemOf(name) && s.IsOven(machine) && !s.Machines[s.machines[machine]].Unlimited
}

// LoadMinutes is how long a step stays in an oven, however many units it has.
func LoadMinutes(way plant.Route) float64 { return cmp.Or(way.Minutes, way.MinutesPerUnit) }

// Restaged is a lot with the ids that its work order has now, and marked if that has been released.
func (s *Situation) Restaged(lot plant.Lot) plant.Lot {
	if w := s.jobs[cmp.Or(lot.WorkOrder, lot.ID)]; w != nil && w.Item == lot.Item {
		now := w.Stage(max(0, plant.StepNamed(w.Steps, lot.Step)))
		if lot.Status == plant.Running && lot.WorkOrder != "" { // its reports count from what had passed when it was published
			now.Done = lot.Done
		}
		lot.Stage = now
		lot.Released = w.Released
	}
	return lot
}

// isGone reports whether published work has been cancelled, or is a step of a work order that no longer has it to do.
func (s *Situation) isGone(lot plant.Lot) bool {
	if s.Previous != nil && s.IsCancelled(lot, s.Previous) {
		return true
	}
	w := s.jobs[lot.WorkOrder]
	if lot.WorkOrder == "" || w != nil && w.Steps == nil && w.Refused == "" {
		return false
	}
	if w == nil || w.Item != lot.Item {
		return true
	}
	n := plant.StepNamed(w.Steps, lot.Step)
	return n < 0 || w.Steps[n].Quantity == 0
}

// inProgress has, by item, the units of its work orders at each period's end between their start and their output, added up.
func (s *Situation) inProgress(decided []plant.Lot) map[string]float64 {
	spans, units := map[string]plant.Span{}, map[string]float64{}
	var firsts []plant.Lot
	for _, lot := range decided {
		if lot.WorkOrder == "" || lot.Blocked || s.NameOf(lot) == lot.Item {
			continue
		}
		id, start := lot.WorkOrder, Actual(lot).Start
		if w := s.jobs[id]; w != nil {
			id = w.ID
			if slices.ContainsFunc(w.Steps, func(step plant.Step) bool { return step.Passed > 0 }) {
				start = s.Now
			}
		}
		span, seen := spans[id]
		if !seen {
			lot.WorkOrder = id
			firsts = append(firsts, lot)
			span.Start = start
		}
		spans[id] = plant.Span{Start: Earliest(span.Start, start), End: Latest(span.End, lot.Usable())}
	}
	for _, lot := range firsts {
		span := spans[lot.WorkOrder]
		units[lot.Item] += lot.Of * float64(max(0, s.PeriodEnding(span.End)-s.PeriodAt(span.Start)))
	}
	return units
}

// UnitCost is the most that making a unit of an item costs, without changeovers.
func (s *Situation) UnitCost(item string) (cost float64) {
	for _, machine := range s.makers[item] {
		cost = max(cost, s.routes[link{item, machine}].UnitCost)
	}
	return cost
}

// DelayCost is the price of a day by which a work order is late.
func (s *Situation) DelayCost(w *plant.OpenWorkOrder) float64 {
	const day = 24 * time.Hour
	if w.DelayCost != nil {
		return *w.DelayCost
	}
	length, _ := time.ParseDuration(s.Area.Period)
	length = cmp.Or(length, map[string]time.Duration{"hour": time.Hour, "day": day, "week": 7 * day}[s.Area.Period])
	return Prices(s.Item(w.Item), s.UnitCost(w.Item)).Backlog * float64(1+w.Priority) * w.Quantity * float64(day) / float64(length)
}
