package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// tracer follows a late order down through its components, to the first cause.
type tracer struct {
	owners map[string]*reasons      // by item
	lots   map[[2]string]*plant.Lot // by id and item
	// free is the supply that pegging has left, by item.
	free map[string][]supply
	// Each order has stepsEach, and steps are what is left of those.
	stepsEach, steps int
}

// stepsFor bounds the components that are looked at for each of some late orders. Thousands must not take longer than their search.
func stepsFor(orders int) int {
	const least, most, inAll = 10, 200, 20_000
	return min(most, max(least, inAll/max(1, orders)))
}

// lack is a quantity that is not there by a time.
type lack struct {
	item     string
	quantity float64
	by       time.Time
	// release is when the parts of its order arrive, if a load must wait for those.
	release time.Time
	// late are the lots that bring it after that time, and comes is when its last arrival does, which may be of a receipt.
	late    []*plant.Lot
	comes   time.Time
	receipt string
	// timely are the planned lots that bring a part of what was wanted in time.
	timely []*plant.Lot
}

// note takes what some sources bring in time off a lack, and remembers the rest.
func (t *tracer) note(l *lack, from sources) {
	l.quantity -= from.stock
	for _, share := range from.lots {
		if lot := t.lots[[2]string{share.Lot, l.item}]; lot.Usable().After(l.by) {
			l.late = append(l.late, lot)
		} else {
			l.quantity -= share.Quantity
			if lot.Status == plant.Planned && !slices.Contains(l.timely, lot) {
				l.timely = append(l.timely, lot)
			}
		}
	}
	for _, arrival := range from.arrivals {
		if !arrival.Ready.After(l.by) {
			l.quantity -= arrival.Quantity
		} else if arrival.Ready.After(l.comes) {
			l.comes = arrival.Ready
			l.receipt = arrival.Receipt
		}
	}
}

// why begins with the order, as in "SO-7 waits for". The cause is empty if no component or resource is to blame.
func (t *tracer) why(p plant.Pegging, by time.Time) (cause, reason string) {
	l, r := lack{item: p.Item, quantity: p.Quantity, by: by}, t.owners[p.Item]
	if i, open := r.OrderOf(plant.Content{Item: p.Item, Order: p.Order, Line: p.Line}); open {
		l.release = r.Orders[i].Release
	}
	t.note(&l, sources{stock: p.Stock, lots: p.Lots, arrivals: p.Arrivals})
	t.steps = t.stepsEach
	if l.quantity <= situation.Crumb {
		return "", ""
	}
	if r.IsBought(p.Item) || r.Unmakeable[p.Item] != "" {
		return plant.CauseMaterial, p.Order + " waits for " + cmp.Or(t.outOfReach(l), l.String())
	}
	cause, awaited := t.awaited(l)
	if cause == "" {
		return "", ""
	}
	return cause, p.Order + " waits for " + awaited
}

// awaited says which component or resource keeps a lack from being made in time.
func (t *tracer) awaited(l lack) (cause, what string) {
	r, parts := t.owners[l.item], t.partsOf(l, false)
	for _, part := range t.partsOf(l, true) {
		if text := t.outOfReach(part); text != "" {
			return plant.CauseMaterial, text
		}
	}
	if len(parts) == 0 && len(r.ResourceNeeds) == 0 {
		return "", ""
	}
	if text := r.busyOvens(l); text != "" {
		return plant.CauseResource, text
	}
	if r.possible(l, nil) < l.quantity-situation.Crumb || t.isStopped(l) { // its own machines are the first cause
		return "", ""
	}
	if text := r.busyResource(l); text != "" {
		return plant.CauseResource, text
	}
	for _, part := range parts {
		if text := t.heldUp(part); text != "" {
			return plant.CauseMaterial, text
		}
	}
	return "", ""
}

// isStopped reports whether a lack's machines are down for so long that it would have to start before its components can be there.
func (t *tracer) isStopped(l lack) bool {
	return slices.ContainsFunc(t.partsOf(l, false), func(part lack) bool { return t.outOfReach(part) != "" })
}

func (l lack) String() string { return fmt.Sprintf("%.6g of %s", l.quantity, l.item) }

// outOfReach describes a lack that no free machine would help: it is bought or cannot be made, or that holds for one of its components.
func (t *tracer) outOfReach(l lack) string {
	r := t.owners[l.item]
	if r.IsBought(l.item) {
		if !r.FirstDelivery(l.item).After(l.by) {
			return ""
		}
		_, why := t.delivery(l)
		return why
	}
	obstacle := r.obstacle(l.item)
	if obstacle != "" && !l.comes.IsZero() {
		return fmt.Sprintf("%v, which comes on %s", l, r.Clock(l.comes))
	}
	if obstacle != "" {
		return fmt.Sprintf("%v, and %s", l, obstacle)
	}
	for _, part := range t.partsOf(l, true) {
		if text := t.outOfReach(part); text != "" {
			return fmt.Sprintf("%v; they wait for %s", l, text)
		}
	}
	return ""
}

