package audit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

func sameStep(a, b string) bool {
	return a == b || a != "" && b != "" && strings.TrimLeft(a, "0") == strings.TrimLeft(b, "0") && strings.TrimLeft(a, "0123456789") == ""
}

// routingOf is nil for a lot that follows its item's routes.
func (a *Audit) routingOf(lot plant.Lot) []plant.Step {
	if w := a.jobs[lot.WorkOrder]; w != nil && w.Own {
		return w.Steps
	}
	return a.Routings[lot.Item]
}

// IsStep reports whether a lot is one of a routing.
func (a *Audit) IsStep(lot plant.Lot) bool { return a.routingOf(lot) != nil }

func placeOf(steps []plant.Step, name string) int {
	for n := range steps {
		if sameStep(steps[n].Name, name) {
			return n
		}
	}
	return -1
}

// RouteOf is the row by which a lot's machine does it: its own, or else that of its group.
func (a *Audit) RouteOf(lot plant.Lot) (route plant.Route, found bool) {
	steps, m := a.routingOf(lot), a.machines[lot.Machine]
	if steps == nil || m == nil {
		return a.Route(lot.Item, lot.Machine)
	}
	n := placeOf(steps, lot.Step)
	for _, name := range [...]string{m.ID, m.Group} {
		for k := 0; n >= 0 && k < len(steps[n].Ways); k++ {
			if route = steps[n].Ways[k]; route.Machine == name {
				route.Machine = m.ID
				route.Minutes /= cmp.Or(m.Efficiency, 1)
				route.MinutesPerUnit /= cmp.Or(m.Efficiency, 1)
				return route, true
			}
		}
	}
	return plant.Route{}, false
}

// FamilyOf is that of a lot's row, or else of its item.
func (a *Audit) FamilyOf(lot plant.Lot) string {
	if route, _ := a.RouteOf(lot); route.Family != "" && a.IsStep(lot) {
		return route.Family
	}
	return a.Family(lot.Item)
}

func (a *Audit) waitOf(lot plant.Lot, waits map[[2]string]float64) float64 {
	if route, _ := a.RouteOf(lot); a.IsStep(lot) {
		return route.WaitMinutes
	}
	return waits[[2]string{lot.Item, lot.Machine}]
}

// takenBy is the rows of its item's bill that a lot takes. One that names no step of the routing is the first's.
func (a *Audit) takenBy(lot plant.Lot, bill []plant.Component) []plant.Component {
	steps := a.routingOf(lot)
	if steps == nil {
		return bill
	}
	return slices.DeleteFunc(slices.Clone(bill), func(row plant.Component) bool { return max(0, placeOf(steps, row.Step)) != placeOf(steps, lot.Step) })
}

// entries has the schedule's lots, and one for each content of each load.
func (a *Audit) entries() []plant.Lot {
	all := slices.Clip(a.Schedule.Lots)
	for _, load := range a.Schedule.Loads {
		all = append(all, load.Steps()...)
	}
	return all
}

func (a *Audit) entriesByWorkOrder() map[string][]plant.Lot {
	if a.byWorkOrder != nil {
		return a.byWorkOrder
	}
	all := map[string][]plant.Lot{}
	a.byWorkOrder = all
	for _, lot := range a.entries() {
		if w := a.jobs[lot.WorkOrder]; w != nil {
			all[w.ID] = append(all[w.ID], lot)
		} else if lot.WorkOrder != "" {
			all[lot.WorkOrder] = append(all[lot.WorkOrder], lot)
		}
	}
	return all
}

