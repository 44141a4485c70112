package burnin

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lotwise/lotwise/planner/burnin"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// area states a floor as a burn-in problem.
type area struct {
	*timeline.Floor
	// whole is the floor with its overtime, which only the shop plans.
	whole     *timeline.Floor
	ranking   choice.Ranking
	problem   burnin.Problem
	ovens     []*timeline.Machine
	slots     [][]plant.Span     // by oven and period; empty where it cannot run
	frozen    map[string]float64 // what the frozen loads will take, by item
	lastFills atomic.Pointer[ovenFills]
	arrivals  [][]float64 // what the kept lots add to the buffer, by item and period
}

func newArea(f *timeline.Floor, ranking choice.Ranking) *area {
	a := &area{Floor: f.InRegularTime(), whole: f, ranking: ranking, frozen: map[string]float64{}}
	f = a.Floor
	a.problem = burnin.Problem{Periods: len(f.Periods), Weights: ranking.Weights, ChangeCost: choice.ChangeCost(f.Situation)}
	for k, routes := range f.RoutesByMachine() {
		m := f.Machine(f.Machines[k].ID)
		a.addMachine(m, routes)
		if f.IsOven(m.ID) {
			a.addOven(m)
		}
	}
	if f.Area.Buffer != nil {
		a.problem.Buffer = slices.Repeat([]float64{math.Floor(*f.Area.Buffer)}, len(f.Periods))
	}
	for i, arrivals := range a.outputOf(f.Kept.Lots) {
		a.arrivals = append(a.arrivals, a.stillToArrive(f.Items[i].ID, arrivals))
	}
	for _, content := range f.Kept.Contents() {
		if content.Status == plant.Frozen {
			a.frozen[content.Item] += content.Quantity
		}
	}
	for i, need := range f.GoodNeeds(f.Kept.Contents()) {
		a.addItem(i, need)
	}
	a.reserveFrozenLoads()
	a.problem.Pins = a.modelWork(a.pinnedWork())
	if a.problem.ChangeCost > 0 {
		a.problem.Published = a.modelWork(f.Open)
	}
	return a
}

func (a *area) addMachine(m *timeline.Machine, routes []plant.Route) {
	var machine burnin.Machine
	machine.Capacity, _ = a.Capacity(m, routes)
	for _, route := range routes {
		i, _ := a.ItemIndex(route.Item)
		setup := a.Rules.Setups.Between(m.ID, "", route.Item)
		machine.Routes = append(machine.Routes, burnin.Route{
			Item:      i,
			UnitTime:  route.MinutesPerUnit / a.Yield(route.Item, m.ID), // the model counts good units
			SetupTime: setup.Minutes,
			SetupCost: setup.Cost,
			MinLot:    max(a.MinLot(route), 1),
		})
	}
	a.problem.Machines = append(a.problem.Machines, machine)
}

func (a *area) addOven(m *timeline.Machine) {
	oven := burnin.Oven{Cost: m.LoadCost, Space: make([]float64, len(a.Periods))}
	slots := a.Slots(m)
	for t, slot := range slots {
		if !slot.End.IsZero() {
			oven.Space[t] = m.Space
		}
	}
	for i, item := range a.Items {
		if !a.Accepts(m.ID, item.ID) {
			oven.Refuses = append(oven.Refuses, i)
		}
	}
	a.ovens = append(a.ovens, m)
	a.slots = append(a.slots, slots)
	a.problem.Ovens = append(a.problem.Ovens, oven)
}

// ovensFor lists those that accept an item and have the space for one.
func (a *area) ovensFor(item string) (ovens []int) {
	for f, oven := range a.ovens {
		if a.Accepts(oven.ID, item) && oven.Space >= a.Space(item) {
			ovens = append(ovens, f)
		}
	}
	return ovens
}

// outputOf is what some lots put into the buffer, by item and period. What is bought or received has been tested, and never goes there.
func (a *area) outputOf(lots []plant.Lot) [][]float64 {
	output := make([][]float64, len(a.Items))
	for i := range output {
		output[i] = make([]float64, len(a.Periods))
	}
	for _, lot := range lots {
		i, known := a.ItemIndex(lot.Item)
		if t := a.PeriodEnding(lot.Usable()); known && !lot.Blocked && t < len(a.Periods) {
			output[i][t] += lot.Output()
		}
	}
	return output
}

// stillToArrive is the kept lots' output by period. A buffer below zero means that
// an oven took goods before their lot was reported, so those do not come again.
func (a *area) stillToArrive(item string, arrivals []float64) []float64 {
	taken := max(0, -a.Untested[item])
	for t, quantity := range arrivals {
		arrivals[t] = max(0, quantity-taken)
		taken = max(0, taken-quantity)
	}
	return arrivals
}

