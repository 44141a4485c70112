package situation

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// Goods are a supply of an item, with where they come from and who they are for.
type Goods struct {
	Supply
	// They come from a Lot or a load, from an Arrival, or with neither from stock.
	Lot     string
	Arrival *plant.Arrival
	// Owner is the order that they have been loaded for, or nil if any may have them.
	Owner *plant.OpenOrder
}

// AllGoods lists each item's supply by time, given some work and purchases.
func (s *Situation) AllGoods(schedule *plant.Schedule) map[string][]Goods {
	goods := make(map[string][]Goods, len(s.Items))
	arrive := func(item string, a plant.Arrival) {
		if arriving := (Supply{Ready: a.Ready, Expires: a.Expires, Quantity: a.Quantity, UnderWay: true}); arriving.KeepsUntil(s.Now) {
			goods[item] = append(goods[item], Goods{Supply: arriving, Arrival: &a})
		}
	}
	for _, item := range s.Items {
		goods[item.ID] = []Goods{{Supply: Supply{Quantity: max(0, s.UndatedStock(item.ID))}}}
		for _, a := range s.Arrivals[item.ID] {
			arrive(item.ID, a)
		}
	}
	for _, p := range schedule.Purchases {
		arrive(p.Item, plant.Arrival{Quantity: p.Quantity, Ready: p.Due, Expires: s.Item(p.Item).Expiry(p.Due)})
	}
	for _, lot := range schedule.Supply() {
		if lot.Blocked || lot.Output() <= 0 {
			continue
		}
		for _, output := range s.SuppliesOf(lot) {
			output.Ready = Latest(output.Ready, s.Now)
			goods[lot.Item] = append(goods[lot.Item], Goods{Supply: output, Lot: lot.ID})
		}
	}
	if s.InLoads {
		s.earmark(goods, schedule.Loads)
	}
	for _, list := range goods {
		slices.SortStableFunc(list, func(a, b Goods) int { return a.Ready.Compare(b.Ready) })
	}
	return goods
}

// GoodsOf is AllGoods once backlog has been served, from what has no owner first.
func (s *Situation) GoodsOf(schedule *plant.Schedule) map[string][]Goods {
	goods := s.AllGoods(schedule)
	for item, list := range goods {
		backlog := max(0, -s.UndatedStock(item))
		for _, owned := range [...]bool{false, true} {
			for i := 0; i < len(list) && backlog > 0; i++ {
				if (list[i].Owner != nil) == owned {
					owed := min(list[i].Quantity, backlog)
					list[i].Quantity -= owed
					backlog -= owed
				}
			}
		}
	}
	return goods
}

// earmark gives each order what finished loads have put into stock for it, and then its contents of the other loads, as far as it needs them.
func (s *Situation) earmark(goods map[string][]Goods, loads []plant.Load) {
	lacks, places := make([]float64, len(s.Orders)), map[[2]string]int{}
	give := func(order, from int, most float64) float64 {
		o := &s.Orders[order]
		part := goods[o.Item][from]
		part.Quantity = min(part.Quantity, most, lacks[order])
		if part.Quantity <= 0 || !part.KeepsUntil(o.Due) {
			return 0
		}
		part.Owner = o
		goods[o.Item][from].Quantity -= part.Quantity
		goods[o.Item] = append(goods[o.Item], part)
		lacks[order] -= part.Quantity
		return part.Quantity
	}
	for item, list := range goods {
		for n, g := range list {
			places[[2]string{g.Lot, item}] = n
		}
	}
	for i, o := range s.Orders {
		lacks[i] = o.Quantity
		for n, made := 0, o.Made; made > 0 && n < min(len(goods[o.Item]), 1+len(s.Arrivals[o.Item])); n++ {
			if g := goods[o.Item][n]; g.Owner == nil && g.Lot == "" && (g.Arrival == nil || g.Arrival.Lot != "") {
				made -= give(i, n, made)
			}
		}
	}
	for _, load := range slices.SortedStableFunc(slices.Values(loads), func(a, b plant.Load) int { return ActualLoad(a).End.Compare(ActualLoad(b).End) }) {
		for _, c := range load.Contents {
			order, open := s.OrderOf(c)
			if from, supplies := places[[2]string{load.ID, c.Item}]; open && supplies {
				give(order, from, cmp.Or(c.Good, c.Quantity))
			}
		}
	}
}
