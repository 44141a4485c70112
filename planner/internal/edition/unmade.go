package edition

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// outlook follows the demand that some schedules leave open, or that lies past their horizon, down to what must be bought.
// If that were not bought now, an order whose material comes after the horizon would wait for ever.
type outlook struct {
	owners map[string]*timeline.Floor
	needs  map[string]situation.Need
	later  map[string][]situation.Demand
	users  map[string][]plant.Component
	// starts has, by item, its lots with the times at which they must begin.
	starts map[string][]situation.Demand
}

// unmadeClaims is what the lots after the horizon will take of bought items. Each names the order that it is for, as its lot.
func unmadeClaims(floors []*timeline.Floor, schedules []*plant.Schedule, claims [][]plant.Claim) (unmade []plant.Claim) {
	if !slices.ContainsFunc(floors, (*timeline.Floor).Buys) {
		return nil
	}
	o := outlook{
		owners: map[string]*timeline.Floor{}, needs: map[string]situation.Need{}, later: map[string][]situation.Demand{},
		users: map[string][]plant.Component{}, starts: map[string][]situation.Demand{},
	}
	for n, f := range floors {
		later := f.DemandBeyond()
		for i, need := range f.Settled(claims[n], nil).Needs(schedules[n].Supply()) {
			item := f.Items[i].ID
			if f.IsBuffered() { // what waits for its test has had its components
				need.Stock += untestedRest(f, schedules[n], item)
			}
			o.owners[item] = f
			o.needs[item] = need
			o.later[item] = later[item]
		}
		for _, row := range f.Components {
			if len(f.Makers(row.Item)) > 0 {
				o.users[row.Component] = append(o.users[row.Component], row)
			}
		}
	}
	for _, f := range floors {
		for _, item := range f.Items {
			if item.LeadDays == nil {
				continue
			}
			for _, d := range o.drawn(item.ID) {
				unmade = append(unmade, plant.Claim{Lot: d.Order, Item: item.ID, Quantity: d.Quantity, Start: d.Due, Needed: d.Due})
			}
		}
	}
	return unmade
}

func untestedRest(f *timeline.Floor, s *plant.Schedule, item string) float64 {
	rest := f.Untested[item]
	for _, lot := range s.Lots {
		if lot.Item == item && !lot.Blocked {
			rest += lot.Output()
		}
	}
	for _, lot := range s.Supply() {
		if lot.Item == item && lot.Status != plant.Running {
			rest -= lot.Quantity
		}
	}
	return max(0, rest)
}

// drawn is what the lots after the horizon take of an item, with those of one day together.
func (o *outlook) drawn(item string) (draws []situation.Demand) {
	const most = 1e15
	for _, row := range o.users[item] {
		for _, lot := range o.lotsOf(row.Item) {
			lot.Quantity *= row.Quantity / o.owners[row.Item].YieldFrom(row)
			draws = append(draws, lot)
		}
	}
	slices.SortStableFunc(draws, func(a, b situation.Demand) int { return a.Due.Compare(b.Due) })
	var joined []situation.Demand
	for _, d := range draws {
		if last := len(joined) - 1; last >= 0 && joined[last].Due.Format(time.DateOnly) == d.Due.Format(time.DateOnly) {
			joined[last].Quantity = min(most, joined[last].Quantity+d.Quantity)
			joined[last].Order = cmp.Or(joined[last].Order, d.Order)
		} else {
			joined = append(joined, d)
		}
	}
	return joined
}

func (o *outlook) lotsOf(item string) []situation.Demand {
	if lots, known := o.starts[item]; known {
		return lots
	}
	f := o.owners[item]
	lots := f.LotsBeyond(f.Item(item), o.needs[item], slices.Concat(o.later[item], o.drawn(item)))
	for n, lot := range lots {
		lots[n].Due = f.StartBeyond(item, lot.Quantity, lot.Due)
	}
	o.starts[item] = lots
	return lots
}

// latePurchases tells of each order past the horizon whose material can no longer come in time.
func (e *Edition) latePurchases(unmade []plant.Claim, purchases []plant.Purchase) (problems []plant.Problem) {
	beyond, first := map[string]bool{}, map[string]plant.Purchase{}
	for _, o := range e.Orders {
		beyond[o.Order] = o.Due.After(e.Horizon.End)
	}
	for _, p := range slices.Backward(purchases) {
		first[p.Item] = p
	}
	for _, c := range unmade {
		p, buys := first[c.Item]
		if buys && (beyond[c.Lot] || len(e.Linked) > 0 && c.Needed.After(e.Horizon.End)) && c.Lot != "" && p.Due.After(c.Needed) {
			delete(first, c.Item)
			problems = append(problems, plant.Problem{Kind: "late_purchase", Item: c.Item, Message: fmt.Sprintf(
				"order %s is due after the horizon and needs %s on %s, but a purchase cannot come before %s", c.Lot, c.Item, e.Clock(c.Needed), e.Clock(p.Due))})
		}
	}
	return problems
}
