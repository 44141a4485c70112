package audit

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// slack covers the rounding of the shares of one order, lot or item.
const slack = 10 * Speck

// promises is what is left to promise: by lot and item, of each arrival, and of each item's stock and whole supply.
type promises struct {
	lots          map[[2]string]*plant.Lot
	arrivals      map[arrivalKey]float64
	stock, supply map[string]float64
	// parts has the lots that give their output as they make it.
	parts map[string]*parts
}

type parts struct {
	madeBy func(time.Time) float64
	// promised is what orders that are on time have of it before it ends.
	promised float64
}

type arrivalKey struct {
	item, receipt, lot string
	ready              int64
}

func keyOf(item string, a plant.Arrival) arrivalKey {
	return arrivalKey{item: item, receipt: a.Receipt, lot: a.Lot, ready: a.Ready.UnixNano()}
}

func newPromises(a *Audit) *promises {
	left := &promises{lots: map[[2]string]*plant.Lot{}, arrivals: map[arrivalKey]float64{}, stock: map[string]float64{}, supply: map[string]float64{}, parts: map[string]*parts{}}
	arrive := func(item string, arrival plant.Arrival) {
		left.arrivals[keyOf(item, arrival)] += arrival.Quantity
		left.supply[item] += arrival.Quantity
	}
	for item := range a.Stock {
		left.stock[item] = max(0, a.UndatedStock(item))
		left.supply[item] = a.UndatedStock(item)
		for _, arrival := range a.Arrivals[item] {
			if arrival.Expires.IsZero() || !arrival.Expires.Before(a.Now) {
				arrive(item, arrival)
			}
		}
	}
	for _, p := range a.Schedule.Purchases {
		arrive(p.Item, plant.Arrival{Quantity: p.Quantity, Ready: p.Due})
	}
	for _, lot := range a.Schedule.Supply() {
		if !lot.Blocked {
			if whole := lot; a.byParts(lot) {
				left.parts[lot.ID] = &parts{madeBy: func(t time.Time) float64 { return whole.Output() * (1 - a.shareAfter(whole, t.Add(Slop))) }}
			}
			lot.Remaining = lot.Output()
			left.lots[[2]string{lot.ID, lot.Item}] = &lot
			left.supply[lot.Item] += lot.Remaining
		}
	}
	return left
}

// goods is what some shares come to: in all and by a time, when the last is there, and when the first expires.
type goods struct {
	all, inTime    float64
	ready, expires time.Time
	overdrawn      bool
}

// take takes shares of an item off what is left.
func (left *promises) take(item plant.Item, stock float64, lots []plant.Share, arrivals []plant.Arrival, by time.Time) (goods, error) {
	got := goods{all: stock, inTime: stock, expires: plant.Forever}
	add := func(quantity float64, ready, expires time.Time) {
		got.all += quantity
		if !ready.After(by) {
			got.inTime += quantity
		}
		if ready.After(got.ready) {
			got.ready = ready
		}
		if item.ShelfDays > 0 && expires.Before(got.expires) {
			got.expires = expires
		}
	}
	for _, share := range lots {
		lot := left.lots[[2]string{share.Lot, item.ID}]
		if lot == nil || lot.Remaining < share.Quantity-slack {
			return got, fmt.Errorf("lot %s is promised for more than it makes", share.Lot)
		}
		lot.Remaining -= share.Quantity
		add(share.Quantity, lot.Usable(), expiry(item, lot.Ready()))
	}
	for _, share := range arrivals {
		left.arrivals[keyOf(item.ID, share)] -= share.Quantity
		if left.arrivals[keyOf(item.ID, share)] < -slack || share.Expires.After(expiry(item, share.Ready)) {
			return got, fmt.Errorf("more of %s is promised than comes on %s", item.ID, share.Ready.Format(time.DateTime))
		}
		add(share.Quantity, share.Ready, share.Expires)
	}
	left.stock[item.ID] -= stock
	left.supply[item.ID] -= got.all
	got.overdrawn = left.stock[item.ID] < -slack || got.all > 0 && left.supply[item.ID] < -slack
	return got, nil
}

