package batches

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// want is a quantity to load: for an order, or with none for a lot that takes it as a component.
type want struct {
	Item string
	situation.Demand
}

func (w want) content() plant.Content {
	return plant.Content{Item: w.Item, Quantity: w.Quantity, Order: w.Order, Line: w.Line}
}

// netting is what new loads must bring.
type netting struct {
	// wants are in the order in which a load lists them.
	wants []want
	// rests has, by item, the goods that no order owns and the demand that they cover.
	rests []situation.Need
	// lost has the orders that kept loads make late.
	lost map[string]bool
}

func (a *area) net() netting {
	goods := a.AllGoods(&plant.Schedule{Planner: a.Area.Planner, Lots: a.Kept.Lots, Loads: a.Kept.Loads})
	n := netting{rests: a.Needs(nil), lost: map[string]bool{}}
	for i, all := range n.rests {
		item := a.Items[i].ID
		owned, rest := map[situation.Line]float64{}, all.WithoutForecasts()
		rest.Stock = min(0, all.Stock)
		rest.Supply = nil
		for _, g := range goods[item] {
			if o := g.Owner; o != nil {
				owned[situation.Line{Order: o.Order, Line: o.Line, Item: item}] += g.Quantity
				n.lost[o.Order] = n.lost[o.Order] || g.Ready.After(o.Due) && g.Quantity > situation.Crumb
			} else if g.Quantity > 0 {
				rest.Supply = append(rest.Supply, g.Supply)
			}
		}
		takeOff(item, &rest, owned)
		wanted := map[situation.Line]float64{}
		for _, d := range a.uncovered(item, rest) {
			if w := (want{Item: item, Demand: d}); !a.IsBought(item) && !d.Due.IsZero() {
				w.Quantity = situation.Tidy(d.Quantity)
				wanted[situation.LineOf(w.content())] += w.Quantity
				n.wants = append(n.wants, w)
			}
		}
		takeOff(item, &rest, wanted)
		for k := range rest.Demand { // only a load that names an order must keep to its tie
			rest.Demand[k].Tie = situation.Tie{}
		}
		n.rests[i] = rest
	}
	// A load's changeover is that of its first item, so one that a row names goes before the rest of its family.
	rank := func(w want) int {
		if a.table.Target(w.Item) == w.Item || a.table.Origin(w.Item) == w.Item {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(n.wants, func(x, y want) int { return cmp.Or(rank(x)-rank(y), x.Due.Compare(y.Due), cmp.Compare(x.Item, y.Item)) })
	return n
}

// takeOff lessens the demand of some lines.
func takeOff(item string, need *situation.Need, quantities map[situation.Line]float64) {
	for k, d := range need.Demand {
		need.Demand[k].Quantity = d.Quantity - quantities[situation.Line{Order: d.Order, Line: d.Line, Item: item}]
	}
	need.Demand = slices.DeleteFunc(need.Demand, func(d situation.Demand) bool { return d.Quantity <= situation.Crumb })
}

// uncovered gives the goods that any order may have to the higher priorities first, if they do not reach for all.
func (a *area) uncovered(item string, need situation.Need) []situation.Demand {
	if len(need.Supply) == 0 {
		return need.Uncovered(time.Time{})
	}
	if need.Balance() < 0 {
		need.Demand = slices.Clone(need.Demand)
		slices.SortStableFunc(need.Demand, func(x, y situation.Demand) int { return y.Priority - x.Priority })
	}
	return need.Uncovered(a.Soonest(item))
}

func (a *area) wantOf(o plant.OpenOrder, quantity float64) want {
	return want{Item: o.Item, Demand: situation.Demand{Due: o.Due, Quantity: quantity, Priority: o.Priority, Order: o.Order, Line: o.Line, Tie: a.TieOf(o)}}
}

// ovensFor lists the machines that may take a want, and that hold the least which can be cut from it.
func (a *area) ovensFor(w want) (ovens []string) {
	least := min(w.Quantity, a.Item(w.Item).Multiple()) * a.Space(w.Item)
	for _, oven := range a.Makers(w.Item) {
		if cmp.Or(w.Machine, oven) == oven && least <= a.Machine(oven).Space*(1+1e-9) {
			ovens = append(ovens, oven)
		}
	}
	return ovens
}