// delivery is when a bought lack is all there: by what its lots were given, by what is on order and free, or else by a new purchase.
func (t *tracer) delivery(l lack) (comes time.Time, why string) {
	r := t.owners[l.item]
	comes = l.comes
	receipt, missing := l.receipt, l.quantity
	for _, goods := range t.free[l.item] {
		if l.comes.IsZero() && goods.Arrival != nil && goods.Ready.After(l.by) && missing > situation.Crumb && goods.Quantity > situation.Crumb {
			missing -= goods.Quantity
			comes = goods.Ready
			receipt = goods.Arrival.Receipt
		}
	}
	if first := r.FirstDelivery(l.item); l.comes.IsZero() && (missing > situation.Crumb || receipt == "" && first.Before(comes)) {
		return first, fmt.Sprintf("%v, which is bought and comes on %s", l, r.Clock(first))
	}
	if receipt != "" {
		return comes, fmt.Sprintf("%v, which is on order as %s and comes %s", l, receipt, r.ByDue(comes))
	}
	return comes, fmt.Sprintf("%v, which is bought and comes on %s", l, r.Clock(comes))
}

// heldUp describes a lack that is made too late, unless the planner only chose that.
func (t *tracer) heldUp(l lack) string {
	r := t.owners[l.item]
	if r.IsBought(l.item) {
		return ""
	}
	if cause, what := t.awaited(l); cause != "" {
		return fmt.Sprintf("%v; they wait for %s", l, what)
	}
	if r.possible(l, nil) >= l.quantity-situation.Crumb && len(r.Untested) == 0 && len(r.Alloys) == 0 {
		return ""
	}
	due := situation.Latest(l.by.Add(-r.leastWait(l.item)), r.Horizon.Start)
	cause, reason := r.adviser.Explain(r.shortage(plant.OpenOrder{Item: l.item, Quantity: l.quantity, Due: due}, l.quantity, len(l.late) > 0))
	if cause == plant.CauseCheaper {
		return ""
	}
	return fmt.Sprintf("%v; %s", l, reason)
}

// partsOf is what a lack's components lack in their turn, by the last time at which it could have been started.
// That may be as if its machines had no stops: a purchase is not to blame for coming too late to get ahead of a breakdown.
func (t *tracer) partsOf(l lack, unstopped bool) (parts []lack) {
	r := t.owners[l.item]
	if len(r.ComponentsOf(l.item)) == 0 {
		return nil
	}
	by := r.PartsNeeded(r.lastStart(l, unstopped))
	for _, row := range r.ComponentsOf(l.item) {
		if t.steps <= 0 || t.owners[row.Component] == nil {
			continue
		}
		t.steps--
		part := lack{item: row.Component, quantity: l.quantity * row.Quantity, by: by}
		for _, lot := range l.late {
			if n := slices.IndexFunc(lot.Components, func(d plant.Draw) bool { return d.Item == part.item }); n >= 0 {
				t.note(&part, sources{stock: lot.Components[n].Stock, lots: lot.Components[n].Lots, arrivals: lot.Components[n].Arrivals})
			} else if lot.Status == plant.Running {
				part.quantity -= lot.Remaining * row.Quantity
			}
		}
		part.quantity -= inTime(t.free[part.item], by)
		if part.quantity > situation.Crumb {
			parts = append(parts, part)
		}
	}
	return parts
}

func (r *reasons) leastWait(item string) time.Duration {
	least := math.Inf(1)
	for _, machine := range r.Makers(item) {
		least = min(least, r.Wait(item, machine))
	}
	if math.IsInf(least, 1) {
		return 0
	}
	return situation.Minutes(least)
}

// workFor is the time that a machine takes for a quantity, in as many batches as that needs.
func (r *reasons) workFor(item, machine string, quantity float64) time.Duration {
	work, _ := r.Duration(item, machine, quantity)
	if recipe, ok := r.Recipe(item, machine); ok {
		return situation.Minutes(recipe.Minutes * math.Ceil(quantity*r.Item(item).Kg()/recipe.Kg-situation.Crumb))
	}
	return work
}

// lastStart is the last time at which a free machine could begin a lack, and have it ready in time.
func (r *reasons) lastStart(l lack, unstopped bool) time.Time {
	last := r.Horizon.Start
	for _, id := range r.Makers(l.item) {
		open, left := r.Machine(id).Regular, r.workFor(l.item, id, l.quantity)
		if m := r.Machine(id); unstopped && len(m.Down) > 0 {
			open = r.Unstopped(m.Machine, r.Horizon)
		}
		end := r.lastEnd(l, id)
		for n := sort.Search(len(open), func(n int) bool { return !open[n].Start.Before(end) }) - 1; n >= 0 && left > 0; n-- {
			until := situation.Earliest(open[n].End, end)
			if until.Sub(open[n].Start) >= left {
				last = situation.Latest(last, until.Add(-left))
			}
			left -= until.Sub(open[n].Start)
		}
	}
	return last
}

// obstacle says why nothing can make an item, or returns "".
func (r *reasons) obstacle(item string) string {
	if known, seen := r.obstacles[item]; seen {
		return known
	}
	text := r.Unmakeable[item]
	if shelf := r.Item(item).ShelfDays; text == "" && shelf > 0 && r.leastWait(item).Hours() > 24*shelf {
		text = fmt.Sprintf("item %s expires before its wait is over", item)
	}
	if text == "" {
		text = r.adviser.Obstacle(item)
	}
	r.obstacles[item] = text
	return text
}