// orders: every open order is accounted for, none is promised goods that are not there, and each late one has a reason.
func orders(a *Audit) error {
	s := a.Schedule
	if len(s.Orders) != len(a.Orders) {
		return fmt.Errorf("it lists %d of %d open orders", len(s.Orders), len(a.Orders))
	}
	left := newPromises(a)
	if err := left.draws(a); err != nil {
		return err
	}
	lateOrders := slices.DeleteFunc(slices.Clone(s.LateOrders), func(line plant.LateOrder) bool { return line.WorkOrder })
	for i, p := range s.Orders {
		if o := a.Orders[i]; p.Order != o.Order || p.Line != o.Line || p.Item != o.Item || !p.Due.Equal(o.Due) || differ(p.Quantity, o.Quantity) {
			return fmt.Errorf("order %s is not listed as it was placed", o.Order)
		}
		if err := left.keep(a.Item(p.Item), p, s.HorizonEnd); err != nil {
			return err
		}
		if err := left.ties(a, a.Orders[i], p); err != nil {
			return err
		}
		if p.Status == plant.OnTime && !a.Orders[i].Finished.IsZero() {
			return fmt.Errorf("order %s is called on time, and its goods were made after it was due", p.Order)
		}
		if p.Status != plant.Late && p.Status != plant.Unplanned {
			continue
		}
		if len(lateOrders) == 0 || lateOrders[0].Order != p.Order || lateOrders[0].Line != p.Line || lateOrders[0].Reason == "" {
			return fmt.Errorf("order %s is late, and it gives no reason", p.Order)
		}
		lateOrders = lateOrders[1:]
	}
	if len(lateOrders) > 0 {
		return fmt.Errorf("order %s is among the late orders, and is not late", lateOrders[0].Order)
	}
	return nil
}

// keep takes an order's shares off what is left, and holds its status and date against them.
func (left *promises) keep(item plant.Item, p plant.Pegging, horizonEnd time.Time) error {
	got, err := left.take(item, p.Stock, p.Lots, p.Arrivals, p.Due)
	if err == nil && slices.ContainsFunc(p.Lots, func(share plant.Share) bool { return left.parts[share.Lot] != nil }) {
		got = left.withParts(got, p)
	}
	switch {
	case err != nil:
		return err
	case got.overdrawn || p.Status == plant.OnTime && got.inTime < p.Quantity-slack:
		return fmt.Errorf("order %s is promised goods that are not there in time", p.Order)
	case got.expires.Before(p.Due) && item.ShelfDays > 0:
		return fmt.Errorf("order %s is promised goods that have expired by then", p.Order)
	case p.Expected != nil && (got.all < p.Quantity-slack || p.Expected.Before(got.ready)):
		return fmt.Errorf("order %s is expected before its goods are there", p.Order)
	case p.Status == plant.BeyondHorizon && !p.Due.After(horizonEnd):
		return fmt.Errorf("order %s is due within the horizon, and is put beyond it", p.Order)
	}
	return nil
}

// withParts dates an order's shares of running lots by when those are made. Orders come by due date, so each has what the earlier ones leave.
func (left *promises) withParts(got goods, p plant.Pegging) goods {
	got.ready = time.Time{}
	for _, arrival := range p.Arrivals {
		got.ready = slices.MaxFunc([]time.Time{got.ready, arrival.Ready}, time.Time.Compare)
	}
	for _, share := range p.Lots {
		ready, lot := left.lots[[2]string{share.Lot, p.Item}].Usable(), left.parts[share.Lot]
		if lot != nil && ready.After(p.Due) && p.Status == plant.OnTime {
			got.inTime += min(share.Quantity, lot.madeBy(p.Due)-lot.promised)
			lot.promised += share.Quantity
		}
		if lot == nil || p.Expected == nil || lot.madeBy(*p.Expected) < share.Quantity-slack {
			got.ready = slices.MaxFunc([]time.Time{got.ready, ready}, time.Time.Compare)
		}
	}
	return got
}

// ties: work that has not started serves an order only if it starts after its release, on its machine. Loads that name orders have their own rule.
func (left *promises) ties(a *Audit, o plant.OpenOrder, p plant.Pegging) error {
	for _, share := range p.Lots {
		lot := left.lots[[2]string{share.Lot, o.Item}]
		tooSoon := o.Release.After(a.Now.Add(time.Minute)) && Real(*lot).Start.Add(Slop).Before(o.Release)
		if !a.inLoads && lot.Status != plant.Running && (tooSoon || o.Machine != "" && o.Machine != lot.Machine) {
			return fmt.Errorf("%s serves order %s, and starts before its release or on another machine than its own", lot.ID, o.Order)
		}
	}
	return nil
}

// lateCosts is the highest late cost of each order that has a late line. The rule on orders must have checked which those are.
func (a *Audit) lateCosts() (total float64) {
	highest := map[string]float64{}
	for _, o := range a.Orders {
		highest[o.Order] = max(highest[o.Order], o.LateCost)
	}
	for _, line := range a.Schedule.LateOrders {
		if !line.WorkOrder {
			total += highest[line.Order]
			delete(highest, line.Order)
		}
	}
	return total
}
