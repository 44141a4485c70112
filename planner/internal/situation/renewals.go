package situation

import (
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Renewals is the safety stock that must be had again, because it expires before any demand has turned it over. It follows
// a need through the periods as if all that is lacking came just in time: from a moment on, and as old as its period allows.
func (s *Situation) Renewals(item plant.Item, need Need, from time.Time) (renewals []Demand) {
	if item.SafetyStock == 0 || !s.CanExpire(item) {
		return nil
	}
	shelf, coming, demand := []Supply{{Quantity: max(0, need.Stock)}}, need.Supply, need.Demand
	owed := max(0, -need.Stock)
	for _, period := range s.Periods {
		for ; len(coming) > 0 && !coming[0].Ready.After(period.End); coming = coming[1:] {
			shelf = append(shelf, coming[0])
		}
		for ; len(demand) > 0 && !demand[0].Due.After(period.End); demand = demand[1:] {
			owed = takeFresh(shelf, owed+demand[0].Quantity, demand[0].Due, plant.Forever)
		}
		spoilt, level := 0.0, -owed
		for _, goods := range shelf {
			if goods.KeepsUntil(period.End) {
				level += goods.Quantity
			} else {
				spoilt += goods.Quantity
			}
		}
		shelf = slices.DeleteFunc(shelf, func(goods Supply) bool { return !goods.KeepsUntil(period.End) })
		if spoilt > Crumb && period != s.Periods[0] {
			renewals = append(renewals, Demand{Due: period.End, Quantity: min(spoilt, item.SafetyStock), Forecast: true})
		}
		if lack := item.SafetyStock - level; lack > Crumb && !from.After(period.End) {
			dated := period.Start
			if item.LeadDays != nil { // a purchase comes as the period ends
				dated = period.End.Add(-time.Second)
			}
			shelf = append(shelf, Supply{Quantity: lack - owed, Expires: Latest(item.Expiry(dated), period.End)})
			owed = 0
		}
	}
	return renewals
}

// takeFresh serves a quantity from the first goods that keep until a time and are there by another, and returns what they lack.
func takeFresh(goods []Supply, quantity float64, fresh, there time.Time) (lack float64) {
	for k := 0; k < len(goods) && quantity > 0; k++ {
		if goods[k].KeepsUntil(fresh) && !goods[k].Ready.After(there) {
			taken := min(goods[k].Quantity, quantity)
			goods[k].Quantity -= taken
			quantity -= taken
		}
	}
	return quantity
}
