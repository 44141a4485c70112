package situation

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// goesByParts reports whether a lot's output is there as it is made, and not only when it ends.
func (s *Situation) goesByParts(lot plant.Lot) bool {
	return lot.Status == plant.Running && lot.WaitMinutes == 0 && lot.End.After(s.Now) &&
		slices.ContainsFunc(s.Running, func(running RunningLot) bool { return running.Lot == lot.ID && running.ByParts })
}

// SuppliesOf is SupplyOf, which for a lot that goes by parts is cut wherever an order has what it needs, and wherever a period ends.
func (s *Situation) SuppliesOf(lot plant.Lot) []Supply {
	whole := s.SupplyOf(lot)
	if !s.goesByParts(lot) || whole.Quantity <= 0 {
		return []Supply{whole}
	}
	ahead := plant.Union(plant.Span{Start: Latest(lot.Start, s.Now), End: lot.End}).Without(lot.Pauses)
	length, cuts := float64(ahead.Length()), []Supply{whole}
	cut := func(made float64, ready time.Time) {
		if made > Crumb && made < whole.Quantity {
			cuts = append(cuts, Supply{Ready: ready, Quantity: made, UnderWay: true})
		}
	}
	needed := -s.Stock[lot.Item]
	for _, d := range s.demand[lot.Item] {
		if needed += d.Quantity; d.Order != "" && needed > Crumb && needed < whole.Quantity && length > 0 {
			work, _ := ahead.Take(time.Duration(length*needed/whole.Quantity) + 1)
			cut(needed, Earliest(lot.End, work[len(work)-1].End.Add(time.Second-time.Millisecond).Truncate(time.Second)))
		}
	}
	for t := 0; t < len(s.Periods) && s.Periods[t].End.Before(lot.End) && length > 0; t++ {
		cut(whole.Quantity*float64(ahead.Within(plant.Span{End: s.Periods[t].End}).Length())/length, s.Periods[t].End)
	}
	slices.SortStableFunc(cuts, func(a, b Supply) int { return cmp.Or(a.Ready.Compare(b.Ready), cmp.Compare(a.Quantity, b.Quantity)) })
	before := 0.0
	for n, c := range cuts {
		cuts[n].Quantity = max(0, c.Quantity-before)
		before = max(before, c.Quantity)
	}
	return cuts
}