// addItem takes the need for tested units, whose supply is the kept loads.
func (a *area) addItem(i int, need situation.Need) {
	from := a.Items[i]
	item := burnin.Item{
		Holding:  situation.Prices(from, 0).Holding,
		Space:    a.Space(from.ID),
		Multiple: math.Ceil(from.LotMultiple),
		Untested: max(0, a.Untested[from.ID]),
		Demand:   make([]float64, len(a.Periods)),
	}
	for _, quantity := range a.arrivals[i] {
		item.Receipts = append(item.Receipts, math.Floor(quantity+situation.Crumb))
	}
	ovens := a.ovensFor(from.ID)
	done := make([]time.Time, len(a.Periods)) // when the loads up to each period have ended
	for t := range done {
		done[t] = done[max(0, t-1)]
		for _, f := range ovens {
			done[t] = situation.Latest(done[t], a.slots[f][t].End)
		}
	}
	uncovered := a.uncovered(from.ID, need, ovens)
	for _, demand := range uncovered {
		t := a.PeriodEnding(demand.Due)
		for t > 0 && demand.Due.Before(done[t]) { // an unattended load may run through several periods
			t--
		}
		item.Demand[t] += demand.Quantity
		item.Priority = max(item.Priority, demand.Urgency(situation.Prices(from, 0)))
	}
	item.Demand[len(a.Periods)-1] += max(0, from.SafetyStock-need.Balance()-situation.Total(uncovered))
	due, covered := 0.0, 0.0
	for t, quantity := range item.Demand {
		due += quantity
		item.Demand[t] = max(0, math.Ceil(due-situation.Crumb)-covered)
		covered += item.Demand[t]
	}
	a.problem.Items = append(a.problem.Items, item)
}

// uncovered is what new loads must meet. Those of the first period can hold only what waits in the buffer
// and is not kept for a frozen load. If that is too little, work under way is as soon as new work can be.
func (a *area) uncovered(item string, need situation.Need, ovens []int) []situation.Demand {
	free := a.Untested[item] - a.frozen[item]
	atOnce, later := need.Uncovered(a.soonestLoad(0, ovens)), need.Uncovered(a.soonestLoad(1, ovens))
	if free > 0 && free >= situation.Total(atOnce)-situation.Total(later) {
		return atOnce
	}
	return later
}

// soonestLoad is when the first new load from a period on could end.
func (a *area) soonestLoad(first int, ovens []int) time.Time {
	soonest := plant.Forever
	for _, f := range ovens {
		for t, slot := range a.slots[f] {
			if !slot.End.IsZero() && t >= first {
				soonest = situation.Earliest(soonest, slot.End)
				break
			}
		}
	}
	return soonest
}

// reserveFrozenLoads sets their units aside: those in the buffer first, and then those that arrive soonest.
func (a *area) reserveFrozenLoads() {
	for _, content := range a.Kept.Contents() {
		i, known := a.ItemIndex(content.Item)
		if !known || content.Status != plant.Frozen {
			continue
		}
		item := &a.problem.Items[i]
		reserved := min(content.Quantity, item.Untested)
		item.Untested -= reserved
		loadedIn := a.PeriodAt(situation.Actual(content).Start)
		for t := range item.Receipts {
			taken := min(content.Quantity-reserved, item.Receipts[t])
			item.Receipts[t] -= taken
			reserved += taken
			if t < loadedIn && a.problem.Buffer != nil {
				a.problem.Buffer[t] = max(0, a.problem.Buffer[t]-reserved)
			}
		}
	}
}

func (a *area) pinnedWork() (w situation.Work) {
	for _, pin := range a.LotPins {
		w.Lots = append(w.Lots, pin.Lot)
	}
	for _, pin := range a.LoadPins {
		w.Loads = append(w.Loads, plant.Load{Machine: pin.Machine, Span: pin.Span, Contents: []plant.Content{{Item: pin.Item, Quantity: pin.Quantity}}})
	}
	return w
}

func (a *area) modelWork(w situation.Work) burnin.Work {
	return burnin.Work{Lots: a.modelLots(w.Lots, a.MachineIndex), Loads: a.modelLots(w.Contents(), a.ovenIndex)}
}

func (a *area) ovenIndex(id string) (index int, known bool) {
	index = slices.Index(a.ovens, a.Machine(id))
	return index, index >= 0
}

// modelLots joins the parts of a lot, and leaves out what no longer has a place.
func (a *area) modelLots(timed []plant.Lot, placeOf func(machine string) (int, bool)) (lots []burnin.Lot) {
	index := map[burnin.Lot]int{}
	for _, lot := range timed {
		item, knownItem := a.ItemIndex(lot.Item)
		place, knownPlace := placeOf(lot.Machine)
		cell, quantity := burnin.Lot{Item: item, Place: place, Period: a.PeriodAt(lot.Start)}, math.Round(cmp.Or(lot.Good, lot.Quantity))
		if !knownItem || !knownPlace || cell.Period == len(a.Periods) || quantity < 1 {
			continue
		}
		if _, seen := index[cell]; !seen {
			index[cell] = len(lots)
			lots = append(lots, cell)
		}
		lots[index[cell]].Quantity += quantity
	}
	return lots
}