// routings: each work order passes through all that is left of its steps, each after those before it, and is listed with its end.
func routings(a *Audit) error {
	entries, late := a.entriesByWorkOrder(), map[string]plant.LateOrder{}
	for _, line := range a.Schedule.LateOrders {
		if line.WorkOrder {
			late[line.Order] = line
		}
	}
	listed := map[string]bool{}
	for _, planned := range a.Schedule.WorkOrders {
		w := a.jobs[planned.ID]
		if w == nil {
			w = &plant.OpenWorkOrder{ID: planned.ID, Item: planned.Item, Quantity: planned.Quantity, Steps: a.Routings[planned.Item]}
		}
		if planned.Firm != w.Firm || planned.Item != w.Item || planned.Quantity != w.Quantity || !planned.Due.Equal(w.Due) || listed[w.ID] {
			return fmt.Errorf("work order %s is not listed as it was placed", planned.ID)
		}
		listed[w.ID] = true
		if item := a.items[w.Item]; a.jobs[w.ID] == nil && len(entries[w.ID]) > 0 && !slices.ContainsFunc(entries[w.ID], a.wasDecided) && !isLotSize(item, w.Quantity) {
			return fmt.Errorf("work order %s is for %g, which is no lot size of %s", w.ID, w.Quantity, item.ID)
		}
		if err := a.throughSteps(w, planned, entries[w.ID]); err != nil {
			return fmt.Errorf("work order %s: %w", w.ID, err)
		}
		isLate := !w.Due.IsZero() && (planned.End.IsZero() || planned.End.After(w.Due))
		if isLate != (late[w.ID].Reason != "") || isLate && !cmp.Or(late[w.ID].Expected, &time.Time{}).Equal(planned.End) {
			return fmt.Errorf("work order %s and the late orders disagree", w.ID)
		}
	}
	for _, w := range a.WorkOrders {
		if !listed[w.ID] {
			return fmt.Errorf("work order %s is not listed", w.ID)
		}
	}
	for _, lot := range a.entries() {
		if lot.Status != plant.Running && (a.IsStep(lot) || lot.WorkOrder != "") && !listed[lot.WorkOrder] {
			return fmt.Errorf("%s is a step of no work order", lot.ID)
		}
	}
	return nil
}

// wasDecided reports whether a step keeps its proposal as it was published.
func (a *Audit) wasDecided(lot plant.Lot) bool { return lot.Status != plant.Planned || len(a.Pins) > 0 }

func isLotSize(item plant.Item, quantity float64) bool {
	inSteps := item.Multiple() == 0 || math.Abs(math.Remainder(quantity, item.Multiple())) < Speck
	return inSteps && quantity > item.MinLot-Speck && quantity < cmp.Or(item.MaxLot, math.Inf(1))+Speck
}

func (a *Audit) throughSteps(w *plant.OpenWorkOrder, planned plant.PlannedWorkOrder, entries []plant.Lot) error {
	byStep, end := make([][]plant.Lot, len(w.Steps)), time.Time{}
	for _, lot := range entries {
		if lot.Status != plant.Running && Real(lot).Start.Add(Slop).Before(w.Release) {
			return fmt.Errorf("%s starts before its release", lot.ID)
		}
		if n := placeOf(w.Steps, lot.Step); n >= 0 {
			byStep[n] = append(byStep[n], lot)
		}
		end = slices.MaxFunc([]time.Time{end, lot.Usable()}, time.Time.Compare)
	}
	isWhole := !planned.End.IsZero()
	if isWhole && !planned.End.Equal(end) {
		return errors.New("it does not end with its last step")
	}
	isBlocked := slices.ContainsFunc(entries, func(lot plant.Lot) bool { return lot.Blocked })
	if !isWhole && w.Firm && !isBlocked && !a.Admits("unplanned_work_order", w.ID) && !a.Admits("work_order", w.ID) && !a.Admits("broken_pin", w.Root) {
		return errors.New("it is left out, and no problem says so")
	}
	for n := range w.Steps {
		if err := a.quantities(w, n, byStep, isWhole); err != nil {
			return err
		}
		for _, before := range w.Steps[n].After {
			if err := a.handover(w, before, byStep[before], byStep[n], w.Steps[n].Passed > 0); err != nil {
				return fmt.Errorf("step %s %w", w.Steps[n].Name, err)
			}
		}
	}
	return nil
}

