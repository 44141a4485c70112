// Package audit holds a schedule against the snapshot that it was planned from,
// and works out its cost again. It states the plant's rules a second time, on
// purpose: it imports only plant, so that a fault in planning cannot hide here too.
package audit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

const (
	// Slop covers the rounding of times to seconds.
	Slop = 2 * time.Second
	// Speck covers the rounding of quantities.
	Speck = 1e-3
)

// Rule returns an error that names what breaks it.
type Rule func(*Audit) error

// Rules are what a planner adds to the rules that all share.
type Rules struct {
	// Furnace, if set, is a machine without which no other works.
	Furnace string
	// Unattended is true if machines that are so marked run on after their shifts.
	Unattended bool
	// InLoads is true if loads make the items, at times of the planner's choice.
	InLoads bool
	Own     []Rule
	// Costs prices a schedule that keeps all the rules, by kind.
	Costs func(*Audit) map[string]float64
}

// Audit is a snapshot and a schedule, laid out for rules to read.
type Audit struct {
	*plant.Snapshot
	Schedule *plant.Schedule
	Periods  []plant.Span

	items    map[string]plant.Item
	routes   map[[2]string]plant.Route
	recipes  func(item string, vat *plant.Machine) (plant.Recipe, bool)
	machines map[string]*Machine
	lots     map[string]plant.Lot
	planned  []plant.Lot
	problems map[[2]string]bool // by kind and lot
	reported map[string]bool
	inLoads  bool
	rules    Rules
	crews    map[string]crew
	// jobs has the work orders by both of their ids, and isLoad the ids of the loads.
	jobs        map[string]*plant.OpenWorkOrder
	isLoad      map[string]bool
	byWorkOrder map[string][]plant.Lot
	// linked has the audits of all the areas that are checked together, and claims what their lots take of this one's items.
	linked []*Audit
	claims map[string][]claim

	components map[string]bool
}

// Check returns the first rule that the schedules of linked areas break. The lists have an entry for each area.
func Check(snapshots []*plant.Snapshot, schedules []*plant.Schedule, rules []Rules) error {
	all, components := make([]*Audit, len(snapshots)), map[string]bool{}
	for n, s := range snapshots {
		all[n] = newAudit(s, schedules[n], rules[n])
		all[n].linked = all
		all[n].components = components
		for _, row := range s.Components {
			components[row.Component] = true
		}
	}
	for n, a := range all {
		a.claims = claimsOn(a, all)
		err := a.check(rules[n])
		if err != nil && len(all) > 1 {
			return fmt.Errorf("area %s: %w", a.Area.ID, err)
		}
		if err != nil {
			return err
		}
	}
	return resources(all)
}

func (a *Audit) check(rules Rules) error {
	first := []Rule{identities, reports, frozenLots, frozenLoads, oneAtATime, inWorkingTime}
	last := []Rule{overtimeCaps, remainders, maxLots, sequences, yields, firmWork, routings, stepLoads, pins, bills, purchases, orders}
	for _, rule := range slices.Concat(first, rules.Own, last) {
		if err := rule(a); err != nil {
			return err
		}
	}
	costs := rules.Costs(a)
	costs["overtime"] = a.overtimeCost()
	costs["late"] = a.lateCosts()
	a.addWorkOrderCosts(costs)
	return a.compareCosts(costs)
}

func newAudit(s *plant.Snapshot, schedule *plant.Schedule, rules Rules) *Audit {
	a := &Audit{
		Snapshot: s,
		Schedule: schedule,
		rules:    rules,
		items:    make(map[string]plant.Item, len(s.Items)),
		routes:   make(map[[2]string]plant.Route, len(s.Routes)),
		recipes:  s.RecipeBook(),
		lots:     make(map[string]plant.Lot, len(schedule.Lots)),
		problems: map[[2]string]bool{},
		reported: map[string]bool{},
		inLoads:  rules.InLoads,
	}
	a.Periods = a.periods()
	for _, item := range s.Items {
		a.items[item.ID] = item
	}
	for _, route := range s.Routes {
		a.routes[[2]string{route.Item, route.Machine}] = route
	}
	for _, lot := range schedule.Lots {
		a.lots[lot.ID] = lot
	}
	a.planned = schedule.Lots
	if isKept := func(lot plant.Lot) bool { return lot.Status != plant.Planned }; slices.ContainsFunc(a.planned, isKept) {
		a.planned = slices.DeleteFunc(slices.Clone(a.planned), isKept)
	}
	for _, problem := range schedule.Problems {
		a.problems[[2]string{problem.Kind, problem.Lot}] = true
	}
	for _, p := range s.Lots {
		a.reported[p.Lot] = true
	}
	for _, p := range s.Loads {
		a.reported[p.Load] = true
	}
	a.jobs = make(map[string]*plant.OpenWorkOrder, len(s.WorkOrders))
	for n, w := range s.WorkOrders {
		a.jobs[w.Root] = &s.WorkOrders[n]
		a.jobs[w.ID] = &s.WorkOrders[n]
	}
	a.isLoad = make(map[string]bool, len(schedule.Loads))
	for _, load := range schedule.Loads {
		a.isLoad[load.ID] = true
	}
	a.layOutMachines(rules)
	return a
}

