package explain

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

const mostDeliveries = 3

// Promise reads from some schedules when an enquiry can have its goods. Its Order is empty unless it is among the orders, as it must be where loads
// name those. The pegging says which lots it rests on.
func Promise(all []Area, own int, enquiry plant.OpenOrder) (plant.Promise, plant.Pegging) {
	a, item := all[own], all[own].Item(enquiry.Item)
	promise := plant.Promise{Item: item.ID, Quantity: enquiry.Quantity, Unit: item.Unit, Parts: []plant.Delivery{}}
	pegging, missing := plant.Pegging{Item: item.ID, Quantity: enquiry.Quantity}, enquiry.Quantity
	var last supply
	for _, goods := range unpromised(all, own, enquiry) {
		quantity := min(missing, goods.Quantity)
		if quantity <= situation.Crumb {
			continue
		}
		missing -= quantity
		last = goods
		promise.Parts = append(promise.Parts, plant.Delivery{Quantity: quantity, Ready: situation.Latest(goods.Ready, a.Now).Add(time.Minute - 1).Truncate(time.Minute).In(a.Zone)})
		if goods.Lot != "" {
			pegging.Lots = append(pegging.Lots, plant.Share{Lot: goods.Lot, Quantity: quantity})
		}
	}
	promise.Parts = deliveries(promise.Parts, item.Whole(), missing <= situation.Crumb)
	if missing > situation.Crumb {
		promise.Reason = fmt.Sprintf("%.6g of it cannot be made by %s", missing, a.Clock(a.Horizon.End))
		if obstacle := a.Unmakeable[item.ID] + a.Adviser.Obstacle(item.ID); obstacle != "" {
			promise.Reason = obstacle
		}
		return promise, pegging
	}
	promise.Ready = promise.Parts[len(promise.Parts)-1].Ready
	promise.Reason = newHolders(all).reason(a, item.ID, last, 0)
	if len(promise.Parts) == 1 {
		promise.Parts = []plant.Delivery{}
	}
	pegging.Due = promise.Ready
	pegging.Expected = &promise.Ready
	return promise, pegging
}

// unpromised is the goods that no order and no lot needs, in order of time.
func unpromised(all []Area, own int, enquiry plant.OpenOrder) (free []supply) {
	a := all[own]
	goods := a.GoodsOf(a.Schedule)[enquiry.Item]
	switch {
	case enquiry.Order != "":
		left, _ := shareOut(all)
		n := slices.IndexFunc(a.Schedule.Orders, func(p plant.Pegging) bool { return p.Order == enquiry.Order })
		free = append(left[enquiry.Item], pegged(a.Schedule.Orders[n], goods)...)
	case a.CanExpire(a.Item(enquiry.Item)) || a.HasTies(): // goods cannot stand in for each other
		left, _ := shareOut(all)
		free = left[enquiry.Item]
	default:
		free = a.spare(enquiry.Item, goods, drawsOf(all)[enquiry.Item])
	}
	if days, isBuyable := a.Buyable[enquiry.Item]; isBuyable || a.IsBought(enquiry.Item) {
		bought := situation.Supply{Ready: a.Now.Add(situation.Minutes(days * 24 * 60)), Quantity: enquiry.Quantity}
		if !isBuyable {
			bought.Ready = a.FirstDelivery(enquiry.Item)
		}
		free = append(free, supply{Supply: bought, Arrival: &plant.Arrival{}})
	}
	slices.SortStableFunc(free, func(x, y supply) int { return x.Ready.Compare(y.Ready) })
	return keeping(free, enquiry.Quantity)
}

// keeping drops the goods that would have expired by the time that all of a quantity is there.
func keeping(free []supply, quantity float64) []supply {
	for n, sum := 0, 0.0; n < len(free); n++ {
		if sum += free[n].Quantity; sum < quantity-situation.Crumb {
			continue
		}
		ready := free[n].Ready
		if fresh := slices.DeleteFunc(slices.Clone(free), func(s supply) bool { return !s.KeepsUntil(ready) }); len(fresh) < len(free) {
			return keeping(fresh, quantity)
		}
		break
	}
	return free
}

// pegged is an order's shares as goods.
func pegged(p plant.Pegging, goods []supply) []supply {
	own := []supply{{Supply: situation.Supply{Quantity: p.Stock}}}
	for _, arrival := range p.Arrivals {
		own = append(own, supply{Supply: situation.Supply{Ready: arrival.Ready, Quantity: arrival.Quantity}, Arrival: &arrival})
	}
	for _, share := range p.Lots {
		part := goods[slices.IndexFunc(goods, func(s supply) bool { return s.Lot == share.Lot })]
		part.Quantity = share.Quantity
		own = append(own, part)
	}
	return own
}

// spare lets each order and each draw take the last goods that are in time for it, so that stock is free wherever it is made again.
func (a Area) spare(item string, goods []supply, draws []draw) []supply {
	for _, o := range a.Orders {
		if o.Item == item && o.Refused == "" && !o.Due.After(a.Horizon.End) {
			draws = append(draws, draw{Draw: &plant.Draw{Quantity: o.Quantity}, needed: o.Due})
		}
	}
	for _, d := range draws {
		missing, inTime := d.Quantity, 0
		for inTime < len(goods) && !goods[inTime].Ready.After(situation.Latest(d.needed, a.Now)) {
			inTime++
		}
		take := func(from *supply) {
			taken := min(missing, from.Quantity)
			from.Quantity -= taken
			missing -= taken
		}
		for n := inTime - 1; n >= 0 && missing > 0; n-- {
			take(&goods[n])
		}
		for n := inTime; n < len(goods) && missing > 0; n++ {
			take(&goods[n])
		}
	}
	return goods
}