// quantities: a step takes what is left of it, gives no more than its yield, and takes no more than the steps before it give.
func (a *Audit) quantities(w *plant.OpenWorkOrder, n int, byStep [][]plant.Lot, isWhole bool) error {
	step, isProposal := &w.Steps[n], a.jobs[w.ID] == nil
	sum := func(lots []plant.Lot) (in, good float64) {
		for _, lot := range lots {
			in += lot.Remaining
			good += lot.Good - lot.Reported
		}
		return in, good
	}
	in, good := sum(byStep[n])
	isRunning := slices.ContainsFunc(byStep[n], func(lot plant.Lot) bool { return lot.Status == plant.Running })
	most := 0.0
	for _, lot := range byStep[n] {
		route, _ := a.RouteOf(lot)
		share := lot.Remaining * cmp.Or(route.Yield, 1)
		if a.isLoad[lot.ID] { // whole pieces are shared among its loads
			share = max(share, min(lot.Remaining, math.Ceil(share)))
		}
		most += share
	}
	switch isLast := n == len(w.Steps)-1; {
	case !isProposal && (in > step.Quantity+slack && !isRunning || isWhole && in < step.Quantity-slack):
		return fmt.Errorf("step %s takes %g, and has %g left to do", step.Name, in, step.Quantity)
	case good > most+slack && !isRunning:
		return fmt.Errorf("step %s is to give more than its yield", step.Name)
	case isProposal && isWhole && (len(byStep[n]) == 0 || isLast && good < w.Quantity-slack):
		return fmt.Errorf("step %s gives only %g", step.Name, good)
	}
	for _, before := range step.After {
		earlier := &w.Steps[before]
		_, given := sum(byStep[before])
		if in > 0 && !isRunning && step.Passed+step.Lost+in > earlier.Passed+given+slack {
			return fmt.Errorf("step %s takes more than step %s gives", step.Name, earlier.Name)
		}
	}
	return nil
}

// handover: a step starts when its parts are there and have rested, and no later than they may wait.
func (a *Audit) handover(w *plant.OpenWorkOrder, before int, earlier, later []plant.Lot, hasBegun bool) error {
	step := &w.Steps[before]
	if !step.Ended.IsZero() {
		earlier = append(slices.Clip(earlier), plant.Lot{Item: w.Item, Machine: step.On, Stage: plant.Stage{WorkOrder: w.ID, Step: step.Name}, Span: plant.Span{Start: step.Ended, End: step.Ended}})
	}
	if len(earlier) == 0 || len(later) == 0 {
		return nil
	}
	for _, from := range earlier {
		route, _ := a.RouteOf(from)
		for _, to := range later {
			if to.Status != plant.Running && a.runsAhead(from, to, route) {
				return fmt.Errorf("starts before step %s has its parts ready", step.Name)
			}
		}
	}
	last := slices.MaxFunc(earlier, func(x, y plant.Lot) int { return x.Ready().Compare(y.Ready()) })
	first := slices.MinFunc(later, func(x, y plant.Lot) int { return Real(x).Start.Compare(Real(y).Start) })
	route, _ := a.RouteOf(last)
	if waited := Real(first).Start.Sub(last.Ready()) - Slop; waited.Minutes() > Given(route.MaxWaitMinutes, math.Inf(1)) && !hasBegun && !a.Admits("long_wait", w.ID) {
		return fmt.Errorf("waits too long after step %s", step.Name)
	}
	return nil
}

// mostBatches of one step are looked at, spread evenly.
const mostBatches = 500

func (a *Audit) runsAhead(from, to plant.Lot, route plant.Route) bool {
	wait := time.Duration(route.WaitMinutes*float64(time.Minute)) - 2*Slop
	making, taking := Running(from), Running(to)
	if route.Transfer == 0 || a.isLoad[from.ID] || a.isLoad[to.ID] || len(making) == 0 || len(taking) == 0 {
		return Real(to).Start.Before(from.Ready().Add(wait))
	}
	batches := math.Ceil(from.Quantity/route.Transfer - 1e-9)
	for n := 0.0; n < min(batches, mostBatches); n++ {
		batch := math.Floor(n * max(1, (batches-1)/(mostBatches-1)))
		done, _ := making.Take(time.Duration(min(1, (batch+1)*route.Transfer/from.Quantity)*float64(making.Length())) - Slop)
		_, rest := taking.Take(time.Duration(batch*route.Transfer/from.Quantity*float64(taking.Length())) + Slop)
		if len(done) > 0 && len(rest) > 0 && rest[0].Start.Before(done[len(done)-1].End.Add(wait)) {
			return true
		}
	}
	return false
}

