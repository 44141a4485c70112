package floor

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// Setup is a plant with its settings, on one floor.
type Setup struct {
	Folder string
	Seed   uint64
	// The first LearningWeeks of all Weeks are not counted.
	Weeks, LearningWeeks int
	// A floor that Obeys does just what its tables say. It still gets its rush orders.
	Obeys  bool
	Adjust func(*plant.Area)
}

// Result is what came of the weeks that count.
type Result struct {
	// OnTime has each order and work order that was due in them.
	OnTime map[string]bool
	// Changes counts, from each version to the next, the lots and loads that go or get another quantity, machine or place in its sequence.
	// NearChanges counts those of them that were to start within nearDays.
	Changes, NearChanges, Plans int
	// Cost is that of the changeovers, the loads, and the stock at each midnight.
	Cost    float64
	Chances []Chance
}

// Chance is what a nightly plan has given an order that was due within two days.
type Chance struct {
	Order string
	Given float64
}

// run is a floor with what the daemon, a buyer and a dispatcher do for it.
type run struct {
	*shop
	Result
	state     plant.State
	published []*plant.Schedule
	sent      int
	hasNews   bool
	counts    bool
	coming    []sale
	open      []sale
	ordered   []plant.Receipt
	bought    map[string]bool
}

// Run plans each night, and whenever what has happened in the last quarter of an hour calls for it.
func Run(ctx context.Context, setup Setup) (Result, error) {
	r, monday, err := newRun(setup)
	if err != nil {
		return Result{}, err
	}
	from, end := monday.AddDate(0, 0, 7*setup.LearningWeeks), monday.AddDate(0, 0, 7*setup.Weeks)
	for ; r.now.Before(end) && err == nil; r.advance() {
		if !r.counts && !r.now.Before(from) {
			r.counts, r.setups = true, 0
		}
		r.trade()
		switch clock := r.now.Format("15:04"); {
		case clock == "02:30" || r.published == nil:
			err = r.plan(ctx, true)
		case r.hasNews && r.now.Minute()%15 == 0:
			err = r.plan(ctx, false)
		}
		if r.now.Hour()+r.now.Minute() == 0 {
			r.payHolding()
		}
	}
	r.Cost += r.setups
	return r.Result, err
}

// newRun leaves out the work orders that are under way as the example begins, whose parts the floor does not have.
func newRun(setup Setup) (r *run, monday time.Time, err error) {
	loaded, err := table.Load(setup.Folder)
	if err != nil {
		return nil, monday, err
	}
	start := loaded.AsOf.Start(loaded.Zone).In(loaded.Zone)
	monday = time.Date(start.Year(), start.Month(), start.Day(), 0, 0, 0, 0, loaded.Zone)
	r = &run{state: plant.State{}, bought: map[string]bool{}, Result: Result{OnTime: map[string]bool{}}}
	events, underWay := loaded.Events(monday), map[string]bool{}
	for _, e := range events {
		if o, isOperation := e.Record.(*plant.Operation); isOperation {
			underWay[o.WorkOrder] = true
		}
	}
	for _, e := range events {
		switch record := e.Record.(type) {
		case *plant.Area:
			setup.Adjust(record)
		case *plant.Operation:
			continue
		case *plant.WorkOrder:
			if underWay[record.ID] {
				continue
			}
		}
		r.state.Apply(e.Entry())
	}
	records, err := r.state.Records()
	if err != nil {
		return nil, monday, err
	}
	r.shop = newShop(records, start, monday.AddDate(0, 0, 7*setup.Weeks), setup.Seed, setup.Obeys)
	r.report = r.send
	r.coming, r.ordered = sales(records, monday, setup.Weeks+2, setup.Seed), slices.Clone(records.Receipts)
	for _, o := range records.Orders {
		r.open = append(r.open, sale{due: o.Due.End(loaded.Zone), id: o.ID, item: o.Item, quantity: o.Quantity})
	}
	return r, monday, nil
}

func (r *run) send(record any) {
	r.sent++
	r.state.Apply((&plant.Event{Source: "floor", ID: fmt.Sprint(r.sent), Time: r.now, Record: record}).Entry())
	r.hasNews = true
}

// trade takes new orders, buys what the plan says, books deliveries, and ships each order once it is due and all there.
func (r *run) trade() {
	r.coming = slices.DeleteFunc(r.coming, func(s sale) bool {
		if !s.known.After(r.now) {
			r.send(s.record)
			r.open = append(r.open, s)
			slices.SortStableFunc(r.open, func(a, b sale) int { return a.due.Compare(b.due) })
		}
		return !s.known.After(r.now)
	})
	for _, schedule := range r.published {
		for _, p := range schedule.Purchases {
			if !p.OrderBy.After(r.now.Add(tick)) && !r.bought[p.ID] {
				r.bought[p.ID] = true
				r.ordered = append(r.ordered, plant.Receipt{ID: p.ID, Item: p.Item, Quantity: p.Quantity, Due: plant.Moment(p.Due.Format(time.RFC3339))})
				r.send(new(r.ordered[len(r.ordered)-1]))
			}
		}
	}
	r.ordered = slices.DeleteFunc(r.ordered, func(receipt plant.Receipt) bool {
		isDue := receipt.Due.Start(r.now.Location()).Before(r.now.Add(tick))
		if isDue {
			r.stock[shelf{item: receipt.Item}] += receipt.Quantity
			r.send(&plant.StockMovement{Item: receipt.Item, Quantity: receipt.Quantity, Receipt: receipt.ID})
		}
		return isDue
	})
	r.open = slices.DeleteFunc(r.open, r.settle)
}