// Item returns an item of the area, or an empty one.
func (a *Audit) Item(id string) plant.Item { return a.items[id] }

// Family is the family of an item, or else the name itself.
func (a *Audit) Family(id string) string { return cmp.Or(a.items[id].Family, id) }

// Route returns the route of an item on a machine.
func (a *Audit) Route(item, machine string) (plant.Route, bool) {
	route, ok := a.routes[[2]string{item, machine}]
	return route, ok
}

// Recipe returns the recipe of a colour on one of the area's vats.
func (a *Audit) Recipe(item, vat string) (plant.Recipe, bool) {
	return a.recipes(item, &a.machines[vat].Machine)
}

// Admits reports whether the schedule has a problem of a kind about a lot, or about no lot.
func (a *Audit) Admits(kind, lot string) bool { return a.problems[[2]string{kind, lot}] }

// Period is the one in which something starts: 0 before the horizon, and the number of periods after it.
func (a *Audit) Period(start time.Time) int {
	period, _ := slices.BinarySearchFunc(a.Periods, start, func(p plant.Span, t time.Time) int {
		if p.End.After(t) {
			return 1
		}
		return -1
	})
	return period
}

// EndPeriod is the one by whose end something has ended, or is due.
func (a *Audit) EndPeriod(end time.Time) int { return a.Period(end.Add(-time.Nanosecond)) }

// Planned lists the lots that are neither running nor frozen.
func (a *Audit) Planned() []plant.Lot { return slices.Clip(a.planned) }

// Changeable lists the lots of the previous schedule that this one was free to plan again.
func (a *Audit) Changeable() []plant.Lot {
	return slices.DeleteFunc(slices.Clone(cmp.Or(a.Previous, &plant.Schedule{}).Lots), func(was plant.Lot) bool {
		_, knownItem := a.items[was.Item]
		return !knownItem || a.machines[was.Machine] == nil || a.reported[was.ID] || a.lots[was.ID].Status == plant.Frozen || a.isWithdrawn(was)
	})
}

// Given is a value of a table, or the default if the table has none.
func Given(value *float64, otherwise float64) float64 { return *cmp.Or(value, &otherwise) }

func differ(a, b float64) bool { return !(math.Abs(a-b) <= Speck+1e-7*math.Abs(b)) }

func (a *Audit) compareCosts(right map[string]float64) error {
	s, total := a.Schedule, 0.0
	kinds := slices.Concat(slices.Sorted(maps.Keys(right)), slices.Sorted(maps.Keys(s.Costs)))
	for _, kind := range kinds {
		if differ(s.Costs[kind], right[kind]) {
			return fmt.Errorf("its %s cost is given as %.4f, and comes to %.4f", kind, s.Costs[kind], right[kind])
		}
	}
	for _, cost := range s.Costs {
		total += cost
	}
	switch {
	case differ(s.Cost, total):
		return fmt.Errorf("its cost is given as %.4f, and its kinds add up to %.4f", s.Cost, total)
	case (s.Bound == nil) != (s.Gap == nil):
		return errors.New("it has a bound without a gap, or a gap without a bound")
	case s.Bound == nil:
		return nil
	case *s.Bound > s.Cost+Speck:
		return fmt.Errorf("its bound of %.4f is above its cost of %.4f", *s.Bound, s.Cost)
	case s.Cost > 0 && differ(*s.Gap, 1-*s.Bound/s.Cost):
		return fmt.Errorf("its gap of %g does not follow from its cost and bound", *s.Gap)
	}
	return nil
}