// deliveries joins what comes on one day, and then the nearest ones until few are left. If it is not all, the parts are only what can be had.
func deliveries(parts []plant.Delivery, isWhole, isAll bool) []plant.Delivery {
	for len(parts) > 1 {
		nearest := 1
		apart := func(n int) time.Duration { return parts[n].Ready.Sub(parts[n-1].Ready) }
		for n := range parts[1:] {
			if apart(n+1) < apart(nearest) {
				nearest = n + 1
			}
		}
		if len(parts) <= mostDeliveries && apart(nearest) > 8*time.Hour {
			break
		}
		parts[nearest].Quantity += parts[nearest-1].Quantity
		parts = slices.Delete(parts, nearest-1, nearest)
	}
	carried := 0.0
	for n := range parts {
		quantity := situation.Tidy(parts[n].Quantity + carried)
		if parts[n].Quantity = quantity; isWhole && (n+1 < len(parts) || !isAll) {
			parts[n].Quantity = math.Floor(quantity + situation.Crumb)
		}
		carried = quantity - parts[n].Quantity
	}
	return slices.DeleteFunc(parts, func(part plant.Delivery) bool { return part.Quantity <= 0 })
}

// holders follows a date back to what holds it.
type holders struct {
	owners map[string]Area
	// work has each lot, and each item of each load with the load's components.
	work map[[2]string]plant.Lot
	// reasons are by area.
	reasons func() map[string]*reasons
}

func newHolders(all []Area) holders {
	h := holders{owners: map[string]Area{}, work: map[[2]string]plant.Lot{}}
	h.reasons = func() map[string]*reasons {
		byArea := map[string]*reasons{}
		for _, r := range newReasons(all, nil) {
			byArea[r.Area.ID] = r
		}
		return byArea
	}
	for _, a := range all {
		for _, item := range a.Items {
			h.owners[item.ID] = a
		}
		for _, lot := range a.Schedule.Lots {
			h.work[[2]string{lot.ID, lot.Item}] = lot
		}
		for _, load := range a.Schedule.Loads {
			for _, lot := range load.Lots() {
				lot.Components = load.Components
				h.work[[2]string{lot.ID, lot.Item}] = lot
			}
		}
	}
	return h
}

func (h holders) reason(a Area, item string, last supply, depth int) string {
	switch {
	case last.Arrival != nil && last.Arrival.Receipt != "":
		return fmt.Sprintf("%s comes with %s on %s", item, last.Arrival.Receipt, a.Clock(last.Ready))
	case last.Arrival != nil && last.Arrival.Lot == "":
		return fmt.Sprintf("%s must be bought, and cannot come before %s", item, a.Clock(last.Ready))
	case last.Arrival != nil && last.Ready.After(a.Now):
		return fmt.Sprintf("%s must rest until %s", item, a.Clock(last.Ready))
	case last.Lot == "":
		return item + " is in stock, and no order needs that before it is made again"
	}
	lot := h.work[[2]string{last.Lot, item}]
	first := lot
	for _, step := range h.work {
		if lot.WorkOrder != "" && step.WorkOrder == lot.WorkOrder && step.Start.Before(first.Start) {
			first = step
		}
	}
	const mostLevels = 20
	if part, awaited := h.awaited(a, first); part != "" && depth < mostLevels {
		return fmt.Sprintf("%s waits for %s: %s", item, part, h.reason(h.owners[part], part, awaited, depth+1))
	}
	if lot.WorkOrder != "" && a.HasSteps {
		_, why := h.reasons()[a.Area.ID].holdUp(lot.WorkOrder)
		return fmt.Sprintf("%s takes until %s to pass its steps: %s", item, a.Clock(lot.Usable()), why)
	}
	text := fmt.Sprintf("%s works %s on its last %.6g of %s, until %s", lot.Machine, situation.Hours(timeline.Worked(lot).Length()), lot.Quantity, item, a.Clock(lot.Ready()))
	if before := a.Machine(lot.Machine).Regular.Within(plant.Span{Start: a.Now, End: situation.Begins(lot)}); before.Length() > time.Minute {
		text += fmt.Sprintf(", and has no time for that before %s", a.Clock(situation.Begins(lot)))
	}
	if lot.WaitMinutes > 0 {
		text += fmt.Sprintf("; it must then rest for %s", situation.Hours(situation.Minutes(lot.WaitMinutes)))
	}
	return text
}

// awaited is the component that comes last, if that leaves a lot's machine no time to have made the lot sooner. Otherwise the item is empty.
func (h holders) awaited(a Area, lot plant.Lot) (item string, last supply) {
	for _, d := range lot.Components {
		note := func(goods supply) {
			if goods.Ready.After(situation.Latest(last.Ready, a.Horizon.Start)) {
				item, last = d.Item, goods
			}
		}
		for _, share := range d.Lots {
			maker := h.work[[2]string{share.Lot, d.Item}]
			note(supply{Supply: situation.Supply{Ready: maker.Usable()}, Lot: share.Lot})
		}
		for _, arrival := range d.Arrivals {
			if owner := h.owners[d.Item]; arrival.Receipt+arrival.Lot == "" && owner.IsBought(d.Item) {
				arrival.Ready = owner.FirstDelivery(d.Item) // it is bought for when it is needed, and could come then
			}
			note(supply{Supply: situation.Supply{Ready: arrival.Ready}, Arrival: &arrival})
		}
	}
	if waited := a.Machine(lot.Machine).Regular.Within(plant.Span{Start: last.Ready, End: situation.Begins(lot)}); waited.Length() > timeline.Worked(lot).Length() {
		return "", last
	}
	return item, last
}
