package edition

import (
	"context"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/chance"
	"github.com/lotwise/lotwise/planner/internal/explain"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/statement"
	"github.com/lotwise/lotwise/plant"
)

// A promise is a repair in which the enquiry is made too, as soon as that delays no order. What is then free says when it is ready.

// enquiry is a quantity of an item of an area. It has an Order only if it must be loaded under a name.
type enquiry struct {
	plant.OpenOrder
	area int
}

// enquiryID is no order's, since an id has no control characters.
const enquiryID = "\x01enquiry"

// mostPeriods is the longest horizon that an area may have.
const mostPeriods = 400

// Promise looks ever further ahead, for as long as that may give a date.
func Promise(ctx context.Context, snapshots []*plant.Snapshot, planners []areas.Planner, area int, item string, quantity float64) (plant.Promise, error) {
	const growth = 3
	for factor := 1; ; factor *= growth {
		ahead, isLongest := make([]*plant.Snapshot, len(snapshots)), true
		for n, s := range snapshots {
			ahead[n] = new(*s)
			ahead[n].Area.Horizon = min(mostPeriods, factor*s.Area.Horizon)
			isLongest = isLongest && ahead[n].Area.Horizon == mostPeriods
		}
		asked := enter(ahead[area], planners[area], plant.OpenOrder{Item: item, Quantity: quantity})
		g := NewGroup(ahead, planners)
		g.enquiry = &enquiry{OpenOrder: asked, area: area}
		schedules, err := g.Repair(ctx)
		if err != nil {
			return plant.Promise{}, err
		}
		var all []explain.Area
		for n, e := range g.Editions {
			all = append(all, explain.Area{Floor: e.Floor, Schedule: schedules[n], Adviser: e.model})
		}
		promise, pegging := explain.Promise(all, area, asked)
		if e := g.Editions[area]; !promise.Ready.IsZero() && (e.HasSteps || e.InLoads) {
			if kept := rehearse(ctx, snapshots, planners, area, promise); kept.After(promise.Ready) {
				promise.Ready = kept
				promise.Reason += "; as an order it joins other work, which takes until " + e.Clock(kept)
			}
			pegging.Due = promise.Ready
			if last := len(promise.Parts) - 1; last >= 0 {
				promise.Parts[last].Ready = promise.Ready
			}
		}
		if !promise.Ready.IsZero() {
			schedules[area].Orders = slices.DeleteFunc(schedules[area].Orders, func(p plant.Pegging) bool { return p.Order == enquiryID })
			chance.Judge(g.judged(schedules), quickOdds, &pegging)
			promise.Odds = pegging.Odds
		}
		if !promise.Ready.IsZero() || isLongest || ctx.Err() != nil || len(g.Editions[area].Makers(item)) == 0 {
			return promise, nil //nolint:nilerr // out of time, the answer is that no date was found
		}
	}
}

// rehearse enters a promise as an order, and returns the first date that a repair keeps. Among steps and loads an order may join
// other work and end later with it, where the enquiry was made by itself.
func rehearse(ctx context.Context, snapshots []*plant.Snapshot, planners []areas.Planner, area int, promise plant.Promise) time.Time {
	const mostTries, laterShare = 4, 4
	order := plant.OpenOrder{Order: enquiryID, Item: promise.Item, Quantity: promise.Quantity, Due: promise.Ready}
	for range mostTries {
		entered := slices.Clone(snapshots)
		entered[area] = new(*snapshots[area])
		insertOrder(entered[area], order)
		g := NewGroup(entered, planners)
		if !g.CanRepair() || order.Due.After(g.Editions[area].Horizon.End) {
			break
		}
		schedules, err := g.Repair(ctx)
		if err != nil || ctx.Err() != nil || !g.Worsens(schedules) {
			break
		}
		n := slices.IndexFunc(schedules[area].Orders, func(p plant.Pegging) bool { return p.Order == enquiryID })
		if expected := schedules[area].Orders[n].Expected; expected != nil && expected.After(order.Due) {
			order.Due = *expected
		} else {
			order.Due = order.Due.Add(order.Due.Sub(entered[area].Now) / laterShare)
		}
		order.Due = order.Due.Add(time.Minute - 1).Truncate(time.Minute)
	}
	return order.Due
}

func insertOrder(s *plant.Snapshot, order plant.OpenOrder) {
	place := slices.IndexFunc(append(slices.Clip(s.Orders), plant.OpenOrder{Due: plant.Forever}), func(o plant.OpenOrder) bool { return o.Due.After(order.Due) })
	s.Orders = slices.Insert(slices.Clone(s.Orders), place, order)
}

// enter adds what the shop cannot make without: an order where loads name those, and a work order where there are steps.
func enter(s *plant.Snapshot, planner areas.Planner, asked plant.OpenOrder) plant.OpenOrder {
	item := s.Items[slices.IndexFunc(s.Items, func(item plant.Item) bool { return item.ID == asked.Item })]
	periods, lack := s.Periods(), asked.Quantity-s.UndatedStock(item.ID)
	for _, o := range s.Orders {
		if o.Item == item.ID {
			lack += o.Quantity
		}
	}
	if len(s.Linked) > 0 || slices.ContainsFunc(s.Components, func(row plant.Component) bool { return row.Component == item.ID }) {
		lack = asked.Quantity // lots may take its stock
	}
	switch {
	case item.LeadDays != nil:
	case planner.InLoads:
		asked.Order, asked.Due = enquiryID, periods[len(periods)-1].End
		insertOrder(s, asked)
	case s.HasSteps && lack > 0:
		w := s.Propose(item, situation.InMultiples(max(item.MinLot, min(asked.Quantity, lack)), item.Multiple()))
		if len(w.Steps[0].Ways) > 0 {
			w.ID, w.Root, w.Firm, w.Due, w.DelayCost = "the enquiry", "the enquiry", true, s.Now, new(1.0)
			s.WorkOrders = append(slices.Clip(s.WorkOrders), w)
		}
	}
	return asked
}

// enquire has the shop make the enquiry, if there is one and it is no work order.
func (j *joint) enquire(stated *statement.Plant, solver *shop.Solver) {
	if asked := j.enquiry; asked != nil && !j.Editions[asked.area].HasSteps && solver.IsValid() {
		if item, isOwn := stated.Holder(asked.area, asked.OpenOrder); isOwn || asked.Order == "" {
			solver.Enquire(item, asked.Quantity)
		}
	}
}