// stepLoads: a step in an oven is in a load, which holds one family, fits, and lasts the longest time of what it holds.
func stepLoads(a *Audit) error {
	if !a.HasSteps {
		return nil
	}
	for _, lot := range a.Planned() {
		if m := a.machines[lot.Machine]; a.IsStep(lot) && m.Space > 0 && !m.Unlimited {
			return fmt.Errorf("lot %s is in an oven, and in no load", lot.ID)
		}
	}
	for _, load := range a.Schedule.Loads {
		oven, contents, space, minutes := a.machines[load.Machine], load.Steps(), 0.0, 0.0
		isListed := slices.ContainsFunc(a.OvenItems, func(row plant.OvenItem) bool { return row.Machine == oven.ID })
		for n := 0; n < len(contents) && load.Status != plant.Running; n++ {
			route, routed := a.RouteOf(contents[n])
			item := a.items[contents[n].Item]
			if !routed || a.FamilyOf(contents[n]) != a.FamilyOf(contents[0]) || isListed && !slices.Contains(a.OvenItems, plant.OvenItem{Machine: oven.ID, Item: item.ID}) {
				return fmt.Errorf("load %s holds %s, which does not suit it", load.ID, item.ID)
			}
			space += contents[n].Quantity * cmp.Or(item.Space, 1)
			minutes = max(minutes, cmp.Or(route.Minutes, route.MinutesPerUnit), item.MinMinutes)
		}
		spare := Real(contents[0]).Length().Minutes() - minutes
		switch setup := load.Changeover; {
		case load.Status == plant.Running:
		case space > oven.Space+Speck:
			return fmt.Errorf("load %s overfills its oven", load.ID)
		case spare < -Slop.Minutes() || load.Status == plant.Planned && spare > Slop.Minutes():
			return fmt.Errorf("load %s does not last the %g minutes of what it holds", load.ID, minutes)
		case setup != nil && (setup.Pauses != nil || setup.End.Sub(Real(contents[0]).Start).Abs() > Slop):
			return fmt.Errorf("load %s does not follow its changeover at once", load.ID)
		}
	}
	return nil
}

// inProgress has, by item, the units of its work orders with steps at each period's end before their output is there, added up.
func (a *Audit) inProgress() map[string]float64 {
	units := map[string]float64{}
	if a.Area.Finish == "early" {
		return units
	}
	entries := a.entriesByWorkOrder()
	for _, id := range slices.Sorted(maps.Keys(entries)) {
		lots := slices.DeleteFunc(slices.Clone(entries[id]), func(lot plant.Lot) bool { return lot.Blocked || !a.IsStep(lot) })
		if len(lots) == 0 {
			continue
		}
		start := Real(slices.MinFunc(lots, func(x, y plant.Lot) int { return Real(x).Start.Compare(Real(y).Start) })).Start
		last := slices.MaxFunc(lots, func(x, y plant.Lot) int { return x.Usable().Compare(y.Usable()) })
		if w := a.jobs[id]; w != nil && slices.ContainsFunc(w.Steps, func(step plant.Step) bool { return step.Passed > 0 }) {
			start = a.Now
		}
		for _, period := range a.Periods {
			if start.Before(period.End) && period.End.Before(last.Usable()) {
				units[last.Item] += lots[0].Of
			}
		}
	}
	return units
}

// UnitCost is the most that a unit of an item costs to make: on its dearest route, or on that of each step.
func (a *Audit) UnitCost(item string, routes []plant.Route) (cost float64) {
	for _, route := range routes {
		cost = max(cost, route.UnitCost)
	}
	for _, step := range a.Routings[item] {
		cost += slices.MaxFunc(step.Ways, func(x, y plant.Route) int { return cmp.Compare(x.UnitCost, y.UnitCost) }).UnitCost
	}
	return cost
}

// addWorkOrderCosts prices the late work orders, and what is bought although it could be made.
func (a *Audit) addWorkOrderCosts(costs map[string]float64) {
	routes := map[string][]plant.Route{}
	for _, route := range a.Routes {
		routes[route.Item] = append(routes[route.Item], route)
	}
	for _, line := range a.Schedule.LateOrders {
		w := a.jobs[line.Order]
		if !line.WorkOrder {
			continue
		}
		item, unitCost := a.items[w.Item], a.UnitCost(w.Item, routes[w.Item])
		perPeriod := Given(item.BacklogCost, max(1, unitCost, 100*HoldingCost(item, unitCost))) * float64(1+w.Priority) * w.Quantity
		days := cmp.Or(line.Expected, &a.Schedule.HorizonEnd).Sub(w.Due).Hours() / 24
		costs["delay"] += max(0, days) * Given(w.DelayCost, perPeriod*24/a.periodLength().Hours())
		costs["late"] += w.LateCost
	}
	for _, p := range a.Schedule.Purchases {
		if _, isBuyable := a.Buyable[p.Item]; isBuyable {
			costs["purchases"] += p.Quantity * *a.items[p.Item].Price
		}
	}
}