// settle reports whether an order or a work order is over. It is on time if that is as it falls due.
func (r *run) settle(s sale) bool {
	if s.due.After(r.now) {
		return false
	}
	isThere := !r.ended[s.id].IsZero() && !slices.ContainsFunc(r.machines, func(m *machine) bool {
		return slices.ContainsFunc(slices.Concat(m.queue, m.running), func(j *job) bool { return j.contents[0].WorkOrder == s.id })
	})
	if s.item != "" {
		r.resting = slices.DeleteFunc(r.resting, func(d delivery) bool { // what has ended in the last tick
			isReady := d.shelf == shelf{item: s.item} && !d.at.After(r.now)
			if isReady {
				r.stock[d.shelf] += d.quantity
			}
			return isReady
		})
		isThere = r.stock[shelf{item: s.item}] >= s.quantity
	}
	if _, isJudged := r.OnTime[s.id]; !isJudged && r.counts && r.now.Sub(s.due) < tick {
		r.OnTime[s.id] = isThere
	}
	if isThere && s.item != "" {
		r.stock[shelf{item: s.item}] -= s.quantity
		r.send(&plant.Shipment{Order: s.id, Item: s.item, Quantity: s.quantity})
	} else if isThere {
		r.send(&plant.WorkOrderClosed{WorkOrder: s.id})
	}
	return isThere
}

func (r *run) payHolding() {
	for _, item := range r.Items {
		if r.counts {
			r.Cost += r.stock[shelf{item: item.ID}] * *cmp.Or(item.HoldingCost, new(0.01))
		}
	}
}

func (r *run) plan(ctx context.Context, isNightly bool) error {
	r.hasNews = false
	records, err := r.state.Records()
	if err != nil {
		return err
	}
	snapshots, err := records.Snapshots("floor", records.Areas[0].ID, r.now)
	if err != nil {
		return err
	}
	isWanted, scope := isNightly, plant.Repair
	for n, s := range snapshots[:len(r.published)] {
		s.Previous = r.published[n]
		if !isNightly && s.Disruption() != "" {
			isWanted = true
			if own := s.TriggerScope(); scope != "" && own != plant.Repair {
				scope = own
			}
		}
	}
	if !isWanted {
		return nil
	}
	for n := 0; n < len(snapshots) && !isNightly; n++ {
		snapshots[n].Options.Scope = scope
	}
	schedules, err := planner.PlanLinked(ctx, snapshots, nil)
	if err == nil {
		err = planner.CheckLinked(snapshots, schedules)
	}
	if err != nil {
		return fmt.Errorf("the plan of %s: %w", r.now.Format(time.DateTime), err)
	}
	before, near := r.places(plant.Forever), r.places(r.now.Add(nearDays*day))
	r.published = schedules
	r.publish(schedules)
	for _, schedule := range schedules {
		for _, entry := range schedule.Issues() {
			r.state.Apply(entry)
		}
	}
	if r.counts {
		r.Plans++
		r.Changes += changes(before, r.places(plant.Forever))
		r.NearChanges += changes(near, r.places(plant.Forever))
	}
	if r.counts && isNightly {
		r.noteChances()
	}
	return nil
}

func (r *run) noteChances() {
	note := func(order string, due time.Time, chance *float64) {
		if chance != nil && due.After(r.now) && due.Before(r.now.Add(2*day)) {
			r.Chances = append(r.Chances, Chance{Order: order, Given: *chance})
		}
	}
	for _, schedule := range r.published {
		for _, p := range schedule.Orders {
			note(p.Order, p.Due, p.Chance)
		}
		for _, w := range schedule.WorkOrders {
			note(w.ID, w.Due, w.Chance)
		}
	}
}

// place is where a lot that has not started stands in the plan. Each order in a load is a lot.
type place struct {
	id, machine string
	quantity    float64
}

const nearDays = 3

// places has the jobs that start before a time.
func (r *run) places(before time.Time) (all []place) {
	for _, m := range r.machines {
		for _, j := range m.queue {
			if !j.run().Start.Before(before) {
				break
			}
			first := len(all)
			for _, c := range j.contents {
				own := place{id: j.ID, machine: m.ID, quantity: c.Quantity}
				if j.isLoad {
					own.id = c.Order + plant.StepID(c.WorkOrder, c.Step)
				}
				all = append(all, own)
			}
			slices.SortFunc(all[first:], func(a, b place) int { return cmp.Compare(a.id, b.id) }) // a load has no order within it
		}
	}
	return all
}

// changes counts the jobs that are not among the most that have stayed as they were, and in their order.
func changes(before, after []place) int {
	longest := make([]int, len(after)+1)
	for _, was := range before {
		diagonal := 0
		for n, is := range after {
			kept := max(longest[n], longest[n+1])
			if is == was {
				kept = diagonal + 1
			}
			diagonal, longest[n+1] = longest[n+1], kept
		}
	}
	return len(before) - longest[len(after)]
}
