package audit

import (
	"fmt"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// slack covers the rounding of the shares of one order, lot or item.
const slack = 10 * Speck

// promises is what is left to promise: by lot and item, and of each item's stock and whole supply.
type promises struct {
	lots          map[[2]string]*plant.Lot
	stock, supply map[string]float64
}

// orders: every open order is accounted for, none is promised goods that are not there, and each late one has a reason.
func orders(a *Audit) error {
	s := a.Schedule
	if len(s.Orders) != len(a.Orders) {
		return fmt.Errorf("it lists %d of %d open orders", len(s.Orders), len(a.Orders))
	}
	left := promises{lots: map[[2]string]*plant.Lot{}, stock: map[string]float64{}, supply: map[string]float64{}}
	for item, stock := range a.Stock {
		left.stock[item] = max(0, stock)
		left.supply[item] = stock
	}
	for _, lot := range s.Supply() {
		if !lot.Blocked {
			left.lots[[2]string{lot.ID, lot.Item}] = &lot
			left.supply[lot.Item] += lot.Remaining
		}
	}
	lateOrders := s.LateOrders
	for i, p := range s.Orders {
		if o := a.Orders[i]; p.Order != o.Order || p.Line != o.Line || p.Item != o.Item || !p.Due.Equal(o.Due) || differ(p.Quantity, o.Quantity) {
			return fmt.Errorf("order %s is not listed as it was placed", o.Order)
		}
		if err := left.keep(p, s.HorizonEnd); err != nil {
			return err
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
func (left promises) keep(p plant.Pegging, horizonEnd time.Time) error {
	inTime, covered := p.Stock, p.Stock
	var ready time.Time
	for _, share := range p.Lots {
		lot := left.lots[[2]string{share.Lot, p.Item}]
		if lot == nil || lot.Remaining < share.Quantity-slack {
			return fmt.Errorf("lot %s is promised for more than it makes", share.Lot)
		}
		lot.Remaining -= share.Quantity
		covered += share.Quantity
		if !lot.Ready().After(p.Due) {
			inTime += share.Quantity
		}
		if lot.Ready().After(ready) {
			ready = lot.Ready()
		}
	}
	left.stock[p.Item] -= p.Stock
	left.supply[p.Item] -= covered
	overdrawn := left.stock[p.Item] < -slack || covered > 0 && left.supply[p.Item] < -slack
	switch {
	case overdrawn || p.Status == plant.OnTime && inTime < p.Quantity-slack:
		return fmt.Errorf("order %s is promised goods that are not there in time", p.Order)
	case p.Expected != nil && (covered < p.Quantity-slack || p.Expected.Before(ready)):
		return fmt.Errorf("order %s is expected before its goods are there", p.Order)
	case p.Status == plant.BeyondHorizon && !p.Due.After(horizonEnd):
		return fmt.Errorf("order %s is due within the horizon, and is put beyond it", p.Order)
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
		total += highest[line.Order]
		delete(highest, line.Order)
	}
	return total
}
